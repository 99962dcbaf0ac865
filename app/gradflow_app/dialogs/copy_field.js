const LEAST_ROWS = 2;
const MOST_ROWS = 7;

// Copy the text of the selected field, and return whether it reached the clipboard.
async function copy(field) {
  try {
    await navigator.clipboard.writeText(field.value);
    return true;
  } catch {
    // The clipboard API is missing on plain http beyond localhost, as in a classroom.
    return document.execCommand("copy");
  }
}

function render({ model, el }) {
  el.innerHTML = `<div class="gf-copy"><textarea readonly></textarea>
    <button class="gf-button">Copy</button></div>`;
  const [field, button] = el.firstChild.children;
  const show = () => {
    const text = model.get("text");
    // A link leaves out the address's query, which may hold the server's access token.
    field.value = text && model.get("is_link") ? `${location.origin}${location.pathname}#${text}` : text;
    field.rows = Math.max(LEAST_ROWS, Math.min(MOST_ROWS, text.split("\n").length));
    field.ariaLabel = model.get("label");
    button.textContent = "Copy";
  };
  button.onclick = async () => {
    field.select();
    const copied = await copy(field);
    button.textContent = copied ? "Copied" : "Press Ctrl+C";
  };
  model.on("change:text", show);
  show();
}

export default { render };
