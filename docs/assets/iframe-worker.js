// Browsers refuse a Worker to a page that was opened from a file. The search needs one, so there
// it runs in a hidden frame. The theme fetches such a stand-in from the web unless a script with
// this name is given.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = document.body.appendChild(document.createElement("iframe"));
      frame.hidden = true;
      this.ready = new Promise((resolve) => {
        frame.onload = () => {
          const inner = frame.contentWindow;
          inner.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
          resolve(inner);
        };
      });
      frame.srcdoc = `<script src="${new URL(url, location.href)}"></script>`;
    }

    postMessage(data) {
      this.ready.then((inner) => inner.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
