// Gives Jupyter's client a kernel socket that survives cuts, and says so while one lasts. See link.py.

(() => {
  const SEAT_IS_GONE = 4410;
  const GIVEN_UP = 4000;
  const WARN_AFTER = 3; // seconds of silence; the server sends its count every second
  const PATIENCE = 5; // before a silent socket is replaced
  const NativeSocket = window.WebSocket;

  function announce(text, offersReload = true) {
    document.querySelector(".gf-lost")?.remove();
    document.documentElement.classList.toggle("gf-offline", Boolean(text));
    if (!text) return;
    const banner = document.body.appendChild(document.createElement("div"));
    Object.assign(banner, { className: "gf-lost", role: "alert", textContent: `${text} ` });
    if (!offersReload) return;
    const button = banner.appendChild(document.createElement("button"));
    Object.assign(button, { textContent: "Reload to go on", onclick: () => location.reload() });
  }

  class Link {
    #name = Math.random().toString(36).slice(2);
    #url; #protocols; #socket; #clock;
    #opened = false; // ever
    #ready = false; // whether this socket has told what the server still lacks
    #received = 0; #confirmed = 0; #unconfirmed = [];
    #silence = 0; #sinceAttempt = 0; #patience = PATIENCE;
    #touched = false; // by the user, since the server was last heard

    constructor(url, protocols) {
      this.#url = url;
      this.#protocols = protocols;
      this.#connect();
      this.#clock = setInterval(() => this.#tick(), 1000);
      for (const type of ["input", "click"]) addEventListener(type, () => (this.#touched = true), true);
      addEventListener("beforeunload", (event) => {
        if (!this.#isAhead || this.#silence < WARN_AFTER) return;
        event.preventDefault(); // the browser asks first
        event.stopImmediatePropagation(); // or Voilà would end the kernel, whatever the answer
      });
    }

    get #isAhead() {
      return this.#touched && this.#unconfirmed.length > 0;
    }

    send(message) {
      this.#unconfirmed.push(message);
      if (this.#ready && this.#socket.readyState === NativeSocket.OPEN) this.#socket.send(message);
    }

    close() {
      clearInterval(this.#clock);
      this.#drop(1000);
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
      this.#unconfirmed.splice(0, event.data - this.#confirmed);
      this.#confirmed = Number(event.data);
      this.#touched &&= this.#unconfirmed.length > 0;
      if (!this.#ready) for (const message of this.#unconfirmed) this.#socket.send(message);
      this.#ready = true;
      this.#socket.send(String(this.#received));
    }

    #closed(event) {
      this.#ready = false;
      if (event.code === SEAT_IS_GONE) {
        clearInterval(this.#clock);
        const [wasAway, isAhead] = [this.#silence >= WARN_AFTER, this.#isAhead];
        this.#touched = false;
        this.#silence = 0;
        if (wasAway && !isAhead) return location.reload();
        const what = wasAway ? "Your seat was freed while you were offline." : "The connection to Python has ended.";
        announce(`${what} Your experiment is kept${isAhead ? ", but not your latest changes: write those down first" : ""}.`);
      } else if (!this.#opened) {
        clearInterval(this.#clock);
        this.onclose?.(event); // Jupyter's client has its own ways with a first attempt
      }
    }

    // Ticks are counted, and not seconds: a page that was busy or asleep has not been listening.
    #tick() {
      this.#sinceAttempt += 1;
      if (!this.#opened) return;
      if (++this.#silence === WARN_AFTER) {
        announce("No connection, so this page is not up to date. Keep it open: unless the class has ended, it will "
          + "catch up with what you do.", false);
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
