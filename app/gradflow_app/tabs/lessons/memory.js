// Keeps one answer in this browser. Where storage is refused, the answer lasts as long as the page.

function render({ model }) {
  const key = `gradflow-answer-${model.get("key")}`;
  try {
    const text = localStorage.getItem(key);
    if (text) model.send({ type: "recalled", text });
    model.on("change:text", () => localStorage.setItem(key, model.get("text")));
  } catch {}
}

export default { render };
