// This script shows a notice in a browser that is too old for the page. It is in ES5, which such a browser can parse.

document.addEventListener("DOMContentLoaded", function () {
  var isRecent =
    window.CSS && CSS.supports &&
    CSS.supports("color", "color-mix(in srgb, red, blue)") && // from Chrome 111
    CSS.supports("selector(:has(a))") && // from Firefox 121
    "adoptedStyleSheets" in document; // from Safari 16.4; BokehJS needs it
  if (isRecent) return;
  var notice = document.createElement("p");
  notice.className = "gf-too-old";
  notice.setAttribute("role", "alert");
  notice.textContent =
    "This browser is too old for Gradflow, which needs Safari 16.4 (iOS 16.4 on an iPhone or iPad), " +
    "Chrome or Edge 111, or Firefox 121. Update it, or share a neighbour's screen.";
  notice.style.cssText =
    "position: fixed; z-index: 100; top: 0; left: 0; right: 0; margin: 0; padding: 1em; " +
    "background: #1d2733; color: #fff; font: 18px/1.5 sans-serif";
  document.body.appendChild(notice);
});
