// anywidget leaves a widget deaf for good if its script takes two seconds to load, as it can in a busy browser.
if (!AbortSignal.timeout.patient) {
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (ms) => timeout(new Error().stack.includes("anywidget") ? Math.max(ms, 120000) : ms);
  AbortSignal.timeout.patient = true;
}
