// A tab that a sandboxed frame has opened inherits its sandbox. It has no origin, so it can never reach Python.

if (window.origin === "null") {
  document.addEventListener("DOMContentLoaded", () => {
    const notice = document.body.appendChild(document.createElement("p"));
    notice.className = "gf-sandboxed";
    notice.setAttribute("role", "alert");
    notice.textContent =
      "Gradflow cannot start in this tab, because the page that opened it has put it in a sandbox. " +
      "Copy this tab's address into a new tab. Reloading does not help.";
    notice.style.cssText =
      "position: fixed; z-index: 100; inset: 0; margin: 0; padding: 20vh 1em; text-align: center; " +
      "background: #fff; color: #1d2733; font: 18px/1.5 system-ui, sans-serif";
  });
}
