// This script draws a menu with headings. Python decides what is selected.

function render({ model, el }) {
  const label = el.appendChild(document.createElement("label"));
  const select = document.createElement("select");
  label.append(model.get("label"), select);
  select.ariaLabel = model.get("label");
  const known = new Set();
  for (const [heading, options] of model.get("groups")) {
    const group = select.appendChild(document.createElement("optgroup"));
    group.label = heading;
    for (const [text, value] of options) {
      group.append(new Option(text, value));
      known.add(value);
    }
  }

  const own = new Option(); // for a selection that is in no group
  let unanswered = 0;
  function show() {
    if (unanswered) return; // Arrow keys can choose faster than Python answers.
    const [text, value] = model.get("selected");
    if (known.has(value)) own.remove();
    else select.prepend(Object.assign(own, { text, value }));
    select.value = value;
  }

  select.onchange = () => {
    unanswered += 1;
    model.send({ type: "choose", value: select.value });
  };
  model.on("msg:custom", () => {
    unanswered = Math.max(unanswered - 1, 0);
    show();
  });
  model.on("change:selected", show);
  show();
}

export default { render };
