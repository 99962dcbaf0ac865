// Saves a plot by drawing a copy off screen at slide size, with the title and legend that the page keeps in HTML.

async function picture(caption, kind) {
  const heading = caption.querySelector("[data-figure]");
  const { Document } = Bokeh.require("document");
  const source = Bokeh.documents.findLast((doc) => doc.get_model_by_id(heading.dataset.figure));
  const copy = Document.from_json(source.to_json());
  const [plot] = copy.roots();
  const { Legend, LegendItem, Title } = Bokeh.require("models/annotations");
  const items = [...caption.querySelectorAll(".gf-key")].map(
    (key) => new LegendItem({ label: { value: key.lastChild.textContent }, renderers: [copy.get_model_by_id(key.dataset.renderer)] }),
  );
  plot.setv({ sizing_mode: "fixed", width: 960, height: 600, output_backend: kind === "svg" ? "svg" : "canvas" });
  plot.toolbar_location = null;
  if (plot.match_aspect) {
    // The frame takes the shape of the image, so that equal units stay equal beside the legend.
    const { x, y, dw, dh } = plot.renderers[0].data_source.data;
    const unit = Math.min(700 / dw[0], 480 / dh[0]);
    plot.setv({ match_aspect: false, sizing_mode: null, width: null, height: null });
    plot.setv({ frame_width: Math.round(unit * dw[0]), frame_height: Math.round(unit * dh[0]) });
    const { Range1d } = Bokeh.require("models/ranges");
    plot.x_range = new Range1d({ start: x[0], end: x[0] + dw[0] });
    plot.y_range = new Range1d({ start: y[0], end: y[0] + dh[0] });
  }
  const { PlainText } = Bokeh.require("models/text/plain_text");
  plot.title = new Title({ text: new PlainText({ text: heading.textContent }), text_font_size: "18px" });
  if (items.length) plot.add_layout(new Legend({ items, border_line_color: null, label_text_font_size: "14px" }), "right");

  const stage = document.body.appendChild(document.createElement("div"));
  stage.style.cssText = "position: fixed; left: -2000px; top: 0";
  try {
    const views = await Bokeh.require("embed/standalone").add_document_standalone(copy, stage);
    const [view] = views.roots;
    if (!copy.is_idle) await new Promise((resolve) => copy.idle.connect(resolve));
    view.invalidate_layout(); // the first layout is made before the legend knows its width
    for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);
    await view.ready;
    const blob = await view.export(kind).to_blob();
    views.clear();
    return blob;
  } finally {
    Bokeh.documents.splice(Bokeh.documents.indexOf(copy), 1);
    stage.remove();
  }
}

function render({ el }) {
  el.innerHTML = `<div class="gf-saver"><select aria-label="Plot to save"></select>
    <button class="gf-button">PNG</button><button class="gf-button">SVG</button></div>`;
  const [choice, ...buttons] = el.firstChild.children;
  const captions = () => [...(el.closest(".gf-root")?.querySelectorAll(".gf-caption") ?? [])].filter((c) => c.offsetParent && c.querySelector("b"));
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
      const link = document.createElement("a");
      link.download = `${choice.value.toLowerCase().match(/[a-z0-9]+/g)?.join("-") ?? "plot"}.${kind}`;
      link.href = URL.createObjectURL(await picture(caption, kind));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    };
  }
  const timer = setInterval(() => el.offsetParent && list(), 300);
  return () => clearInterval(timer);
}

export default { render };
