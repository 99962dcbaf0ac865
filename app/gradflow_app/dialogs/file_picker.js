function render({ model, el }) {
  el.innerHTML = `<button class="gf-button"></button><input type="file" hidden>`;
  const [button, input] = el.children;
  button.textContent = model.get("label");
  button.onclick = () => input.click();
  input.onchange = async () => {
    const [file] = input.files;
    if (file) model.send({ type: "file" }, undefined, [await file.slice(0, model.get("most")).arrayBuffer()]);
    input.value = "";
  };
}

export default { render };
