// This script loads BokehJS from the kernel where the page lacks it, saves files that the kernel sends, shows tooltips,
// and listens for a lecturer's clicker. browser.py puts patches.js and touch.js before it.

const ONWARD = ".gf-next, .gf-present .gf-tour";
const TURNS = { PageDown: ONWARD, ArrowRight: ONWARD, PageUp: ".gf-back", ArrowLeft: ".gf-back" };

// A clicker sends the paging keys, which must work wherever the focus was left. The arrows stay with a field or slider.
function turnByKey(event) {
  const { key, target } = event;
  if (!TURNS[key] || event.repeat || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (key.startsWith("Arrow") && target.matches("input, select, textarea, [role=slider]")) return;
  const root = target.closest(".gf-root") ?? document.querySelector(".gf-page");
  const button = [...(root?.querySelectorAll(`:is(.gf-guide, .gf-site) :is(${TURNS[key]})`) ?? [])].find((found) => found.offsetParent);
  if (!button || root.querySelector(".gf-dialog:not(.gf-hidden)")) return;
  event.preventDefault();
  event.stopPropagation();
  button.click();
}

function listenOnce() {
  if (document.querySelector(".gf-tip")) return;
  const tip = document.body.appendChild(document.createElement("div"));
  Object.assign(tip, { className: "gf-tip", id: "gf-tip", role: "tooltip", hidden: true });
  let owner = null;
  const place = () => {
    if (!owner?.isConnected) return void (tip.hidden = true);
    const box = owner.getBoundingClientRect();
    const below = box.bottom + 6 + tip.offsetHeight < innerHeight;
    tip.style.left = `${Math.max(6, Math.min(box.left, innerWidth - tip.offsetWidth - 6))}px`;
    tip.style.top = `${below ? box.bottom + 6 : box.top - 6 - tip.offsetHeight}px`;
  };
  const show = ({ type, target }) => {
    // A browser shows a button's title under the pointer, but not for the keyboard.
    const byKeyboard = type === "focusin" && target.matches(".gf-root button[title]:focus-visible");
    owner?.removeAttribute("aria-describedby");
    owner = byKeyboard ? target : target.closest?.(".gf-root [data-tip]");
    tip.textContent = owner ? (owner.dataset.tip ?? owner.title) : "";
    tip.hidden = !tip.textContent;
    if (tip.hidden) return;
    owner.setAttribute("aria-describedby", tip.id);
    tip.style.fontSize = getComputedStyle(owner.closest(".gf-root")).fontSize;
    tip.style.left = "0";
    place();
  };
  for (const type of ["pointerover", "focusin", "click"]) document.addEventListener(type, show);
  document.addEventListener("scroll", () => tip.hidden || place(), true);
  document.addEventListener("input", () => (tip.hidden = true));
  document.addEventListener("keydown", ({ key, target }) => {
    if (key !== "Escape") return;
    if (tip.hidden && !target.matches(".gf-cell input")) document.querySelector(".gf-dialog:not(.gf-hidden) .gf-close")?.click();
    tip.hidden = true;
  });
  document.addEventListener("keydown", turnByKey, true);
  listenForFingers();
}

function render({ model }) {
  const ready = () => {
    letFingersScrollOverBokeh();
    model.send({ type: "bokehjs_ready" });
  };
  const listen = (message, buffers) => {
    if (message.type === "bokehjs") {
      if (!window.Bokeh) {
        const script = document.createElement("script");
        script.textContent = new TextDecoder().decode(buffers[0]);
        document.head.append(script);
      }
      ready();
    } else if (message.type === "download") {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([buffers[0]]));
      link.download = message.name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    }
  };
  listenOnce();
  model.on("msg:custom", listen);
  if (window.Bokeh) ready();
  else model.send({ type: "bokehjs_missing" });
  return () => model.off("msg:custom", listen);
}

export default { render };
