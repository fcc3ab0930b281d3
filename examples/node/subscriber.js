// Print each piece of writing once and in order, by "Missing nothing" in docs/protocol.md.
// It begins with the results that the daemon still holds.

import { decode, encode } from "@msgpack/msgpack";
import { Request, Subscriber } from "zeromq";

const [events = "ipc:///run/pend/events", control = "ipc:///run/pend/control"] = process.argv.slice(2);

function handle(event) {
  if (event.type === "text.final" && !event.rejected) console.log(event.text);
}

// A REQ socket that missed its reply is stuck, so each request has its own.
async function request(fields) {
  const socket = new Request({ sendTimeout: 5000, receiveTimeout: 5000, linger: 0 });
  try {
    socket.connect(control);
    await socket.send(encode(fields));
    const [reply] = await socket.receive();
    return decode(reply);
  } finally {
    socket.close();
  }
}

async function catchUp(boot, since, until) {
  const reply = await request({ op: "replay", boot, since }).catch(() => ({ ok: false }));
  const answered = reply.ok && reply.boot === boot;
  if (!answered || reply.lost) console.error("Some results may be lost.");
  if (answered) reply.events.filter((result) => result.seq <= until).forEach(handle);
}

const subscriber = new Subscriber();
subscriber.connect(events);
subscriber.subscribe();

let boot = null;
let last = 0;
let stopped = true;
for await (const [, body] of subscriber) {
  const event = decode(body);
  if (event.boot !== boot) {
    if (!stopped) console.error("The daemon restarted. Some results may be lost.");
    [boot, last] = [event.boot, 0];
  }
  const before = ["ink", "hover", "heartbeat"].includes(event.type) ? event.seq : event.seq - 1;
  if (before > last) await catchUp(boot, last, before);
  handle(event);
  last = event.seq;
  stopped = event.type === "heartbeat" && event.stopping;
}
