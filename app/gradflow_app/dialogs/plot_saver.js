// This script saves a plot. It draws a copy off screen at the size of a slide, and adds the title and the legend, which
// the page keeps in HTML.

const SLIDE = { width: 960, height: 600 };
const LARGEST_IMAGE = { width: 700, height: 480 }; // leaves room on the slide for the axes and the legend
const LAYOUT_FRAMES = 4; // animation frames that Bokeh is given to lay a plot out again
const LIST_MILLISECONDS = 300; // The list of the plots on show is refreshed this often.
const DOWNLOAD_MILLISECONDS = 60000; // The browser may still be reading a saved picture for this long.

// The frame takes the shape of the image, so that equal units stay equal beside the legend.
function frameOnImage(plot, image) {
  const { Range1d } = Bokeh.require("models/ranges");
  const { x: [left], y: [bottom], dw: [width], dh: [height] } = image.data_source.data;
  const unit = Math.min(LARGEST_IMAGE.width / width, LARGEST_IMAGE.height / height);
  plot.setv({ match_aspect: false, sizing_mode: null, width: null, height: null });
  plot.setv({ frame_width: Math.round(unit * width), frame_height: Math.round(unit * height) });
  plot.x_range = new Range1d({ start: left, end: left + width });
  plot.y_range = new Range1d({ start: bottom, end: bottom + height });
}

function addCaption(plot, caption) {
  const { Legend, LegendItem, Title } = Bokeh.require("models/annotations");
  const { PlainText } = Bokeh.require("models/text/plain_text");
  const text = caption.querySelector("[data-figure]").textContent;
  plot.title = new Title({ text: new PlainText({ text }), text_font_size: "18px" });
  const items = [...caption.querySelectorAll(".gf-key")].map((key) => {
    const renderer = plot.document.get_model_by_id(key.dataset.renderer);
    return new LegendItem({ label: { value: key.lastChild.textContent }, renderers: [renderer] });
  });
  if (items.length) plot.add_layout(new Legend({ items, border_line_color: null, label_text_font_size: "14px" }), "right");
}

// Return the plot under this caption as a file. `kind` is "png" or "svg".
async function picture(caption, kind) {
  const { Document } = Bokeh.require("document");
  const id = caption.querySelector("[data-figure]").dataset.figure;
  const source = Bokeh.documents.findLast((doc) => doc.get_model_by_id(id));
  const copy = Document.from_json(source.to_json());
  const [plot] = copy.roots();
  plot.setv({ sizing_mode: "fixed", ...SLIDE, output_backend: kind === "svg" ? "svg" : "canvas" });
  plot.toolbar_location = null;
  for (const axis of [...plot.below, ...plot.left]) axis.visible = true; // the page hides those of a field
  const image = plot.renderers.find((renderer) => renderer.glyph.type === "Image");
  if (plot.match_aspect && image) frameOnImage(plot, image);
  addCaption(plot, caption);

  const stage = document.body.appendChild(document.createElement("div"));
  stage.style.cssText = "position: fixed; left: -2000px; top: 0";
  try {
    const views = await Bokeh.require("embed/standalone").add_document_standalone(copy, stage);
    const [view] = views.roots;
    if (!copy.is_idle) await new Promise((resolve) => copy.idle.connect(resolve));
    view.invalidate_layout(); // the first layout is made before the legend knows its width
    for (let frame = 0; frame < LAYOUT_FRAMES; frame++) await new Promise(requestAnimationFrame);
    await view.ready;
    const blob = await view.export(kind).to_blob();
    views.clear();
    return blob;
  } finally {
    Bokeh.documents.splice(Bokeh.documents.indexOf(copy), 1);
    stage.remove();
  }
}

function download(blob, title, kind) {
  const words = title.toLowerCase().match(/[a-z0-9]+/g) ?? ["plot"];
  const link = document.createElement("a");
  link.download = `${words.join("-")}.${kind}`;
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MILLISECONDS);
}

function render({ el }) {
  el.innerHTML = `<div class="gf-saver"><select aria-label="Plot to save"></select>
    <button class="gf-button">PNG</button><button class="gf-button">SVG</button></div>`;
  const [choice, ...buttons] = el.firstChild.children;
  const captions = () => {
    const all = el.closest(".gf-root")?.querySelectorAll(".gf-caption") ?? [];
    return [...all].filter((caption) => caption.offsetParent && caption.querySelector("b"));
  };
  const list = () => {
    const titles = captions().map((caption) => caption.querySelector("b").textContent);
    if (titles.join() !== [...choice.options].map((option) => option.text).join()) {
      choice.replaceChildren(...titles.map((title) => new Option(title)));
    }
  };
  for (const button of buttons) {
    button.onclick = async () => {
      list();
      const caption = captions()[choice.selectedIndex];
      if (!caption) return;
      const kind = button.textContent.toLowerCase();
      const title = choice.value;
      download(await picture(caption, kind), title, kind);
    };
  }
  const timer = setInterval(() => {
    if (el.offsetParent) list();
  }, LIST_MILLISECONDS);
  return () => clearInterval(timer);
}

export default { render };
