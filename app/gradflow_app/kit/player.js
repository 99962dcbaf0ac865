function render({ model, el }) {
  el.innerHTML = `<button class="gf-button gf-play"></button>
    <input type="range" min="0" step="1" aria-label="Frame"><output></output>`;
  const [button, slider, label] = el.children;
  let timer = null;
  let waiting = false;
  let wanted = null;
  let due = false; // the next frame's time has come, but the last frame has not

  const seek = (index) => {
    wanted = waiting ? index : null;
    if (!waiting) model.send({ type: "seek", index });
    waiting = true;
  };
  const pause = () => {
    clearTimeout(timer);
    timer = null;
    button.textContent = "▶ Play";
  };
  const advance = () => {
    const { index, count } = model.get("view");
    if (waiting) return void (due = true);
    if (index >= count - 1 || !el.offsetParent) return pause();
    seek(index + 1);
    wait();
  };
  const wait = () => {
    due = false;
    timer = setTimeout(advance, 1000 * model.get("view").delay);
  };
  const show = () => {
    const { index = 0, count = 0, label: text = "" } = model.get("view");
    slider.max = Math.max(count - 1, 0);
    if (wanted === null) slider.value = index;
    slider.disabled = button.disabled = count < 2;
    label.textContent = slider.ariaValueText = text;
  };

  button.onclick = () => {
    if (timer !== null) return pause();
    const { index, count } = model.get("view");
    if (index >= count - 1) seek(0);
    button.textContent = "❚❚ Pause";
    wait();
  };
  slider.oninput = () => {
    pause();
    seek(slider.valueAsNumber);
  };
  model.on("msg:custom", () => {
    waiting = false;
    if (wanted !== null) seek(wanted);
    else if (due && timer !== null) advance();
  });
  model.on("change:view", show);
  model.on("change:plays", () => timer === null && button.click());
  pause();
  show();
  return pause;
}

export default { render };
