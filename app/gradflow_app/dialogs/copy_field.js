function render({ model, el }) {
  el.innerHTML = `<div class="gf-copy"><textarea readonly spellcheck="false"></textarea>
    <button class="gf-button">Copy</button></div>`;
  const [field, button] = el.firstChild.children;
  const show = () => {
    const text = model.get("text");
    // Without the query, which may hold the server's access token.
    field.value = text && model.get("is_link") ? `${location.origin}${location.pathname}#${text}` : text;
    field.rows = Math.max(2, Math.min(7, text.split("\n").length));
    field.ariaLabel = model.get("label");
    button.textContent = "Copy";
  };
  button.onclick = async () => {
    field.select();
    // The clipboard API is missing on plain http beyond localhost, as in a classroom.
    const copied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
    button.textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  };
  model.on("change:text", show);
  show();
}

export default { render };
