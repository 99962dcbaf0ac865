// This widget keeps one answer in the browser, with no help from the kernel.
// Where storage is refused, the answer lasts only as long as the page.

function render({ model, el }) {
  const key = `gradflow-answer-${model.get("key")}`;
  const keep = ({ type, target }) => {
    const card = el.closest(".gf-question");
    if (!card?.contains(target)) return;
    const choice = target.closest(".widget-toggle-button");
    if (type === "click" && choice) localStorage.setItem(key, choice.textContent);
    if (type === "input") localStorage.setItem(key, target.value);
  };
  try {
    const text = localStorage.getItem(key);
    if (text) model.send({ type: "recalled", text });
    for (const type of ["input", "click"]) document.addEventListener(type, keep, true);
  } catch {
    // The browser refuses storage, so there is nothing to recall or keep.
  }
  return () => ["input", "click"].forEach((type) => document.removeEventListener(type, keep, true));
}

export default { render };
