// Keeps one answer in this browser, with no help from the kernel. Where storage is refused, it lasts as long as the page.

function render({ model, el }) {
  const key = `gradflow-answer-${model.get("key")}`;
  const keep = ({ type, target }) => {
    const card = el.closest(".gf-question");
    if (!card?.contains(target)) return;
    const choice = type === "click" && target.closest(".widget-toggle-button");
    if (choice || type === "input") localStorage.setItem(key, choice ? choice.textContent : target.value);
  };
  try {
    const text = localStorage.getItem(key);
    if (text) model.send({ type: "recalled", text });
    for (const type of ["input", "click"]) document.addEventListener(type, keep, true);
  } catch {}
  return () => ["input", "click"].forEach((type) => document.removeEventListener(type, keep, true));
}

export default { render };
