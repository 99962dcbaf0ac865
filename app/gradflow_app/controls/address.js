// The experiment lives after the # of the address, which no server sees, so preheated kernels need no request.
// One that is too long for an address lives in the state of its entry in the history.

function readPlace() {
  const place = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (place.e === "stored") place.e = history.state?.token ?? "lost";
  return place;
}

let writtenEntry = 0;

function writePlace(model) {
  const { entry, ...place } = model.get("place");
  const token = place.e?.length > model.get("longest") ? place.e : undefined;
  if (token) place.e = "stored";
  const hash = new URLSearchParams(Object.entries(place).filter(([, value]) => value)).toString();
  const isNew = entry !== writtenEntry && (hash !== location.hash.slice(1) || token !== history.state?.token);
  history[isNew ? "pushState" : "replaceState"]({ token }, "", location.pathname + location.search + (hash && `#${hash}`));
  writtenEntry = entry;
}

function warnWhenKernelIsLost(model, el) {
  const kernel = model.widget_manager?.kernel;
  const warn = () => {
    el.innerHTML = `<div class="gf-lost" role="alert">The connection to Python has ended. Your experiment is kept.
      <button class="gf-button">Reload to go on</button></div>`;
    el.querySelector("button").onclick = () => location.reload();
  };
  kernel?.statusChanged.connect((_, status) => /restarting|dead/.test(status) && warn());
  kernel?.connectionStatusChanged.connect((_, status) => status !== "connected" && warn());
}

function render({ model, el }) {
  let timer = null;
  const open = () => model.send({ type: "open", place: readPlace() });
  const write = () => {
    timer = null;
    writePlace(model);
  };
  // After the plots, and at most every 400 ms: Safari refuses more than 100 writes in 30 seconds.
  let last = 0;
  model.on("change:place", () => {
    const wait = Math.max(last + 400 - performance.now(), 100);
    if (timer !== null) return;
    last = performance.now() + wait;
    timer = setTimeout(write, wait);
  });
  window.addEventListener("beforeunload", () => timer !== null && write());
  window.addEventListener("popstate", () => {
    clearTimeout(timer);
    timer = null;
    open();
  });
  warnWhenKernelIsLost(model, el);
  if (location.hash.length > 1) open();
}

export default { render };
