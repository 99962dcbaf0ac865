// The experiment lives after the # of the address, which no server sees, so preheated kernels need no request.
// An experiment that is too long for an address lives in the state of its entry in the browser's history.

function readPlace() {
  const place = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (place.e === "stored") place.e = history.state?.token ?? "lost";
  return place;
}

const UNWRITTEN = "gradflow-unwritten-place";

function takeUnwritten() {
  try {
    const [hash, place] = JSON.parse(sessionStorage.getItem(UNWRITTEN));
    sessionStorage.removeItem(UNWRITTEN);
    return hash === location.hash ? place : null;
  } catch {} // Nothing was stored, or the browser refuses storage.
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

// Under a plain Jupyter Server, messages may be lost both ways while the connection is cut, so only a reload makes the
// page whole. Our own server has serve/link.js, which loses none, and hides the cut from the kernel's client.
function reloadAfterCut(model) {
  let wasCut = false;
  model.widget_manager?.kernel?.connectionStatusChanged.connect((_, status) => {
    if (status === "connected" && wasCut) location.reload();
    wasCut = status !== "connected";
  });
}

// Until Python has opened the address, the page shows another experiment, and so it is marked as out of date.
// The mark goes when Python writes the place. If Python refuses the address it writes none, and the mark goes when it
// answers kit/watchdog.js.
function markWhileOpening(model, el, isOpening) {
  const mark = (isOn) => document.documentElement.classList.toggle("gf-opening", isOn);
  mark(isOpening);
  if (!isOpening) return;
  model.on("change:place", () => mark(false));
  document.addEventListener("gf-answered", () => mark(false), { once: true });
  askPythonSoon(el);
}

function render({ model, el }) {
  let timer = null;
  const open = () => model.send({ type: "open", place: readPlace() });
  const write = () => {
    timer = null;
    writePlace(model);
  };
  // The address is written after the plots are drawn, and at most every 400 ms, since Safari refuses more than 100
  // writes in 30 seconds.
  let last = 0;
  model.on("change:place", () => {
    const wait = Math.max(last + 400 - performance.now(), 100);
    if (timer !== null) return;
    last = performance.now() + wait;
    timer = setTimeout(write, wait);
  });
  // At "beforeunload" a reload has already chosen its address, so a change not yet written goes to sessionStorage.
  window.addEventListener("beforeunload", () => {
    if (timer !== null) sessionStorage.setItem(UNWRITTEN, JSON.stringify([location.hash, model.get("place")]));
  });
  window.addEventListener("popstate", () => {
    clearTimeout(timer);
    timer = null;
    open();
  });
  reloadAfterCut(model);
  const unwritten = takeUnwritten();
  if (unwritten) model.send({ type: "open", place: unwritten });
  else if (location.hash.length > 1) open();
  markWhileOpening(model, el, Boolean(unwritten) || location.hash.length > 1);
  keepUnansweredEdits(el);
}

export default { render };
