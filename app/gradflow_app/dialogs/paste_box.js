function render({ model, el }) {
  el.innerHTML = `<div class="gf-copy"><textarea></textarea><button class="gf-button"></button></div>`;
  const [field, button] = el.firstChild.children;
  field.placeholder = model.get("example");
  field.rows = 4;
  field.ariaLabel = button.textContent = model.get("label");
  button.onclick = () => model.send({ type: "text", text: field.value.slice(0, model.get("most")).toWellFormed() });
}

export default { render };
