// This script gives Jupyter's client a kernel socket that survives cuts in the network, and shows a banner during one.
// link.py is the server's side, and describes the protocol. A seat is the page's place on the server, with its kernel.

(() => {
  const GOODBYE = 1000; // These are a socket's closing codes.
  const TOO_LARGE = 1009;
  const GIVEN_UP = 4000;
  const SEAT_IS_GONE = 4410;
  const WARN_AFTER = 3; // seconds of silence; the server sends its count every second
  const PATIENCE = 5; // seconds before a silent socket is replaced
  const MOST_REFUSALS = 3; // sockets in a row that are closed on the same message
  const UNKNOWN_HERE = [0, 401, 403, 404]; // HTTP statuses for an unknown kernel; 0 is a redirect to the token form
  const NativeSocket = window.WebSocket;

  function announce(text, offersReload = true) {
    document.querySelector(".gf-lost")?.remove();
    document.documentElement.classList.toggle("gf-offline", Boolean(text));
    if (!text) return;
    const banner = document.body.appendChild(document.createElement("div"));
    Object.assign(banner, { className: "gf-lost", textContent: `${text} ` });
    banner.setAttribute("role", "alert");
    if (!offersReload) return;
    const button = banner.appendChild(document.createElement("button"));
    Object.assign(button, { textContent: "Reload to go on", onclick: () => location.reload() });
  }

  // Call `tick` every second, and return the function that stops the calls.
  // A hidden page's own timers may fire only once a minute, and a worker's are not slowed. The worker is asked for
  // each tick, so that none pile up while the page is busy.
  function everySecond(tick) {
    const script = new Blob(["onmessage = () => setTimeout(() => postMessage(0), 1000)"], { type: "text/javascript" });
    const worker = new Worker(URL.createObjectURL(script));
    let fallback;
    worker.onmessage = () => {
      worker.postMessage(0);
      tick();
    };
    worker.onerror = () => (fallback = setInterval(tick, 1000)); // A proxy's policy may forbid such a worker.
    worker.postMessage(0);
    return () => {
      worker.terminate();
      clearInterval(fallback);
    };
  }

  class Link {
    #name = Math.random().toString(36).slice(2);
    #url; #protocols; #socket; #stopClock;
    #opened = false; // whether any socket of this link has opened
    #ready = false; // whether the server has said, on this socket, how many messages it has received
    #ended = false;
    #received = 0; #confirmed = 0; #unconfirmed = [];
    #silence = 0; #sinceAttempt = 0; #patience = PATIENCE;
    #refusals = 0;

    constructor(url, protocols) {
      this.#url = url;
      this.#protocols = protocols;
      this.#connect();
      this.#stopClock = everySecond(() => this.#tick());
      document.addEventListener("visibilitychange", () => this.#sayWhetherHidden());
      addEventListener("pagehide", ({ persisted }) => persisted || this.close()); // An iPhone has no beforeunload.
    }

    send(message) {
      this.#unconfirmed.push(message);
      this.#transmit(message);
    }

    close() {
      this.#ended = true;
      this.#stopClock();
      this.#drop(GOODBYE);
    }

    #transmit(frame) {
      if (this.#ready && this.#socket.readyState === NativeSocket.OPEN) this.#socket.send(frame);
    }

    // A phone freezes a hidden page, and the server then keeps its seat although it is silent.
    #sayWhetherHidden() {
      this.#transmit(document.hidden ? "hidden" : "visible");
    }

    #drop(code) {
      const socket = this.#socket;
      socket.onopen = socket.onmessage = socket.onclose = null;
      socket.close(code);
      this.#ready = false;
    }

    #connect() {
      const resuming = this.#opened ? `&received=${this.#received}` : "";
      const socket = (this.#socket = new NativeSocket(`${this.#url}&link=${this.#name}${resuming}`, this.#protocols));
      socket.binaryType = "arraybuffer";
      this.#sinceAttempt = 0;
      socket.onopen = (event) => {
        if (this.#opened) return;
        this.#opened = true;
        this.protocol = socket.protocol;
        this.onopen?.(event);
      };
      socket.onmessage = (event) => this.#hear(event);
      socket.onclose = (event) => this.#closed(event);
    }

    #hear(event) {
      if (this.#silence >= WARN_AFTER) announce("");
      this.#silence = this.#sinceAttempt = 0;
      if (typeof event.data !== "string" || !/^\d+$/.test(event.data)) {
        this.#received += 1;
        this.#patience = PATIENCE;
        this.onmessage?.(event);
        return;
      }
      if (event.data > this.#confirmed) this.#refusals = 0;
      this.#unconfirmed.splice(0, event.data - this.#confirmed);
      this.#confirmed = Number(event.data);
      if (!this.#ready) {
        this.#ready = true;
        this.#sayWhetherHidden();
        for (const message of this.#unconfirmed) this.#transmit(message);
      }
      this.#transmit(String(this.#received));
    }

    #closed(event) {
      const wasReady = this.#ready;
      this.#ready = false;
      if (wasReady && this.#unconfirmed.length) this.#refusals += 1;
      if (event.code === SEAT_IS_GONE) {
        const wasAway = this.#silence >= WARN_AFTER;
        this.#end("The connection to Python has ended.");
        if (wasAway) location.reload();
      } else if (event.code === TOO_LARGE || this.#refusals >= MOST_REFUSALS) {
        this.#end("The server would not take your last change, which may be too large.");
      } else if (!this.#opened) {
        this.close();
        this.onclose?.(event); // Jupyter's client deals with a failed first attempt itself.
      } else if (!wasReady) {
        this.#askWhetherKnown();
      }
    }

    // A browser does not tell a script why a socket was refused. A plain request tells a cut from a new server.
    async #askWhetherKnown() {
      const kernel = this.#url.replace(/^ws/, "http").replace(/\/channels\b.*/, "");
      const answer = await fetch(kernel, { redirect: "manual", cache: "no-store" }).catch(() => null);
      if (!this.#ready && !this.#ended && UNKNOWN_HERE.includes(answer?.status)) this.#end("The connection to Python has ended.");
    }

    #end(why) {
      this.close();
      announce(`${why} This page is out of date, and your experiment is kept.`);
    }

    // Ticks are counted, and not seconds: a page that was busy or asleep has not been listening.
    #tick() {
      this.#sinceAttempt += 1;
      if (!this.#opened || this.#ended) return;
      if (++this.#silence === WARN_AFTER) {
        announce("No connection, so this page is not up to date. Keep it open: it is trying again, and your experiment is kept.", false);
      }
      const isClosed = this.#socket.readyState === NativeSocket.CLOSED;
      const allowed = this.#ready ? this.#patience : Math.min(2 + this.#silence / 10, 8);
      if (!isClosed && this.#sinceAttempt < allowed) return;
      if (this.#ready) this.#patience = Math.min(2 * this.#patience, 60); // a large frame may be on its way over a slow line
      this.#drop(GIVEN_UP);
      this.#connect();
    }
  }

  window.WebSocket = new Proxy(NativeSocket, {
    construct: (_, [url, protocols]) => new (/\/api\/kernels\/.*\/channels/.test(url) ? Link : NativeSocket)(url, protocols),
  });

  const warnIfBlank = () => {
    if (document.querySelector(".gf-root")) return;
    announce("Gradflow has not finished loading. The network may be slow or down.");
    const watch = setInterval(() => document.querySelector(".gf-root") && (clearInterval(watch), announce("")), 500);
  };
  setTimeout(warnIfBlank, 15000);
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
})();
