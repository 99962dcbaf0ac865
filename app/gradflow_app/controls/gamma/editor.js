// This script draws the matrix γ and a slider for the chosen cell. Python owns the values, and the script owns the text
// that is being typed.

function element(tag, className, parent, text = "") {
  const node = parent.appendChild(document.createElement(tag));
  node.className = className;
  node.textContent = text;
  return node;
}

function render({ model, el }) {
  el.innerHTML = `<div class="gf-matrix-scroll"><div class="gf-matrix"></div></div>
    <div class="gf-slider"><b></b><small></small><span class="gf-track"><input type="range"></span><small></small></div>
    <div class="gf-under"><div class="gf-cell-errors" role="alert"></div>
      <div class="gf-legend"><div class="gf-bands"></div><div class="gf-interval"></div></div></div>`;
  const [matrix, errors, name, track, slider, legend, caption] = [
    ".gf-matrix", ".gf-cell-errors", ".gf-slider b", ".gf-track", ".gf-track input", ".gf-bands", ".gf-interval",
  ].map((selector) => el.querySelector(selector));

  let inputs = [];
  let pivots = [];
  let reasons = [];
  let view = {};
  let gesture = 0; // Edits with the same number, such as those of one drag, are undone as one.
  let sliding = false;
  const drafts = new Set(); // cells whose text is the user's, and must not be overwritten
  const mistakes = new Map();

  // Only one message is in flight at a time. Of those that wait, only the newest for each cell is kept.
  const outbox = new Map();
  let inFlight = false;
  const pump = () => {
    const [next] = outbox;
    if (inFlight || !next) return;
    outbox.delete(next[0]);
    inFlight = true;
    model.send(next[1]);
  };
  const post = (key, message) => {
    outbox.delete(key);
    outbox.set(key, message);
    pump();
  };
  const edit = (m, i, text) => post(`${m},${i}`, { type: "edit", m, i, text, gesture });

  function addCell(m, i, row) {
    const key = `${m},${i}`;
    const input = element("input", "", element("label", `gf-cell gamma-${m}-${i}`, row));
    input.ariaLabel = `gamma ${m}, ${i}`;
    // WebKit would place the caret after the focus has selected the entry, so that typing 2 on 5 gave 25.
    input.onmousedown = (event) => {
      if (input === document.activeElement) return;
      event.preventDefault();
      input.focus();
    };
    input.onfocus = () => {
      gesture += 1;
      showCells();
      input.select();
      if (view.selected.join() !== key || outbox.size || inFlight) post("select", { type: "select", m, i });
    };
    input.oninput = () => {
      drafts.add(key);
      edit(m, i, input.value);
    };
    input.onblur = () => settle();
    input.onkeydown = (event) => {
      const neighbour = inputs[m - 1 + ({ ArrowUp: -1, ArrowDown: 1 }[event.key] ?? NaN)];
      if (neighbour) {
        event.preventDefault();
        neighbour[Math.min(i, neighbour.length - 1)].focus();
      } else if (event.key === "Escape") {
        drafts.delete(key);
        mistakes.delete(key);
        showCells();
      } else if (event.key === "Enter") {
        gesture += 1;
      }
    };
    return input;
  }

  function build(stages) {
    inputs = []; // This comes first, since removing the focused cell fires its blur handler, which reads the list.
    pivots = [];
    reasons = [];
    matrix.replaceChildren();
    el.closest(".gf-root")?.style.setProperty("--stages", stages);
    const header = element("div", "gf-matrix-row gf-matrix-head", matrix);
    const explain = (parent, text, key) => {
      const node = element("span", "gf-term", parent, text);
      node.tabIndex = 0;
      node.dataset.tip = model.get("tips")[key];
    };
    explain(element("span", "gf-row-name", header), "γ", "γ");
    for (let i = 0; i < stages; i++) element("span", "gf-cell", header).innerHTML = `to U<sub>${i}</sub>`;
    const check = element("span", "gf-pivot", header);
    explain(check, "check", "check");
    element("small", "", check, "sum to spare");
    for (let m = 1; m <= stages; m++) {
      const row = element("div", "gf-matrix-row", matrix);
      element("span", "gf-row-name", row, `stage ${m}`);
      inputs.push(Array.from({ length: m }, (_, i) => addCell(m, i, row)));
      reasons.push(element("span", "gf-reason", element("span", "gf-blank", row)));
      pivots.push(element("span", "gf-pivot", row));
    }
    matrix.classList.toggle("gf-dense", stages > 4);
  }

  // Once Python has answered, show its values in every cell that has neither the focus nor a mistake.
  function settle() {
    if (!inFlight) {
      for (const key of drafts) {
        const [m, i] = key.split(",");
        if (!mistakes.has(key) && inputs[m - 1]?.[i] !== document.activeElement) drafts.delete(key);
      }
    }
    showCells();
  }

  function showCells() {
    inputs.forEach((row, r) =>
      row.forEach((input, i) => {
        const key = `${r + 1},${i}`;
        const [short, exact, changed] = view.cells[r][i];
        const text = input === document.activeElement ? exact : short;
        if (!drafts.has(key) && input.value !== text) input.value = text;
        input.title = exact.length > 300 ? `${exact.length} characters; click to see them` : exact;
        input.classList.toggle("gf-long", input.value.length > 5);
        input.ariaInvalid = mistakes.has(key);
        input.classList.toggle("gf-changed", changed);
        input.classList.toggle("gf-selected", key === view.selected.join());
      }),
    );
    errors.replaceChildren();
    for (const message of mistakes.values()) element("div", "gf-error", errors, message);
  }

  function showSlider() {
    const { value, min, max, step, bands, keys, ...text } = model.get("slider");
    if (!sliding) Object.assign(slider, { min, max, step });
    if (!sliding && !inFlight) slider.value = value;
    const layers = bands.map(([from, to, colour]) => `linear-gradient(90deg, #0000 ${100 * from}%, ${colour} 0 ${100 * to}%, #0000 0)`);
    track.style.setProperty("--bands", layers.reverse().join() || "none");
    el.querySelectorAll(".gf-slider small").forEach((end, j) => (end.textContent = `${+[min, max][j].toPrecision(4)}`.replace("-", "−")));
    name.textContent = slider.ariaLabel = text.name;
    caption.textContent = text.caption;
    legend.replaceChildren("Safe for:");
    for (const [label, colour] of keys) element("span", "", legend, label).style.setProperty("--colour", colour);
  }

  function show() {
    const epoch = view.epoch;
    view = model.get("view");
    if (view.epoch !== epoch) {
      drafts.clear();
      mistakes.clear();
    }
    if (view.cells.length !== inputs.length) build(view.cells.length);
    view.pivots.forEach(([text, state, hint, reason], r) => {
      Object.assign(pivots[r], { textContent: text, className: `gf-pivot gf-${state}` });
      pivots[r].dataset.tip = hint;
      reasons[r].textContent = reason;
    });
    showCells();
    showSlider();
  }

  slider.onpointerdown = () => {
    sliding = true;
    gesture += 1;
  };
  slider.onpointerup = slider.onpointercancel = () => (sliding = false);
  slider.oninput = () => {
    const [m, i] = view.selected;
    drafts.delete(`${m},${i}`);
    edit(m, i, slider.value);
  };
  model.on("msg:custom", (reply) => {
    inFlight = false;
    if (reply.error) mistakes.set(reply.cell, reply.error);
    else mistakes.delete(reply.cell);
    pump();
    settle();
    showSlider();
  });
  model.on("change:view", show);
  model.on("change:slider", showSlider);
  show();
  requestAnimationFrame(() => el.closest(".gf-root")?.style.setProperty("--stages", inputs.length));
}

export default { render };
