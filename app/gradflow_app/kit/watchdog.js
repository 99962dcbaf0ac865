// Marks a view as out of date while Python has not answered what the user did in it, whatever the cause.
//
// Two things must be answered. Each widget message must be followed by the kernel's word that it is done, which finds a
// message that was lost. And a question of our own must come back from the loop on which views change, which finds a
// kernel that is busy, new or gone. When all is answered, the view gets the event "gf-answered".

const TICK_MILLISECONDS = 500;
const LATE = 6; // ticks. They are counted in place of seconds, as a page that was frozen has not been listening.
const USER_EVENTS = ["input", "change", "click", "pointerup", "keyup", "gf-ask"];
const QUESTION = "question";

// A lesson's figures lie inside the page, which has a watchdog for them all.
function watchedBy(el) {
  const root = el.closest(".gf-root");
  return root?.parentElement.closest(".gf-root") ? null : root;
}

function gammaAsTyped(root) {
  const rows = [...root.querySelectorAll(".gf-matrix-row:not(.gf-matrix-head)")].map((row) =>
    [...row.querySelectorAll("input")].map((cell) => (cell.value.startsWith("≈") ? cell.title : cell.value)));
  return rows.length ? `[${rows.map((row) => `[${row.join(", ")}]`).join(", ")}]` : "";
}

function warning(root) {
  const banner = Object.assign(document.createElement("div"), { className: "gf-late" });
  banner.setAttribute("role", "alert");
  banner.append("Python has not answered, so this is out of date. ");
  if (root.matches(".gf-page")) {
    const reload = Object.assign(document.createElement("button"), { className: "gf-button", textContent: "Reload to go on" });
    reload.onclick = () => location.reload();
    banner.append("If that lasts, reload: your experiment is kept. ", reload);
  } else {
    const gamma = gammaAsTyped(root);
    banner.append("If another cell is running, wait for it. Otherwise run this cell again.", gamma && ` Your γ is ${gamma}`);
  }
  return banner;
}

function render({ model, el }) {
  const waiting = new Map(); // from each unanswered message to its age in ticks
  let mustAsk = false;
  let clock = null;

  function mark(root, isLate) {
    if (isLate === root.classList.contains("gf-unanswered")) return;
    root.classList.toggle("gf-unanswered", isLate);
    el.replaceChildren(...(isLate ? [warning(root)] : []));
  }

  function ask() {
    mustAsk = false;
    waiting.set(QUESTION, 0);
    try {
      model.send({ type: "question" });
    } catch {} // Nothing can be sent to a kernel that has ended, and so the question grows old.
  }

  function tick(root) {
    if (mustAsk && !waiting.has(QUESTION)) ask();
    for (const [id, age] of waiting) waiting.set(id, age + 1);
    mark(root, [...waiting.values()].some((age) => age >= LATE));
    if (waiting.size) return;
    clearInterval(clock);
    clock = null;
    root.dispatchEvent(new Event("gf-answered", { bubbles: true }));
  }

  function noteUser(event) {
    const { target } = event;
    const root = watchedBy(el);
    if (!root?.contains(target)) return;
    if (event.type === "gf-ask") event.preventDefault(); // This tells whoever asks that they are heard.
    mustAsk = true;
    clock ??= setInterval(tick, TICK_MILLISECONDS, root);
    if (el.firstChild && !root.matches(".gf-page") && !el.contains(target)) el.replaceChildren(warning(root));
  }

  function noteMessage(_, { direction, msg }) {
    if (direction === "send" && clock && msg.header.msg_type === "comm_msg") waiting.set(msg.header.msg_id, 0);
    if (direction === "recv" && msg.content.execution_state === "idle") waiting.delete(msg.parent_header.msg_id);
  }

  const messages = model.widget_manager?.kernel?.anyMessage;
  messages?.connect(noteMessage);
  model.on("msg:custom", () => waiting.delete(QUESTION));
  for (const type of USER_EVENTS) document.addEventListener(type, noteUser, true);
  return () => {
    clearInterval(clock);
    messages?.disconnect(noteMessage);
    for (const type of USER_EVENTS) document.removeEventListener(type, noteUser, true);
  };
}

export default { render };
