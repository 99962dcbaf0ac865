// What the user typed or chose and Python never answered is not in the address. It is kept here through a reload, and
// then entered again. kit/watchdog.js says when Python has answered.

const UNANSWERED = "gradflow-unanswered-edits";
const CONTROLS = ".gf-side :is(.gf-cell, .gf-number, .gf-menu, .widget-dropdown)";
const MOST_LOOKS = 40; // tries, half a second apart, to find a control that a slow browser has not drawn yet
const LONGEST_EDIT = 100000; // characters; a longer one may be the very thing that could not be sent

function storeEdits(edits) {
  try {
    sessionStorage.setItem(UNANSWERED, JSON.stringify([location.hash, edits]));
  } catch {} // The browser refuses storage.
}

function storedEdits() {
  try {
    const [hash, edits] = JSON.parse(sessionStorage.getItem(UNANSWERED));
    const [arrival] = performance.getEntriesByType("navigation");
    return hash === location.hash || arrival?.type === "reload" ? edits : [];
  } catch {
    return [];
  }
}

// An edit names its control by its classes, and by its number among the controls that have the same.
function editOf(field) {
  const isSlider = field.matches(".gf-track input");
  const control = (isSlider ? field.closest(".gf-editor").querySelector(".gf-selected") : field)?.closest(CONTROLS);
  if (!control || control.closest(".gf-lesson") || field.value.length > LONGEST_EDIT) return null;
  const selector = `.gf-side .${[...control.classList].filter((name) => /^(gf|gamma)-/.test(name)).join(".")}`;
  return { selector, number: [...document.querySelectorAll(selector)].indexOf(control), value: field.value };
}

function fieldOf({ selector, number }) {
  return document.querySelectorAll(selector)[number]?.querySelector("input, select");
}

function enterAgain(field, value) {
  field.value = value;
  for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
}

function withLatest(edits, latest) {
  return [...edits.filter(({ selector, number }) => selector !== latest.selector || number !== latest.number), latest];
}

// Have the watchdog ask Python for an answer. Return false if the watchdog heard, and true if it is not drawn yet.
function askPython(el) {
  return el.dispatchEvent(new Event("gf-ask", { cancelable: true }));
}

function askPythonSoon(el) {
  const starter = setInterval(() => askPython(el) || clearInterval(starter), 200); // The watchdog may be drawn later.
}

function keepUnansweredEdits(el) {
  let toRestore = storedEdits();
  let unanswered = [];
  let looks = 0;
  const markAsRestoring = (isRestoring) => document.documentElement.classList.toggle("gf-restoring", isRestoring);

  // Enter the stored edits again. Stop after a menu, since a choice of scheme makes cells that the next edit may need.
  function restoreSome() {
    while (toRestore.length) {
      const field = fieldOf(toRestore[0]);
      if (!field && ++looks < MOST_LOOKS) return;
      const { value } = toRestore.shift();
      if (field) enterAgain(field, value);
      if (field?.matches("select")) return;
    }
  }

  document.addEventListener("input", ({ target, isTrusted }) => {
    const edit = editOf(target);
    if (!edit) return;
    unanswered = withLatest(unanswered, edit);
    if (isTrusted && toRestore.length) toRestore = withLatest(toRestore, edit); // A new edit must come after the old.
    storeEdits([...unanswered, ...toRestore]);
  }, true);
  document.addEventListener("gf-answered", () => {
    const isRestoring = toRestore.length > 0;
    markAsRestoring(isRestoring);
    unanswered = [];
    restoreSome();
    storeEdits([...unanswered, ...toRestore]);
    if (isRestoring) askPython(el);
  });
  if (!toRestore.length) return storeEdits([]);
  markAsRestoring(true);
  askPythonSoon(el);
}

