// This script shows a recording, which recorder.py defines. document.py puts kit/bridge.js and `scripts` before it.
// Nothing is computed here: the slider, Play and the recorded buttons only choose a picture.

const UNPRESSED = "";
const WHOLE_NUMBERS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: BigUint64Array }; // by their bytes

async function unzipped(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

// Return an array as it was before scenes/arrays.py packed it.
function unpackArray(recording, number) {
  const { start, count, width, times, table } = recording.layouts[number];
  const bytes = new Uint8Array(count * width);
  for (let plane = 0; plane < width; plane++) {
    for (let i = 0; i < count; i++) bytes[i * width + plane] = recording.content[start + plane * count + i];
  }
  const numbers = new WHOLE_NUMBERS[width](bytes.buffer);
  const [bias] = new WHOLE_NUMBERS[width](new Uint8Array(width).fill(0x80).buffer);
  for (let i = 0; i < count; i++) numbers[i] -= bias;
  for (let round = 0; round < times; round++) {
    for (let i = 1; i < count; i++) numbers[i] += numbers[i - 1];
  }
  if (table === undefined) return numbers;
  const values = unpackArray(recording, table);
  return values.constructor.from(numbers, (index) => values[index]);
}

function ticks(shares) {
  const lines = shares.map((share) => `#0000 0 calc(${100 * share}% - 0.6px), var(--blue) 0 calc(${100 * share}% + 0.6px)`);
  return `linear-gradient(90deg, ${lines.join()}, #0000 0)`;
}

// A Plot is one Bokeh figure, which can go from any recorded drawing to any other.
class Plot {
  constructor(recording, node, drawing) {
    this.recording = recording;
    this.document = Bokeh.require("document").Document.from_json(recording.parts[drawing.document]);
    this.applied = new Map(); // for each attribute, the number of its patch
    this.restorers = new Map(); // for each attribute, the function that gives it back its first value
    this.show(drawing);
    const holder = node.appendChild(document.createElement("div"));
    Bokeh.embed.add_document_standalone(this.document, holder.appendChild(document.createElement("div")));
  }

  show({ patches, coarse }) {
    const wanted = new Map();
    const events = [];
    const buffers = new Map();
    for (const number of patches) {
      const { event, arrays } = this.recording.parts[number];
      const attribute = `${event.model.id}.${event.attr}`;
      wanted.set(attribute, number);
      if (this.applied.get(attribute) === number) continue;
      if (!this.restorers.has(attribute)) this.restorers.set(attribute, this.restorerFor(event));
      events.push(event);
      for (const array of arrays) buffers.set(`${array}`, unpackArray(this.recording, array).buffer);
    }
    for (const attribute of this.applied.keys()) {
      if (!wanted.has(attribute)) this.restorers.get(attribute)();
    }
    this.applied = wanted;
    this.document.apply_json_patch({ events }, buffers);
    const [figure] = this.document.roots();
    for (const tool of figure.toolbar.tools) {
      if (tool.type === "HoverTool") tool.active = !coarse;
    }
  }

  restorerFor({ model: { id }, attr }) {
    const model = this.document.get_model_by_id(id);
    const first = model[attr];
    return () => model.setv({ [attr]: first }, { sync: false });
  }
}

// A Model stands in for Python behind one of our widgets' scripts. `hear` gets the messages that the script sends.
class Model {
  constructor(traits, hear) {
    this.traits = traits;
    this.hear = hear;
    this.listeners = [];
  }

  get(name) {
    return this.traits[name];
  }

  on(event, listener) {
    this.listeners.push([event, listener]);
  }

  emit(event) {
    for (const [awaited, listener] of this.listeners) if (awaited === event) listener({});
  }

  // A script waits for an answer before it sends more, so frames are dropped here too, and never queue.
  send(message) {
    this.hear(message);
    requestAnimationFrame(() => this.emit("msg:custom"));
  }

  update(traits) {
    const changed = Object.keys(traits).filter((name) => JSON.stringify(traits[name]) !== JSON.stringify(this.traits[name]));
    this.traits = traits;
    for (const name of changed) this.emit(`change:${name}`);
  }
}

// A Figure holds the elements of one figure, and knows which of its pictures they show.
class Figure {
  constructor(recording, key) {
    this.recording = recording;
    this.key = key;
    const { slider, opening, stops } = recording.figures[key];
    this.sliderKey = slider;
    this.stops = stops;
    this.stop = opening;
    this.pressed = UNPRESSED;
    this.held = null; // where the reader has left Play's slider: {key, share}
    this.shown = new Map(); // for each key: {node, element, and its plot or model}
    this.node = this.shownFor({ key, tag: "div" }).node;
  }

  start() {
    this.show();
    this.node.addEventListener("click", (event) => this.press(event.target.closest(".gf-recorded button, button.gf-recorded")));
    if (this.sliderKey) this.takeSlider();
  }

  get scene() {
    const { scenes } = this.stops[this.stop];
    return scenes[this.pressed] ?? scenes[UNPRESSED];
  }

  show() {
    const { picture, frames } = this.scene;
    const film = frames[this.held?.key];
    const frame = film?.[Math.round(this.held.share * (film.length - 1))] ?? [];
    const elements = [...picture, ...frame].map((number) => this.recording.parts[number]);
    this.elements = new Map(elements.map((element) => [element.key, element]));
    this.draw(this.key);
  }

  shownFor({ key, tag }) {
    if (!this.shown.has(key)) this.shown.set(key, { node: document.createElement(tag) });
    return this.shown.get(key);
  }

  draw(key) {
    const element = this.elements.get(key);
    const shown = this.shown.get(key);
    const before = shown.element;
    shown.element = element;
    if (element !== before) this.drawOwn(shown, before);
    if (element.children) this.drawChildren(shown.node, element.children);
  }

  drawOwn(shown, before) {
    const { node, element } = shown;
    for (const name in before?.attributes) if (!(name in element.attributes)) node.removeAttribute(name);
    for (const [name, value] of Object.entries(element.attributes)) {
      if (value !== before?.attributes[name]) node.setAttribute(name, value);
    }
    if (element.tag === "input") {
      node.value = element.attributes.value;
      node.disabled = node !== this.slider;
    } else if (element.drawing && shown.plot) shown.plot.show(element.drawing);
    else if (element.drawing) shown.plot = new Plot(this.recording, node, element.drawing);
    else if (element.traits && shown.model) shown.model.update(element.traits);
    else if (element.traits) this.runScript(shown);
    else if (element.html !== undefined && element.html !== before?.html) node.innerHTML = element.html;
  }

  // What is no longer on show is hidden, as on the live page, since a plot that was put back would be built again.
  drawChildren(parent, keys) {
    const nodes = keys.map((key) => this.nodeOf(key));
    for (const child of parent.children) child.classList.toggle("gf-hidden", !nodes.includes(child));
    for (let i = nodes.length - 1; i >= 0; i--) {
      if (nodes[i].parentNode !== parent) parent.insertBefore(nodes[i], nodes[i + 1] ?? null);
    }
    for (const key of keys) {
      const { figure } = this.shown.get(key);
      if (!figure) this.draw(key);
      else if (!figure.elements) figure.start();
    }
  }

  nodeOf(key) {
    if (key in this.recording.figures && !this.shown.has(key)) {
      const figure = new Figure(this.recording, key);
      this.shown.set(key, { node: figure.node, figure });
    }
    return this.shownFor(this.elements.get(key) ?? { key }).node;
  }

  runScript(shown) {
    const { key, script, traits } = shown.element;
    shown.model = new Model(traits, ({ type, index }) => type === "seek" && this.seek(key, index));
    scripts[script]().render({ model: shown.model, el: shown.node });
    if (this.scene.frames[key]) return;
    for (const control of shown.node.querySelectorAll("input, select, button")) control.disabled = true;
  }

  seek(key, index) {
    this.held = { key, share: index / (this.scene.frames[key].length - 1) };
    this.show();
  }

  press(button) {
    const [key] = [...this.shown].find(([, { node }]) => node === button) ?? [];
    if (!key) return;
    this.pressed = key in this.stops[this.stop].scenes ? key : UNPRESSED;
    this.show();
    if (!button.offsetParent) [...this.node.querySelectorAll("button.gf-recorded")].find((other) => other.offsetParent)?.focus();
  }

  // The slider snaps to the recorded positions. Its own script must not hear of it, or it would wait for Python.
  takeSlider() {
    const holder = this.shown.get(this.sliderKey).node;
    const slider = (this.slider = holder.querySelector("input[type=range]"));
    slider.disabled = false;
    slider.classList.add("gf-moves");
    slider.style.setProperty("--stops", ticks(this.stops.map(({ position }) => (position - slider.min) / (slider.max - slider.min))));
    let isDragging = false;
    let from;
    const snap = () => {
      slider.value = this.stops[this.stop].position;
      slider.setAttribute("aria-valuetext", this.stops[this.stop].reading);
      from = slider.valueAsNumber;
    };
    snap();
    slider.onpointerdown = slider.onpointerup = slider.onpointercancel = slider.onkeydown = ({ type }) => {
      isDragging = type === "pointerdown";
    };
    slider.oninput = () => {
      const to = slider.valueAsNumber;
      let stop = this.nearestStop(to);
      // A key moves the slider by less than the way to the next stop.
      if (stop === this.stop && !isDragging && this.stops[stop + Math.sign(to - from)]) stop += Math.sign(to - from);
      this.goTo(stop);
      snap();
    };
  }

  nearestStop(position) {
    const distances = this.stops.map((stop) => Math.abs(stop.position - position));
    return distances.indexOf(Math.min(...distances));
  }

  goTo(stop) {
    if (stop === this.stop) return;
    if (this.held?.share === 1) this.held = null; // Play has ended, so the new run opens where it has most to show.
    this.stop = stop;
    this.show();
  }
}

function closeMenusOnEscape({ key }) {
  if (key !== "Escape") return;
  for (const menu of document.querySelectorAll(":is(.gf-site, .gf-about) details")) menu.open = false;
}

async function replay() {
  const [bokehjs, recording, content] = await Promise.all([
    unzipped("gf-bokehjs").then((file) => file.text()),
    unzipped("gf-recording").then((file) => file.json()),
    unzipped("gf-arrays").then((file) => file.arrayBuffer()),
  ]);
  recording.content = new Uint8Array(content);
  document.head.appendChild(document.createElement("script")).textContent = bokehjs;
  skipBokehsCssLookUp();
  letFingersScrollOverBokeh();
  listenOnce();
  document.addEventListener("keydown", closeMenusOnEscape);
  const page = new Figure(recording, Object.keys(recording.figures)[0]);
  document.querySelector(".gf-root").replaceWith(page.node);
  page.start();
}

replay();
