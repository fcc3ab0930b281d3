// The way to the daemon. Replies come in the order of their requests, and events in between.

const RETRY_MS = 1000;

export class Link {
  #socket;
  #waiting = [];

  constructor(listener) {
    this.#connect(listener);
  }

  /** The reply to one request. A refusal is thrown, with the protocol's `code`. */
  request(op, fields = {}) {
    return new Promise((resolve, reject) => {
      if (this.#socket.readyState !== WebSocket.OPEN) return reject(unreachable());
      this.#waiting.push({ resolve, reject });
      this.#socket.send(JSON.stringify({ op, ...fields }));
    });
  }

  #connect(listener) {
    this.#socket = new WebSocket(`ws://${location.host}/daemon`);
    this.#socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if ("type" in message) listener.event(message);
      else if (message.ok) this.#waiting.shift().resolve(message);
      else this.#waiting.shift().reject(Object.assign(new Error(message.message), { code: message.error }));
    };
    this.#socket.onclose = () => {
      for (const { reject } of this.#waiting.splice(0)) reject(unreachable());
      listener.closed();
      setTimeout(() => this.#connect(listener), RETRY_MS);
    };
  }
}

function unreachable() {
  return new Error("The daemon is out of reach. Trying again.");
}
