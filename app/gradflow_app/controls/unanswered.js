// What the user typed or chose and Python never answered is not in the address. It is kept here through a reload, and
// then entered again. kit/watchdog.js says when Python has answered.

const UNANSWERED = "gradflow-unanswered-edits";
const CONTROLS = ".gf-side :is(.gf-cell, .gf-number, .gf-menu, .widget-dropdown)";
const MOST_LOOKS = 40; // for a control that a slow browser has not drawn yet, half a second apart
const LONGEST_EDIT = 100000; // characters; a longer one may be the very thing that could not be sent

function storeEdits(edits) {
  try {
    sessionStorage.setItem(UNANSWERED, JSON.stringify([location.hash, edits]));
  } catch {} // storage is refused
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

function keepUnansweredEdits(el) {
  const fromBefore = storedEdits();
  let unanswered = [];
  let looks = 0;
  const askPython = () => el.dispatchEvent(new Event("gf-ask", { cancelable: true })); // false once it is heard
  document.addEventListener("input", ({ target, isTrusted }) => {
    const edit = editOf(target);
    if (!edit) return;
    if (isTrusted) fromBefore.length = 0; // The user has gone on, and an older edit must not overwrite theirs.
    unanswered = unanswered.filter(({ selector, number }) => selector !== edit.selector || number !== edit.number);
    unanswered.push(edit);
    storeEdits([...unanswered, ...fromBefore]);
  }, true);
  // One at a time, since a choice of scheme makes the cells that the next edit may need.
  document.addEventListener("gf-answered", () => {
    unanswered = [];
    const field = fromBefore.length && fieldOf(fromBefore[0]);
    if (field) enterAgain(field, fromBefore.shift().value);
    else if (++looks >= MOST_LOOKS) fromBefore.shift();
    storeEdits([...unanswered, ...fromBefore]);
    if (fromBefore.length) askPython();
  });
  if (!fromBefore.length) return storeEdits([]);
  const starter = setInterval(() => askPython() || clearInterval(starter), 200); // The watchdog may be drawn later.
}

