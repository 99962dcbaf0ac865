// This script does what a touch screen needs beyond style/touch.css.

// A phone's keyboard would turn sin(x) into Sin(x), and tanh into tank.
const AS_TYPED = { autocapitalize: "off", autocorrect: "off", autocomplete: "off", spellcheck: "false" };

// ipywidgets cannot give its fields these attributes, so all fields get them just before any can take the focus.
function keepTextAsTyped() {
  for (const field of document.querySelectorAll(".gf-root :is(input, textarea):not([autocorrect])")) {
    for (const [name, value] of Object.entries(AS_TYPED)) field.setAttribute(name, value);
  }
}

// Return "holds" for a finger on a plot that can be dragged, "scrolls" for a finger on any other plot, or else null.
function fingerOnPlot({ pointerType, target }) {
  const canvas = pointerType === "touch" && target.closest?.(".gf-canvas");
  if (!canvas) return null;
  return getComputedStyle(canvas).touchAction === "none" ? "holds" : "scrolls";
}

// On a phone the verdict gains and loses lines as γ is dragged, which would move the map under the finger.
function holdVerdictsHeight(event) {
  const row = fingerOnPlot(event) === "holds" && event.target.closest(".gf-main")?.querySelector(".gf-verdict-row");
  if (!row) return;
  row.style.height = `${row.getBoundingClientRect().height}px`;
  document.addEventListener("lostpointercapture", () => (row.style.height = ""), { once: true, capture: true });
}

// A swipe moves a little before the browser takes it for scrolling, and BokehJS would zoom or move the start by that.
function hideSwipeFromPlot(event) {
  if (fingerOnPlot(event) === "scrolls") event.stopPropagation();
}

function listenForFingers() {
  for (const type of ["pointerdown", "focusin"]) document.addEventListener(type, keepTextAsTyped, true);
  document.addEventListener("pointerdown", holdVerdictsHeight, true);
  document.addEventListener("pointermove", hideSwipeFromPlot, true);
}
