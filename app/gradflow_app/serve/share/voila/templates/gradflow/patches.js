// These functions patch the private parts of other packages' scripts. tests/browser/test_patches.py has a test for each.
// The page template includes this file, and kit/browser.py brings it to a notebook, so it may run more than once.

// anywidget leaves a widget deaf for good if its script takes two seconds to load, as it can in a busy browser.
function makeAnywidgetPatient() {
  const PATIENCE_MILLISECONDS = 120000;
  if (AbortSignal.timeout.patient) return;
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (ms) => timeout(new Error().stack.includes("anywidget") ? Math.max(ms, PATIENCE_MILLISECONDS) : ms);
  AbortSignal.timeout.patient = true;
}

// BokehJS asks the browser for a CSS override of every colour and font at every paint, and our page has none.
function skipBokehsCssLookUp() {
  try {
    Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => "";
  } catch {} // Another version of BokehJS is only slower without the patch.
}

// BokehJS keeps every touch for its zoom tools, so a phone's screen full of plots could not be scrolled.
// On our figures it keeps none, and style/touch.css says which of them hold the finger.
function letFingersScrollOverBokeh() {
  try {
    const view = Bokeh.require("models/plots/plot_canvas").PlotView.prototype;
    const usual = view._update_touch_action;
    if (usual.scrolls) return;
    view._update_touch_action = function () {
      if (this.model.tags.includes("gradflow")) this.canvas.touch_action?.replace(".bk-events { touch-action: auto; }");
      else usual.call(this);
    };
    view._update_touch_action.scrolls = true;
  } catch {} // With another version of BokehJS, a finger beside the plots still scrolls.
}

makeAnywidgetPatient();
