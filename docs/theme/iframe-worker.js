// Browsers refuse to start a web worker from a file: URL, and the search runs in one.
// When the manual is opened from disk, this runs the worker's script in a hidden frame instead.
if (location.protocol === "file:") {
  window.Worker = class {
    constructor(url) {
      const frame = this.frame = Object.assign(document.createElement("iframe"), { hidden: true });
      this.ready = new Promise((resolve) => {
        frame.onload = () => {
          const inner = frame.contentWindow;
          inner.postMessage = (data) => this.onmessage?.({ data: structuredClone(data) });
          const script = Object.assign(inner.document.createElement("script"), { src: url });
          script.onload = () => resolve(inner);
          inner.document.head.append(script);
        };
      });
      document.body.append(frame);
    }

    postMessage(data) {
      // A real worker gets a copy, and the search changes what it is given.
      const message = new MessageEvent("message", { data: structuredClone(data) });
      this.ready.then((inner) => inner.dispatchEvent(message));
    }

    terminate() {
      this.frame.remove();
    }
  };
}
