// A new lesson opens at its top, and the reply to a prediction or an exercise is scrolled into view as it is drawn.

// After any of these the reader is in charge of the scrolling again.
const GESTURES = ["wheel", "pointerdown", "keydown"];

function render({ el }) {
  const growth = new ResizeObserver(([{ target }]) => target.scrollIntoView({ block: "nearest", behavior: "smooth" }));
  const letGo = () => growth.disconnect();
  const follow = ({ type, target }) => {
    const page = el.closest(".gf-main");
    if (!page?.contains(target)) return;
    if (target.closest(".gf-turn")) page.scrollTop = 0;
    const prediction = target.closest(".widget-toggle-button")?.closest(".gf-prediction");
    if (prediction) growth.observe(prediction.parentElement);
    const exercise = type === "change" && target.closest(".gf-exercise");
    if (exercise) growth.observe(exercise);
  };
  const listening = new AbortController();
  const options = { capture: true, passive: true, signal: listening.signal };
  for (const type of ["click", "change"]) document.addEventListener(type, follow, options);
  for (const type of GESTURES) document.addEventListener(type, letGo, options);
  return () => {
    listening.abort();
    letGo();
  };
}

export default { render };
