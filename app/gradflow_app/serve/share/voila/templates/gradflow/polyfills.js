// These are the functions that anywidget, Voilà and our own scripts call, and that the oldest browsers we allow lack.
// too_old.js says which browsers those are.

AbortSignal.any ??= (signals) => {
  const first = new AbortController();
  for (const signal of signals) {
    if (signal.aborted) first.abort(signal.reason);
    else signal.addEventListener("abort", () => first.abort(signal.reason), { signal: first.signal });
  }
  return first.signal;
};

Promise.withResolvers ??= () => {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
};

// The encoder puts U+FFFD in place of half a surrogate pair.
String.prototype.toWellFormed ??= function () {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(new TextEncoder().encode(this));
};

// Every built-in iterator inherits from this nameless object.
Object.getPrototypeOf(Object.getPrototypeOf([].values())).forEach ??= function (action) {
  Array.from(this).forEach(action);
};

window.requestIdleCallback ??= (action) => setTimeout(action, 1, { didTimeout: true, timeRemaining: () => 0 });
window.cancelIdleCallback ??= (timer) => clearTimeout(timer);
