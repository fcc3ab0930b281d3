// pend in a web page: <pend-input>, <pend-signature>, and the Handwriting Recognition API. It talks to `pend web`.
//
// This is one file so that a page needs no build step. Its parts, in order: the words that people see, the connection,
// the sheet that takes ink, what both elements share, the two elements, and the polyfill. pend.d.ts has the types.
// Nothing here turns a string into markup, so it also runs under a strict content security policy.

// ---------------------------------------------------------------------------------------------------------------------
// The words that people see

const ENGLISH = {
  write: "Write here",
  writeOnTablet: "Write on the tablet",
  sign: "Sign here",
  signOnTablet: "Sign on the tablet",
  useTablet: "Use the tablet",
  undo: "Undo",
  clear: "Clear",
  type: "Type instead",
  done: "Done",
  choose: "Choose:",
  suggest: "Not sure. Did you mean:",
  noAlternatives: "To change this, write it again or type it.",
  reading: "One moment, please.",
  required: "Please fill this in.",
  tooLow: "That is below the least that is allowed.",
  tooHigh: "That is above the most that is allowed.",
  away: "Handwriting is not available just now. You can type instead.",
  failed: "Something went wrong. Please try again.",
  // Why an entry was rejected: `reason.NAME` if there is one, or else `field.NAME`, or else `rejected` or `invalid`.
  "reason.no_ink": "There is nothing to read. Please write it again.",
  "reason.unread_ink": "Some of the marks could not be read. Please clear it and write it again.",
  "reason.unclear_correction": "The correction is not clear. Please clear it and write it again.",
  "reason.low_confidence": "That was hard to read. Please clear it and write it again.",
  "reason.cut_short": "The writing was interrupted. Please clear it and write it again.",
  "reason.error": "Something went wrong. Please write it again.",
  rejected: "That could not be read. Please clear it and write it again.",
  invalid: "That does not fit here. Please check it.",
  "field.amount": "That does not look like an amount. Please check it.",
  "field.date": "That is not a whole date. Please give day, month and year.",
  "field.phone": "That does not look like a phone number. Please check it.",
  "field.email": "That does not look like an e-mail address. Please check it.",
  "field.iban": "That is not a valid IBAN. Please check each character.",
  "field.card": "That is not a valid card number. Please check each digit.",
  "field.digits": "Please use digits only.",
  "field.lexicon": "That is not one of the choices. Please check it.",
  // Signatures: `signature.NAME` says why one was refused.
  signed: "Thank you. Your signature has been taken.",
  unsigned: "Please sign here.",
  unfinished: "Press Done when you have signed.",
  signingAway: "Signing is not available just now.",
  refused: "The signature could not be taken. Please sign again.",
  "signature.mismatch": "The signature does not match. Please sign again.",
  "signature.replay": "The signature does not match. Please sign again.",
  "signature.unknown_user": "There is no signature on record. Please ask for help.",
  "signature.locked": "There have been too many tries. Please ask for help.",
  "signature.too_short": "That is too short for a signature. Please sign in full.",
  "signature.no_ink": "Nothing was written. Please sign.",
  "signature.timeout": "The time ran out. Please start again.",
};

const languages = new Map([["en", ENGLISH]]);
const controls = new Set(); // The elements that are in the document.

/** Give the words for a language. An element takes those of its nearest `lang`, and English for any that are missing. */
export function translate(language, words) {
  const tag = language.toLowerCase();
  languages.set(tag, { ...languages.get(tag), ...words });
  for (const control of controls) control.render();
}

function languageOf(node) {
  return node ? (node.closest("[lang]")?.lang ?? languageOf(node.getRootNode().host)) : "";
}

/** The first of these keys for which there are words. */
function say(element, ...keys) {
  const tag = languageOf(element).toLowerCase();
  const words = { ...languages.get("en"), ...languages.get(tag.split("-")[0]), ...languages.get(tag) };
  return words[keys.find((key) => key in words)];
}

// ---------------------------------------------------------------------------------------------------------------------
// The connection

const USUAL_GATEWAY = "http://127.0.0.1:7364";
const RETRY_MS = 1000;
const FIRST_ANSWER_MS = 5000; // How long a request waits for the page's first connection.

/** The way to the daemon. It fires `status` when that changes, and `message` with each event of the daemon. */
class Connection extends EventTarget {
  status = null;
  away = false;
  #gateway;
  #socket = null;
  #waiting = new Map(); // By the id of the request.
  #sent = 0;
  #reading = Promise.resolve();
  #timer;
  #answered;

  constructor(gateway) {
    super();
    this.#answered = new Promise((resolve) => {
      this.addEventListener("status", resolve, { once: true });
      setTimeout(resolve, FIRST_ANSWER_MS);
    });
    this.moveTo(gateway);
  }

  /** Connects a moment later, so that the page's own script can first name another gateway. */
  moveTo(gateway) {
    if (gateway === this.#gateway) return;
    this.#gateway = gateway;
    if (this.#socket) this.#socket.close();
    else this.#retryIn(0);
  }

  /** The reply to one request. A refusal is thrown, with the protocol's `code`, or `away` if there is no daemon. */
  async request(op, fields = {}) {
    if (!this.status) await this.#answered;
    if (op !== "read") return this.#send({ op, ...fields });
    // A `read` can take seconds after a start. Others wait for it here, so that a session can begin meanwhile.
    const reply = this.#reading.then(() => this.#send({ op, ...fields }));
    this.#reading = reply.then(ignore, ignore);
    return reply;
  }

  #send(request) {
    return new Promise((resolve, reject) => {
      if (this.#socket?.readyState !== WebSocket.OPEN) return reject(refusal());
      this.#socket.send(JSON.stringify({ ...request, id: ++this.#sent }));
      this.#waiting.set(this.#sent, { resolve, reject });
    });
  }

  #retryIn(ms) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#open(), ms);
  }

  #open() {
    this.#socket = new WebSocket(new URL("/socket", this.#gateway.replace(/^http/, "ws")));
    this.#socket.onopen = () => this.#askStatus();
    this.#socket.onmessage = ({ data }) => this.#hear(JSON.parse(data));
    this.#socket.onclose = () => {
      this.#socket = null;
      for (const { reject } of this.#waiting.values()) reject(refusal());
      this.#waiting.clear();
      if (!this.away) this.#announce(null);
      this.#retryIn(RETRY_MS);
    };
  }

  #hear(message) {
    if ("ok" in message) {
      const id = message.id ?? Math.max(...this.#waiting.keys()); // A request that could not be parsed has none.
      const { resolve, reject } = this.#waiting.get(id);
      this.#waiting.delete(id);
      return message.ok ? resolve(message) : reject(refusal(message));
    }
    if (message.type === "device") this.#askStatus();
    this.dispatchEvent(new MessageEvent("message", { data: message }));
  }

  #askStatus() {
    this.#send({ op: "status" }).then((status) => this.#announce(status), ignore);
  }

  #announce(status) {
    [this.status, this.away] = [status, !status];
    this.dispatchEvent(new Event("status"));
  }
}

function refusal({ error = "away", message = "The daemon is out of reach." } = {}) {
  return Object.assign(new Error(message), { code: error });
}

function ignore() {}

let connection = null;

/** The page's one connection. Name the gateway only if this file came from elsewhere and it has an unusual port. */
export function connect(gateway) {
  const here = new URL(import.meta.url);
  const served = here.pathname === "/pend.js" && ["127.0.0.1", "localhost", "[::1]"].includes(here.hostname);
  connection ??= new Connection(served ? here.origin : USUAL_GATEWAY);
  if (gateway) connection.moveTo(String(gateway));
  return connection;
}

/** Empty every element, and have the daemon forget the customer too. Gives false if the daemon could not be told. */
export function forget() {
  const told = connect().request("forget"); // First, or it would end the session that an element begins afresh.
  for (const control of controls) control.formResetCallback();
  return told.then(() => true, () => false);
}

// ---------------------------------------------------------------------------------------------------------------------
// The sheet

const PX_PER_MM = 96 / 25.4;
const LINE_PX = 2.6;
const RESTING_MS = 100; // The daemon ends a stroke that falls silent, so a resting pointer repeats its point.
const PALM_MS = 1000; // A touch this close in time to a stylus, before or after, is the hand that holds it.
const PALM_PX = 90; // A contact wider than this is no fingertip.
const STILL_MS = 300; // A touch that has not moved for this long gives way to another.
const TAP_MM = 1.5;

/**
 * A canvas that shows strokes and takes them from a mouse, finger or stylus. A point is [x, y, time] in millimetres and
 * milliseconds, and then the pressure if that was measured. The pad uses this too; it is not part of the public surface.
 *
 * `pen.touch()` says whether a stroke may begin. `pen.move(stroke, points)` and `pen.lift(stroke)` follow it, and
 * `pen.drop(strokes)` says that those were a palm, and are gone.
 */
export class Sheet {
  strokes = [];
  /** Rectangles to shade, and the place of a pen in the air. */
  boxes = [];
  cursor = null;
  /** Show only the stroke under the pen. */
  concealed = false;
  #canvas;
  #pen;
  #area = null;
  #outlined = false;
  #open = null;
  #stylusAt = -Infinity;
  #timer;
  #frameRequest = 0;

  constructor(canvas, pen) {
    [this.#canvas, this.#pen] = [canvas, pen];
    new ResizeObserver(() => this.paint()).observe(canvas);
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("pointerdown", (event) => this.#touch(event));
  }

  /** Follow the pointers on the whole window, so that a stroke may run off the sheet, until `signal` aborts. */
  listen(signal) {
    const options = { signal, capture: true };
    addEventListener("pointerdown", (event) => this.#notice(event), options);
    addEventListener("pointermove", (event) => this.#move(event), options);
    addEventListener("pointerup", (event) => event.pointerId === this.#open?.id && this.#lift(), options);
    addEventListener("pointercancel", (event) => this.#cancel(event), options);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.paint(), { signal });
  }

  /** Show the whole of [left, top, right, bottom]. With none, ink is at its natural size. */
  show(area, outlined = false) {
    [this.#area, this.#outlined] = [area, outlined];
    this.paint();
  }

  /** Show all the ink, with room to go on. */
  showInk() {
    const [left, top, right, bottom] = bounds(this.strokes.flatMap((stroke) => stroke.points));
    this.show([left - 6, top - 4, Math.max(right + 12, left + 60), Math.max(bottom + 4, top + 14)]);
  }

  /** Take the points of an `ink` event. Gives their stroke. */
  follow({ points, start, end }) {
    const last = this.strokes.at(-1);
    const stroke = !start && last?.open && last.from === "tablet" ? last : { from: "tablet", points: [] };
    if (stroke !== last && points.length) this.strokes.push(stroke);
    stroke.points.push(...points.map(([x, y, pressure]) => [x, y, 0, pressure]));
    [stroke.open, this.cursor] = [!end, null];
    this.paint();
    return stroke;
  }

  /** Remove the strokes for which `gone(stroke, index)` holds; by default all. */
  remove(gone = () => true) {
    this.strokes = this.strokes.filter((stroke, index) => !gone(stroke, index));
    if (this.#open && !this.strokes.includes(this.#open)) this.#release();
    this.paint();
  }

  paint() {
    this.#frameRequest ||= requestAnimationFrame(() => {
      this.#frameRequest = 0;
      this.#draw();
    });
  }

  #touch(event) {
    if (event.button !== 0) return;
    if (event.pointerType === "touch") {
      if (event.timeStamp - this.#stylusAt < PALM_MS || Math.max(event.width, event.height) > PALM_PX) return;
      const open = this.#open;
      if (open?.from === "touch" && isTap(open) && event.timeStamp - open.points[0][2] > STILL_MS) this.#drop([open]);
    }
    if (this.#open || !this.#pen.touch()) return;
    const { clientWidth, clientHeight } = this.#canvas;
    this.#area ??= [0, 0, clientWidth / PX_PER_MM, clientHeight / PX_PER_MM]; // If the screen turns, the ink shrinks.
    this.#open = { from: event.pointerType || "mouse", id: event.pointerId, points: [], open: true };
    this.strokes.push(this.#open);
    this.#extend(this.#points([event]));
  }

  /** When a stylus comes near, the touches that are down or have only just ended were its hand. */
  #notice(event) {
    if (event.pointerType !== "pen") return;
    this.#stylusAt = event.timeStamp;
    const recent = (stroke) => stroke.open || (isTap(stroke, 4 * TAP_MM) && event.timeStamp - endOf(stroke) < PALM_MS);
    const palm = this.strokes.filter((stroke) => stroke.from === "touch" && !stroke.faded && recent(stroke));
    if (palm.length) this.#drop(palm);
  }

  #move(event) {
    this.#notice(event);
    if (event.pointerId !== this.#open?.id) return;
    if (!event.buttons) return this.#lift();
    if (event.pointerType === "touch" && Math.max(event.width, event.height) > PALM_PX) return this.#drop([this.#open]);
    const merged = event.getCoalescedEvents?.() ?? [];
    this.#extend(this.#points(merged.length ? merged : [event]));
  }

  /** The system cancels a touch that it takes for a palm. */
  #cancel(event) {
    if (event.pointerId !== this.#open?.id) return;
    if (event.pointerType === "touch") this.#drop([this.#open]);
    else this.#lift();
  }

  #points(events) {
    const { left, top, width } = this.#canvas.getBoundingClientRect();
    const [scale, x, y] = this.#view();
    const zoom = width / this.#canvas.clientWidth;
    return events.map(({ clientX, clientY, timeStamp, pointerType, pressure }) => [
      ((clientX - left) / zoom - x) / scale,
      ((clientY - top) / zoom - y) / scale,
      timeStamp,
      ...(pointerType === "pen" ? [pressure] : []),
    ]);
  }

  #extend(points) {
    const stroke = this.#open;
    for (const point of points) {
      point[2] = Math.max(point[2], stroke.points.at(-1)?.[2] ?? 0);
      stroke.points.push(point);
    }
    const [x, y, time, ...pressure] = stroke.points.at(-1);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#extend([[x, y, time + RESTING_MS, ...pressure]]), RESTING_MS);
    this.paint();
    this.#pen.move?.(stroke, points);
  }

  #release() {
    const stroke = this.#open;
    clearTimeout(this.#timer);
    [this.#open, stroke.open] = [null, false];
    this.paint();
    return stroke;
  }

  #lift() {
    this.#pen.lift(this.#release());
  }

  #drop(strokes) {
    this.remove((stroke) => strokes.includes(stroke));
    this.#pen.drop(strokes);
  }

  /** Pixels to a millimetre, and where the origin is. */
  #view() {
    if (!this.#area) return [PX_PER_MM, 0, 0];
    const [left, top, right, bottom] = this.#area;
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const scale = Math.min(width / (right - left), height / (bottom - top)) || PX_PER_MM;
    return [scale, (width - (left + right) * scale) / 2, (height - (top + bottom) * scale) / 2];
  }

  #draw() {
    const canvas = this.#canvas;
    const brush = canvas.getContext("2d");
    const [scale, x, y] = this.#view();
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio); // This also empties it.
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    brush.setTransform(...[scale, 0, 0, scale, x, y].map((value) => value * devicePixelRatio));
    brush.lineCap = brush.lineJoin = "round";
    brush.strokeStyle = brush.fillStyle = getComputedStyle(canvas).color;
    brush.globalAlpha = 0.08;
    for (const [left, top, right, bottom] of this.boxes) {
      brush.fillRect(left - 1, top - 1, right - left + 2, bottom - top + 2);
    }
    brush.globalAlpha = 0.2;
    brush.lineWidth = 1 / scale;
    if (this.#outlined) brush.strokeRect(0, 0, this.#area[2], this.#area[3]);
    for (const stroke of this.strokes) {
      brush.globalAlpha = stroke.faded ? 0.55 : 1;
      if (stroke.open || !this.concealed) trace(brush, stroke, LINE_PX / scale);
    }
    if (!this.cursor) return;
    brush.globalAlpha = 0.45;
    brush.beginPath();
    brush.arc(...this.cursor, 5 / scale, 0, 2 * Math.PI);
    brush.fill();
  }
}

/** Curves through the middles between the points, each as wide as its pressure. Pale ink is one path of one width. */
function trace(brush, { points, faded }, width) {
  let from = [points[0][0] - width / 100, points[0][1]];
  brush.beginPath();
  points.forEach(([x, y, , pressure], index) => {
    const [nextX, nextY] = points[index + 1] ?? [x, y];
    brush.moveTo(...from);
    from = [(x + nextX) / 2, (y + nextY) / 2];
    brush.quadraticCurveTo(x, y, ...from);
    brush.lineWidth = width * (0.5 + ((!faded && pressure) || 0.5));
    if (faded && index < points.length - 1) return;
    brush.stroke();
    brush.beginPath();
  });
}

function bounds(points) {
  const extreme = (pick, axis) => points.reduce((most, point) => pick(most, point[axis]), points[0]?.[axis] ?? 0);
  return [extreme(Math.min, 0), extreme(Math.min, 1), extreme(Math.max, 0), extreme(Math.max, 1)];
}

function isTap({ points }, size = TAP_MM) {
  const [left, top, right, bottom] = bounds(points);
  return Math.max(right - left, bottom - top) < size;
}

function endOf({ points }) {
  return points.at(-1)[2];
}

/** Points a second, if that can be told. While an ink's rate stays the same, the daemon reads only its new strokes. */
function rateOf({ points }) {
  const rate = Math.round((1000 * (points.length - 1)) / (points.at(-1)[2] - points[0][2]));
  return rate >= 10 && rate <= 1000 ? rate : undefined;
}

function rounded(point) {
  return point.map((value) => Math.round(1000 * value) / 1000);
}

// ---------------------------------------------------------------------------------------------------------------------
// What both elements share

const STYLE = `
:host {
  --accent: var(--pend-accent, #1d4ed8);
  --paper: var(--pend-paper, Field);
  --text: var(--pend-text, FieldText);
  --quiet: color-mix(in srgb, var(--text) 66%, var(--paper));
  --rule: var(--pend-rule, color-mix(in srgb, var(--text) 42%, var(--paper)));
  --faint: color-mix(in srgb, var(--rule) 35%, var(--paper));
  --error: var(--pend-error, #b42318);
  --good: var(--pend-good, #067647);
  display: block;
  min-width: 0;
}
:host([hidden]), [hidden] { display: none !important; }
:host(:disabled) { opacity: 0.55; pointer-events: none; }
* { box-sizing: border-box; }
button { border: 0; background: none; color: inherit; font: inherit; cursor: pointer; touch-action: manipulation; }
button:disabled { opacity: 0.35; cursor: default; }
button:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
svg { width: 22px; height: 22px; fill: none; stroke: currentColor; stroke-width: 1.7; stroke-linecap: round; stroke-linejoin: round; }

/* Every height is fixed, so that no result moves the sheet under the pen. */
.frame {
  container-type: inline-size;
  overflow: hidden;
  border: 1px solid var(--rule);
  border-radius: var(--pend-radius, 12px);
  background: var(--paper);
  color: var(--text);
  transition: border-color 0.15s, box-shadow 0.15s;
}
.frame:focus-within, .frame.listening { border-color: var(--accent); box-shadow: 0 0 0 3px color-mix(in srgb, var(--accent) 22%, transparent); }
.frame.error { border-color: var(--error); }
.frame.error:focus-within { box-shadow: 0 0 0 3px color-mix(in srgb, var(--error) 20%, transparent); }
.sheet { position: relative; height: var(--pend-height, 112px); -webkit-user-select: none; user-select: none; }
.sheet::before { content: ""; position: absolute; inset: auto 18px 24%; border-top: 1px dashed var(--faint); }
canvas { position: absolute; inset: 0; width: 100%; height: 100%; color: var(--pend-ink, var(--accent)); cursor: crosshair; touch-action: none; }
.closed canvas { cursor: default; touch-action: auto; }
.placeholder { position: absolute; inset: auto 18px calc(24% + 6px); color: var(--quiet); }
.bar { display: flex; align-items: center; height: 48px; padding: 0 4px 0 10px; border-top: 1px solid var(--faint); }
.entry { position: relative; display: flex; flex: 1; align-items: center; gap: 8px; min-width: 0; height: 100%; }
.reading { display: flex; flex: 0 1 auto; align-items: center; overflow: auto hidden; font-size: 1.2em; font-weight: 600; white-space: pre; scrollbar-width: none; }
.reading > * { flex: none; padding: 5px 0.15em; border-radius: 8px; }
.reading > :first-child { margin-left: 5px; }
.reading button { min-width: 24px; }
.reading button:hover, .reading [aria-expanded="true"] { background: color-mix(in srgb, var(--accent) 12%, transparent); }
.reading.unsure { color: var(--quiet); font-weight: 400; }
.meaning { flex: 0 20 auto; overflow: hidden; color: var(--quiet); font-size: 0.9em; white-space: nowrap; text-overflow: ellipsis; }
@container (max-width: 460px) { .meaning { position: absolute; inset: auto auto calc(100% + 4px) 8px; font-size: 0.8em; pointer-events: none; } }
.tick { display: flex; flex: none; color: var(--good); }
input { position: absolute; inset: 0; width: 100%; padding: 0 8px; border: 0; outline: 0; background: none; color: inherit; font: inherit; font-size: 1.2em; font-weight: 600; opacity: 0; pointer-events: none; }
.typing input { position: static; flex: 1; min-width: 0; height: 100%; opacity: 1; pointer-events: auto; }
.typing .reading { display: none; }
.tool { display: grid; flex: none; place-items: center; width: 44px; height: 44px; padding: 0; border-radius: 10px; color: var(--quiet); }
.tool:enabled:hover, .tool[aria-pressed="true"] { background: color-mix(in srgb, var(--accent) 10%, transparent); color: var(--accent); }
.action { flex: none; height: 38px; margin: 0 2px; padding: 0 16px; border-radius: 9px; color: var(--accent); font-weight: 600; }
.action.primary { background: var(--accent); color: var(--paper); }
.below { display: flex; align-items: center; gap: 8px; height: 2.6em; overflow: auto hidden; padding: 0 2px; font-size: 0.9em; line-height: 1.2; scrollbar-width: none; }
.message:empty { position: absolute; }
.message.error { color: var(--error); }
.below:has(.choice) .message { flex: none; }
.choices { display: flex; flex: none; gap: 6px; }
.choice { min-width: 44px; height: 2.3em; padding: 0 14px; border: 1px solid var(--accent); border-radius: 99px; background: var(--paper); color: var(--text); font-weight: 600; white-space: pre; }
@media (prefers-reduced-motion) { .frame { transition: none; } }
`;

const ICONS = {
  undo: "M9 14 4 9l5-5M4 9h10.5a5.5 5.5 0 0 1 0 11H11",
  clear: "M6 6l12 12M18 6 6 18",
  type: "M4 6h16a1.5 1.5 0 0 1 1.5 1.5v9A1.5 1.5 0 0 1 20 18H4a1.5 1.5 0 0 1-1.5-1.5v-9A1.5 1.5 0 0 1 4 6zM6.5 10h.1M10.2 10h.1M13.8 10h.1M17.4 10h.1M8 14.2h8",
  tick: "m5 12.5 4.5 4.5L19 7.5",
};

let styleSheet = null;

/** An element of these classes, the first of which is also its name for `::part()`. */
function make(tag, classes, ...children) {
  const element = Object.assign(document.createElement(tag), { className: classes });
  element.part.add(classes.split(" ")[0]);
  element.append(...children);
  return element;
}

function button(classes, content, act) {
  return Object.assign(make("button", classes, content), { type: "button", onclick: act });
}

function icon(name) {
  const [picture, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  picture.setAttribute("viewBox", "0 0 24 24");
  picture.setAttribute("aria-hidden", "true");
  path.setAttribute("d", ICONS[name]);
  picture.append(path);
  return picture;
}

/** A screen reader repeats a message that is set again. */
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * A form control with a sheet, a bar under it, and a line for messages. A subclass has `render()`, `formResetCallback()`,
 * and `statusChanged()` and `hear(event)` for the daemon. Members that pend.d.ts does not list are not public.
 */
class InkControl extends (globalThis.HTMLElement ?? Object) {
  static formAssociated = true;
  internals = this.attachInternals();
  parts = {};
  /** Whether the form has complained of this element, after which it shows what is wrong. */
  blamed = false;
  #customError = "";
  #listening = null;

  /** `entry` and `tools` go in the bar, and `pen` is as for a `Sheet`. */
  build(entry, tools, pen) {
    const [canvas, placeholder] = [make("canvas", "ink"), make("span", "placeholder")];
    const sheet = make("div", "sheet", placeholder, canvas);
    const frame = make("div", "frame", sheet, make("div", "bar", make("div", "entry", ...entry), ...tools));
    const [message, choices] = [make("span", "message"), make("span", "choices")];
    Object.assign(this.parts, { canvas, placeholder, frame, message, choices });
    sheet.setAttribute("aria-hidden", "true");
    message.setAttribute("role", "status");
    message.id = "message";
    if (!styleSheet) (styleSheet = new CSSStyleSheet()).replaceSync(STYLE);
    const root = this.attachShadow({ mode: "open", delegatesFocus: true });
    root.adoptedStyleSheets = [styleSheet];
    root.append(frame, make("div", "below", message, choices));
    this.sheet = new Sheet(canvas, pen);
    this.addEventListener("invalid", () => {
      this.blamed = true;
      this.render();
    });
  }

  connectedCallback() {
    const { signal } = (this.#listening = new AbortController());
    // A page may have set these before this file was loaded, which hides the accessors.
    for (const key of ["options", "value", "name", "required", "disabled"].filter((key) => Object.hasOwn(this, key))) {
      const value = this[key];
      delete this[key];
      this[key] = value;
    }
    controls.add(this);
    this.sheet.listen(signal);
    connect().addEventListener("status", () => this.statusChanged(), { signal });
    connect().addEventListener("message", ({ data }) => this.hear(data), { signal });
    addEventListener("pagehide", () => this.formResetCallback(), { signal }); // The Back button must not bring it back.
    this.statusChanged();
  }

  disconnectedCallback() {
    controls.delete(this);
    this.#listening.abort();
    this.leaveTablet();
  }

  formDisabledCallback(disabled) {
    if (disabled) this.leaveTablet();
    this.render();
  }

  get name() { return this.getAttribute("name") ?? ""; }
  set name(name) { this.setAttribute("name", name); }
  get required() { return this.hasAttribute("required"); }
  set required(on) { this.toggleAttribute("required", on); }
  get disabled() { return this.hasAttribute("disabled"); }
  set disabled(on) { this.toggleAttribute("disabled", on); }
  get type() { return this.localName; }
  get form() { return this.internals.form; }
  get labels() { return this.internals.labels; }
  get validity() { return this.internals.validity; }
  get validationMessage() { return this.internals.validationMessage; }
  get willValidate() { return this.internals.willValidate; }
  checkValidity() { return this.internals.checkValidity(); }
  reportValidity() { return this.internals.reportValidity(); }

  setCustomValidity(message) {
    this.#customError = String(message);
    this.render();
  }

  get usable() {
    return !this.matches(":disabled") && !this.hasAttribute("readonly");
  }

  get label() {
    const labels = [...this.labels].map((label) => label.textContent.trim()).join(" ");
    return this.getAttribute("aria-label") || labels || this.name;
  }

  /** Whether the attribute `source` lets ink come from the `screen`, or from the `tablet`. */
  takes(source) {
    const allowed = (this.getAttribute("source") || source) === source;
    return allowed && this.usable && (source === "screen" || Boolean(connect().status?.device.connected));
  }

  /** Tell the form what is wrong, as a flag of ValidityState and words. Gives the words. */
  judge(flag, words, anchor) {
    if (this.#customError) [flag, words] = ["customError", this.#customError];
    this.internals.setValidity(flag ? { [flag]: true } : {}, words || flag, anchor);
    return flag ? words : "";
  }

  showMessage(words, error) {
    setText(this.parts.message, words);
    for (const part of [this.parts.message, this.parts.frame]) part.classList.toggle("error", error);
  }

  fire(type) {
    this.dispatchEvent(new Event(type, { bubbles: true, composed: type === "input" }));
  }
}

// ---------------------------------------------------------------------------------------------------------------------
// <pend-input>

const PAUSE_MS = 1500; // Until then an entry may be only half written, so it is neither a `change` nor complained of.
const MAX_CHOICES = 4;
const READING_ATTRIBUTES = ["field", "pattern", "list", "locale", "language", "context", "reject-below", "secret", "source"];
const WORDY_FIELDS = ["text", "upper", "lower", "name"];
const KEYBOARDS = { amount: "decimal", digits: "numeric", digit: "numeric", card: "numeric", phone: "tel", email: "email" };
// A reading that was rejected for one of these reasons may still be right, so the writer may pick it. One that left ink
// unread is not offered, as a missing digit is easy to overlook.
const OFFERED_AFTER = ["low_confidence", "unclear_correction"];

const HESITATION_MS = 3000; // The daemon's pause for an entry that may go on.
const HANDOVER_MS = 300; // Between two sessions that are this close, no character can have been written.
const CUT_SECRET = { text: "", value: null, confidence: 0, rejected: true, reason: "cut_short", source: "tablet", alternatives: [], words: [] };

let tabletUser = null; // The element that has the daemon's tablet.
let nextTabletUser = null; // The one that waits for it, while a secret may still be going on.
let handedOverAt = -Infinity; // When an element last left the tablet with all the ink until then accounted for.

/**
 * The element keeps its ink, from the screen or the tablet, and has all of it read at each lift. So people can come back
 * to it, and several elements never compete for a session. Only the tablet needs one, to have its ink sent here.
 */
export class PendInput extends InkControl {
  static observedAttributes = [
    ...READING_ATTRIBUTES,
    ...["value", "required", "readonly", "placeholder", "min", "max", "lang", "aria-label"],
  ];

  #options = {};
  #text = "";
  #value = "";
  #result = null;
  #trouble = null; // The code of the refusal of the latest request.
  #pending = false; // The text and the value are behind the ink or the keys.
  #settled = true;
  #typing = false;
  #dirty = false; // The entry is no longer that of the attribute `value`.
  #chosen = new Map(); // For the strokes of a word, the alternative that was picked.
  #openWord = null;
  #committed = "";
  #turn = 0; // Goes up with each change, so that a late answer about an earlier entry is dropped.
  #asking = false;
  #question = null;
  #timer;
  #session = null;
  #cut = false; // Some of this entry's ink on the tablet may be missing.
  #secretSession = null; // The id of the session that gave this entry, if it is a secret from the tablet.

  constructor() {
    super();
    const [input, reading, meaning] = [make("input", "input"), make("span", "reading"), make("span", "meaning")];
    const tick = make("span", "tick", icon("tick"));
    const tools = {
      undo: button("tool", icon("undo"), () => this.undo()),
      clear: button("tool", icon("clear"), () => this.clear()),
      type: button("tool", icon("type"), () => this.#startTyping()),
    };
    Object.assign(this.parts, { input, reading, meaning, tick, tools });
    this.build([input, reading, meaning, tick], Object.values(tools), {
      touch: () => this.#touch(),
      move: (stroke) => this.#isWriting(stroke) && this.#inkBegun("screen"),
      lift: (stroke) => (this.#isWriting(stroke) ? this.#readInk() : this.#dropTap(stroke)),
      drop: () => (this.#pending || this.sheet.strokes.length || this.#result?.words.length) && this.#readInk(),
    });
    Object.assign(input, { autocomplete: "off", spellcheck: false, autocapitalize: "off" });
    input.setAttribute("aria-describedby", "message");
    input.addEventListener("input", (event) => this.#typed(event));
    input.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && !event.isComposing) this.#submit();
      else if (!this.#typing) input.select(); // The box is out of sight, so keys must not add to what it holds.
    });
    // A press on a part that takes no focus would move the focus out of the element, or select text.
    this.shadowRoot.addEventListener("mousedown", (event) => event.target !== input && event.preventDefault());
    this.addEventListener("focusin", () => this.#useTablet());
    this.addEventListener("focusout", (event) => this.#blurred(event.relatedTarget));
  }

  attributeChangedCallback(name, before, now) {
    if (before === now) return;
    if (name === "value" && !this.#dirty) this.#fill(now ?? "");
    else if (READING_ATTRIBUTES.includes(name)) this.#reconsider();
    this.render();
  }

  get value() { return this.#value; }
  set value(value) {
    this.#dirty = true;
    this.#fill(String(value ?? ""));
  }

  get text() { return this.#text; }
  get result() { return this.#result; }
  get options() { return this.#options; }
  set options(options) {
    this.#options = { ...options };
    this.#reconsider();
  }

  formResetCallback() {
    this.#dirty = this.blamed = false;
    this.#fill(this.getAttribute("value") ?? "");
  }

  clear() {
    this.sheet.remove();
    this.#restartTablet(true);
    if (this.matches(":focus-within")) this.#useTablet(); // It may have lost the tablet to another program.
    this.#readInk();
  }

  undo() {
    if (!this.sheet.strokes.length) return;
    this.sheet.remove((stroke) => stroke === this.sheet.strokes.at(-1));
    this.#restartTablet(true);
    this.#readInk();
  }

  // The options

  get #secret() {
    return this.hasAttribute("secret");
  }

  /** The keys of `recognize`, from the attributes and then from `options`. */
  get #request() {
    const request = {};
    for (const key of ["field", "pattern", "locale", "language", "context"]) {
      if (this.getAttribute(key)) request[key] = this.getAttribute(key);
    }
    if (this.hasAttribute("reject-below")) request.reject_below = Number(this.getAttribute("reject-below"));
    const list = this.getRootNode().getElementById?.(this.getAttribute("list") ?? "");
    if (list?.options) request.lexicon = [...list.options].map((option) => option.value);
    if (this.#secret) request.secret = true;
    return { ...request, ...this.#options };
  }

  get #field() {
    const { field, lexicon, pattern } = this.#request;
    return field ?? (lexicon ? "lexicon" : pattern ? "pattern" : "text");
  }

  #reconsider() {
    if (!this.isConnected) return;
    if (this.#secretIsOpen) this.#cutSecret();
    this.#restartTablet();
    this.#askAgain();
  }

  #askAgain() {
    if (this.sheet.strokes.length) this.#readInk();
    else if (this.#result?.rejected && this.#result.source === "tablet") return; // It must not pass for typed text.
    else if (this.#result || this.#trouble) this.#ask({ text: this.#text });
  }

  // Ink, keys, and what the daemon makes of them

  #touch() {
    if (!this.usable) return false;
    this.parts.input.inputMode = "none"; // No keyboard comes up over the sheet.
    this.parts.input.focus({ preventScroll: true });
    this.#useTablet();
    return this.takes("screen");
  }

  /** A tap that comes before any writing only gives the element the focus. */
  #isWriting(stroke) {
    return this.sheet.strokes.some((other) => other !== stroke && other.from !== "tablet") || !isTap(stroke);
  }

  #dropTap(stroke) {
    this.sheet.remove((other) => other === stroke);
    this.render();
  }

  /** One entry has one source, so ink from the other goes. */
  #inkBegun(source) {
    const foreign = (stroke) => (stroke.from === "tablet") !== (source === "tablet");
    if (this.sheet.strokes.some(foreign) || this.#secretIsOpen || this.#secretSession) {
      this.sheet.remove(foreign);
      this.#forgetInk();
      if (source === "screen") this.#restartTablet();
    }
    this.#turn++;
    clearTimeout(this.#timer);
    if (this.#pending && !this.#settled && !this.#typing) return;
    [this.#pending, this.#settled, this.#typing, this.#openWord] = [true, false, false, null];
    this.render();
  }

  /** Drop what was known about ink that has left the sheet. */
  #forgetInk() {
    this.#chosen.clear();
    this.#cut = false;
    this.#secretSession = null;
  }

  #readInk() {
    const { strokes } = this.sheet;
    if (!strokes.length) return this.#ask({ text: "" });
    const points = (width) => strokes.map((stroke) => stroke.points.map((point) => rounded(point.slice(0, width))));
    const ink =
      strokes[0].from === "tablet"
        ? { strokes: points(2), hz: connect().status?.device.hz }
        : { strokes: points(3), channels: ["x", "y", "t"], hz: rateOf(strokes[0]) };
    this.#ask({ ink });
  }

  #startTyping() {
    if (!this.#typing && (this.#pending || !this.#value)) this.clear();
    this.#typing = true;
    this.render();
    this.parts.input.blur(); // A screen's keyboard comes up only with a new focus.
    this.parts.input.focus();
    this.parts.input.select();
  }

  #typed(event) {
    event.stopPropagation(); // The element's own follows, when the value is known.
    [this.#typing, this.#text] = [true, this.parts.input.value];
    if (this.sheet.strokes.length || this.#secretIsOpen || this.#secretSession) this.#restartTablet();
    this.sheet.remove();
    this.#forgetInk();
    this.#ask({ text: this.#text });
  }

  async #submit() {
    await this.#question;
    this.#settle();
    const submitter = [...(this.form?.elements ?? [])].find((element) => element.type === "submit");
    if (submitter) submitter.click();
    else this.form?.requestSubmit();
  }

  /** Have an entry read. While one request is under way, only the newest entry waits for the next. */
  #ask(entry, words) {
    const turn = ++this.#turn;
    [this.#dirty, this.#settled, this.#openWord] = [true, false, null];
    clearTimeout(this.#timer);
    if (entry.text?.trim() === "") {
      this.#forgetInk();
      this.sheet.show(null);
      this.#take(null, entry.text);
      if (!this.#typing) this.#settle();
      return;
    }
    this.#pending = true;
    const answer = async () => {
      if (turn !== this.#turn) return;
      this.#asking = true;
      const outcome = await this.#consult(entry, words).catch((error) => error);
      this.#asking = false;
      if (turn === this.#turn) this.#answered(entry, outcome);
    };
    this.#question = this.#asking ? this.#question.then(answer) : answer();
    this.render();
  }

  async #consult(entry, words) {
    const { result } = await connect().request("read", { ...this.#request, ...entry });
    if (!entry.ink) return { ...result, words: words ?? [] };
    if (this.#cut) return { ...result, rejected: true, reason: "cut_short", confidence: 0 };
    const picked = (word) => this.#chosen.get(String(word.strokes));
    if (result.rejected || !result.words.some(picked)) return result;
    const corrected = result.words.map((word) => ({ ...word, text: picked(word) ?? word.text }));
    return this.#consult({ text: corrected.map((word) => word.text).join(" ") }, corrected);
  }

  #answered(entry, outcome) {
    if (!(outcome instanceof Error)) this.#take(outcome, this.#typing ? this.#text : outcome.text);
    else if (outcome.code === "away" && !entry.ink) this.#take(checkedHere(entry.text, this.#request), entry.text);
    else {
      if (outcome.code !== "away") console.error(`<pend-input name="${this.name}">: ${outcome.message}`);
      this.#take(null, entry.text ?? "", outcome.code);
    }
    if (!this.matches(":focus-within")) this.#settle();
    else if (!this.#typing) this.#timer = setTimeout(() => this.#settle(), PAUSE_MS);
  }

  #take(result, text, trouble = null) {
    const before = [this.#value, this.#text];
    [this.#result, this.#text, this.#trouble] = [result, text, trouble];
    this.#pending = this.sheet.strokes.some((stroke) => stroke.open);
    this.#value = result && !result.rejected ? [result.value ?? []].flat().join(", ") : "";
    this.render();
    if (this.#value !== before[0] || this.#text !== before[1] || this.#typing) this.fire("input");
  }

  #settle() {
    clearTimeout(this.#timer);
    if (this.#pending) return;
    this.#settled = true;
    this.render();
    if (this.#value === this.#committed) return;
    this.#committed = this.#value;
    this.fire("change");
  }

  #blurred(next) {
    if (this.matches(":focus-within")) return;
    if (nextTabletUser === this) nextTabletUser = null;
    const sending = next?.type === "submit" && next.form === this.form && next.matches(":active");
    if (this.getAttribute("source") !== "tablet") this.#yieldTablet(sending);
    this.#openWord = null;
    this.#settle();
  }

  /** Take a value from the page, which is trusted, and fires no event. */
  #fill(value) {
    this.#turn++;
    clearTimeout(this.#timer);
    this.#text = this.#value = this.#committed = value;
    this.#result = this.#trouble = this.#openWord = null;
    [this.#pending, this.#settled, this.#typing] = [false, true, false];
    this.#forgetInk();
    this.sheet.remove();
    this.sheet.show(null);
    this.#restartTablet();
    this.render();
  }

  // Alternatives

  /** The parts of the reading that can be tapped, each with its other readings. */
  get #words() {
    const result = this.#result;
    if (result?.words.length > 1 && WORDY_FIELDS.includes(this.#field)) return result.words;
    const others = result?.alternatives ?? [];
    return [{ text: this.#text, alternatives: others.filter((other) => other.value !== null) }];
  }

  #choose(index, text) {
    const replaced = (word) => [word, ...(word.alternatives ?? [])].filter((other) => other.text !== text);
    const words = this.#words.map((word, at) => (at === index ? { ...word, text, alternatives: replaced(word) } : word));
    if (words.length > 1) this.#chosen.set(String(words[index].strokes), text);
    this.#confirm(words.map((word) => word.text).join(" "), words);
  }

  async #confirm(text, words = []) {
    this.parts.input.focus({ preventScroll: true });
    this.#ask({ text }, words.length > 1 ? words : []);
    await this.#question;
    if (words.length === 1 && this.#result?.text === text) this.#result.alternatives = words[0].alternatives;
    this.#settle();
  }

  /** The message and the [text, action] of each choice, while there is something to choose from. */
  get #offer() {
    const result = this.#result;
    if (this.#secret || this.#pending || !result) return null;
    if (this.#openWord !== null) {
      const others = this.#words[this.#openWord].alternatives ?? [];
      const choices = others.map(({ text }) => [text, () => this.#choose(this.#openWord, text)]);
      return [say(this, choices.length ? "choose" : "noAlternatives"), choices];
    }
    if (!this.#settled || !result.rejected || result.value === null || !OFFERED_AFTER.includes(result.reason)) return null;
    const readings = [result, ...result.alternatives].filter((reading) => reading.value !== null);
    return [say(this, "suggest"), readings.map(({ text }) => [text, () => this.#confirm(text)])];
  }

  // The daemon's tablet

  statusChanged() {
    if (!this.takes("tablet")) this.#loseTablet();
    else if (this.matches(":focus-within") || (!tabletUser && this.getAttribute("source") === "tablet")) this.#useTablet();
    if (connect().status && this.#trouble === "away") this.#askAgain();
    // The daemon gets a field ready at its first `read`, and the first customer should not wait for that.
    else if (connect().status) connect().request("read", { ...this.#request, text: "" }).catch(ignore);
    this.render();
  }

  async #useTablet() {
    if (this.#session) this.#session.leaving = false;
    if (this.#session || !this.takes("tablet")) return;
    tabletUser?.#yieldTablet();
    nextTabletUser = tabletUser && this;
    if (tabletUser) return this.render();
    // Its partials are of use only if it sees the whole entry.
    const session = (this.#session = { strokes: [], whole: !this.sheet.strokes.length });
    const handedOver = performance.now() - handedOverAt < HANDOVER_MS;
    tabletUser = this;
    const ending = this.#secret ? {} : { idle_ms: 0 };
    session.reply = connect().request("recognize", { ...this.#request, ...ending });
    this.render();
    try {
      const { session: id, token, withheld, unsettled_s: unsettledS } = await session.reply;
      Object.assign(session, { id, token, withheld, strangeBeats: 0, early: unsettledS > 0 && !handedOver });
      const settled = () => {
        session.early = false;
        this.render();
      };
      if (session.early) setTimeout(settled, 1000 * unsettledS);
      connect().request("hover").catch(ignore);
    } catch {
      if (this.#session === session) this.#session = tabletUser = null;
    }
    this.render();
  }

  /** Whether what is written on the tablet now will be taken from its beginning. */
  get #listening() {
    const session = this.#session;
    return Boolean(session?.id) && !session.early && !session.withheld && !session.leaving;
  }

  /** The focus has moved on; if `sending`, by a press on the submit button, which does say that the entry is whole. */
  #yieldTablet(sending = false) {
    const session = this.#session;
    if (session?.token) return void this.#closeSecret(session, sending);
    if (this.#listening) handedOverAt = performance.now();
    this.leaveTablet();
  }

  leaveTablet() {
    const unfinished = this.#secretIsOpen;
    this.#endSession();
    if (unfinished) this.#cutSecret();
  }

  /** The writing is cancelled, so that the daemon keeps no result of it, and withholds the rest of a secret. */
  #endSession() {
    const session = this.#session;
    if (!session) return;
    this.#session = tabletUser = null;
    this.sheet.cursor = null;
    const cut = this.sheet.strokes.filter((stroke) => stroke.open && stroke.from === "tablet");
    for (const stroke of cut) stroke.open = false;
    this.#cut ||= cut.length > 0;
    if (cut.length) this.#readInk();
    const end = ({ session: id }) => connect().request("cancel", { session: id });
    // At once if possible, as the next element's request to start would make this one stale.
    (session.id ? end({ session: session.id }) : session.reply.then(end)).catch(ignore);
    queueMicrotask(() => tabletUser || nextTabletUser?.#useTablet());
    this.sheet.paint();
    this.render();
  }

  /** The tablet or the daemon has gone, or another program has taken over, and the writer may not have noticed. */
  #loseTablet() {
    const begun = Boolean(this.#session?.begun) && this.sheet.strokes.some((stroke) => stroke.from === "tablet");
    this.#cut ||= begun;
    if (nextTabletUser === this) nextTabletUser = null;
    this.leaveTablet();
    if (begun) this.#readInk();
  }

  /** Unless the writer `asked` for it, they may be in the middle of an entry, and go on. */
  #restartTablet(asked = false) {
    if (!this.#session) return;
    const { begun, leaving, id } = this.#session;
    if (asked && id) handedOverAt = performance.now();
    this.#endSession();
    if (!leaving) this.#useTablet();
    if (this.#session) this.#session.begun = begun;
  }

  hear(event) {
    const session = this.#session;
    if (!session?.id) return;
    if (event.type === "heartbeat" && event.session !== session.id) {
      // Two such heartbeats may have been on their way when the session began.
      if (session.heard || ++session.strangeBeats > 2) this.#loseTablet();
    }
    if (event.session !== session.id) return;
    session.heard = true;
    if (event.type === "ink" && event.source === "tablet") this.#followTablet(event);
    else if (endsWriting(event)) this.#loseTablet();
    else if (event.type === "text.withdrawn") this.#withdrawn(event);
    else if (event.type === "heartbeat") this.#beat(session, event);
    else if (event.type === "secret.ready") this.#collect(session);
    else if (event.type === "text.partial" && session.whole && this.#pending && event.text) {
      this.#text = event.text;
      this.render();
    } else if (event.type === "hover" && this.sheet.strokes[0]?.from === "tablet") {
      this.sheet.cursor = event.point;
      this.sheet.paint();
    }
  }

  #followTablet(event) {
    const stroke = this.sheet.follow(event);
    if (!stroke.points.length) return;
    if (event.start) this.#session.strokes.push(stroke);
    this.#session.begun = true;
    this.#inkBegun("tablet");
    this.#cut ||= this.#session.early;
    this.sheet.showInk();
    if (event.end) this.#readInk();
  }

  /** A scratch-out is ink, and is read as such. The eraser leaves none, so what it took must go from the sheet. */
  #withdrawn({ reason, strokes }) {
    const gone = strokes.map((index) => this.#session.strokes[index]);
    this.#session.strokes = this.#session.strokes.filter((stroke) => !gone.includes(stroke));
    if (reason !== "eraser") return;
    this.sheet.remove((stroke) => gone.includes(stroke));
    this.#readInk();
  }

  #beat(session, { withheld, secret_writing: writing }) {
    if (writing) this.#secretBegun(session);
    else if (session.writing) {
      session.writing = false; // It has ended with no result.
      this.#cutSecret();
      this.#leaveIfDone(session);
    }
    if (session.withheld === withheld) return;
    session.withheld = withheld;
    this.render();
  }

  // A secret on the tablet. Its ink stays in the daemon, which reads it once, so it must come as one piece of writing.

  get #secretIsOpen() {
    const { writing, collecting, held } = this.#session ?? {};
    return Boolean(writing || collecting || held);
  }

  #secretBegun(session) {
    if (session.writing) return;
    session.writing = true;
    if (this.sheet.strokes.length) this.#forgetInk();
    this.sheet.remove();
    const second = session.ended || (this.#secretSession ?? session.id) !== session.id;
    if (second || session.early || this.#cut) return this.#cutSecret();
    const had = this.#value || this.#text;
    this.#turn++;
    clearTimeout(this.#timer);
    [this.#pending, this.#settled, this.#typing, this.#result, this.#value, this.#text] = [true, false, false, null, "", ""];
    this.render();
    if (had) this.fire("input");
  }

  async #collect(session) {
    this.#secretBegun(session);
    Object.assign(session, { writing: false, ended: true, collecting: true });
    const { result } = await connect().request("collect", { token: session.token }).catch(() => ({}));
    session.collecting = false;
    if (this.#session !== session) return;
    if (result) this.#takeSecret(result);
    else if (this.#pending && !session.closing) this.#cutSecret();
    this.#leaveIfDone(session);
  }

  /**
   * A move of the focus does not show that a secret is whole. So its reading is held back, and the tablet stays secret,
   * for as long as a writer may hesitate. More ink in that time rejects it, and reaches no other element.
   */
  async #closeSecret(session, sending) {
    session.leaving = true;
    if (session.closing) return;
    session.closing = true;
    const reply = await connect().request("finish", { session: session.id, token: session.token }).catch(ignore);
    if (this.#session !== session) return;
    if (!reply) return this.leaveTablet();
    let { result } = reply;
    if (reply.written) {
      if (reply.mid_stroke || !result) this.#cutSecret();
      else if (sending && (session.writing || session.ended)) {
        this.#takeSecret(result);
        result = null;
      }
      session.held = Boolean(result);
      await new Promise((resolve) => setTimeout(resolve, HESITATION_MS));
      if (this.#session !== session) return;
    }
    session.closing = session.held = false;
    if (result) this.#takeSecret(result);
    this.#leaveIfDone(session);
  }

  #leaveIfDone(session) {
    if (this.#session !== session || !session.leaving || session.closing || session.collecting) return;
    if (session.writing && !this.#cut) return; // The daemon withholds the rest of one that is rejected already.
    if (!session.early) handedOverAt = performance.now();
    this.#endSession();
  }

  #cutSecret() {
    this.#cut = true;
    this.#takeSecret(CUT_SECRET);
  }

  #takeSecret(result) {
    this.#cut ||= this.#secretSession !== null;
    this.#secretSession = result.session ?? "none";
    [this.#dirty, this.#typing] = [true, false];
    this.#turn++;
    this.sheet.remove();
    const taken = this.#cut ? { ...CUT_SECRET } : result;
    this.#take(taken, taken.text);
    this.#settle();
  }

  // What is shown

  /** A flag of ValidityState, and the keys of its words. */
  get #fault() {
    const [result, value] = [this.#result, this.#value];
    if (this.#pending) return ["badInput", "reading"];
    if (this.#trouble) return ["badInput", this.#trouble === "away" ? "away" : "failed"];
    if (result && !value) {
      const inInk = this.sheet.strokes.length || result.source === "tablet";
      return ["badInput", ...(inInk ? [`reason.${result.reason}`] : []), `field.${this.#field}`, inInk ? "rejected" : "invalid"];
    }
    if (!value) return this.required ? ["valueMissing", "required"] : [];
    const comparable = this.#field === "date" ? String : Number;
    const limit = (name) => (this.getAttribute(name) ? comparable(this.getAttribute(name)) : undefined);
    if (comparable(value) < limit("min")) return ["rangeUnderflow", "tooLow"];
    return comparable(value) > limit("max") ? ["rangeOverflow", "tooHigh"] : [];
  }

  /** An amount or a date spelt out, so that the writer sees how it was understood. */
  get #meaning() {
    const locale = (this.#request.locale || languageOf(this) || undefined)?.replace("_", "-");
    try {
      if (this.#field === "amount") return new Intl.NumberFormat(locale, { minimumFractionDigits: 2 }).format(this.#value);
      if (this.#field !== "date") return "";
      return new Intl.DateTimeFormat(locale, { dateStyle: "long", timeZone: "UTC" }).format(new Date(this.#value));
    } catch {
      return this.#value;
    }
  }

  render() {
    const { frame, placeholder, input, meaning, tick, tools, choices } = this.parts;
    const [flag, ...keys] = this.#fault;
    const complaint = this.judge(flag, flag && say(this, ...keys), input);
    this.internals.setFormValue(this.#pending ? "" : this.#value); // A form may be sent without being validated.
    if (!this.isConnected) return;
    const [inked, listening, offer] = [this.sheet.strokes.length > 0, this.#listening, this.#offer];
    const waiting = !listening && (Boolean(this.#session) || nextTabletUser === this) && !this.#session?.leaving;
    const complains = Boolean(complaint) && this.#settled && (this.blamed || flag !== "valueMissing");
    this.showMessage(offer?.[0] ?? (complains ? complaint : connect().away ? say(this, "away") : ""), complains);
    choices.replaceChildren(...(offer?.[1] ?? []).slice(0, MAX_CHOICES).map((choice) => button("choice", ...choice)));
    frame.classList.toggle("typing", this.#typing);
    frame.classList.toggle("listening", listening);
    frame.classList.toggle("closed", !this.takes("screen"));
    placeholder.hidden = inked || !(listening || waiting || this.takes("screen"));
    const prompt = listening ? "writeOnTablet" : waiting ? "reading" : null;
    setText(placeholder, prompt ? say(this, prompt) : (this.getAttribute("placeholder") ?? say(this, "write")));
    const editable = this.#typing || (this.#value && !this.#pending) ? this.#text : ""; // Typed text is trusted.
    if (input.value !== editable) input.value = editable;
    Object.assign(input, {
      type: this.#secret ? "password" : "text",
      inputMode: this.#typing ? (KEYBOARDS[this.#field] ?? "text") : "none",
      readOnly: !this.usable,
      disabled: this.matches(":disabled"),
      ariaLabel: this.label,
      ariaInvalid: String(complains),
      ariaRequired: String(this.required),
    });
    for (const [name, tool] of Object.entries(tools)) tool.ariaLabel = tool.title = say(this, name);
    tools.undo.disabled = !this.usable || !inked;
    tools.clear.disabled = !this.usable || !(inked || this.#text || this.#result || this.#session);
    tools.type.disabled = !this.usable;
    tools.type.ariaPressed = String(this.#typing);
    const spelt = this.#value && !this.#secret && !this.#pending ? this.#meaning : "";
    setText(meaning, spelt === this.#text ? "" : spelt);
    tick.hidden = !this.#value || Boolean(complaint);
    this.sheet.concealed = this.#secret;
    this.#renderReading();
  }

  /** The buttons are kept while the words stay the same, so that one does not lose the focus or a tap. */
  #renderReading() {
    const { reading } = this.parts;
    const tappable = this.#result && !this.#pending && !this.#secret && this.usable;
    const shown = this.#secret ? "•".repeat([...this.#text].length) : this.#text;
    const texts = !shown ? [] : tappable ? this.#words.map((word) => word.text) : [shown];
    const toggle = (index) => {
      this.#openWord = this.#openWord === index ? null : index;
      if (!this.matches(":focus-within")) this.parts.input.focus({ preventScroll: true });
      this.#settle();
    };
    const same = (part, index) => part.textContent === texts[index] && part.matches("button") === Boolean(tappable);
    if (reading.children.length !== texts.length || ![...reading.children].every(same)) {
      const part = (text, index) => (tappable ? button("word", text, () => toggle(index)) : make("span", "word", text));
      reading.replaceChildren(...texts.map(part));
    }
    if (tappable) [...reading.children].forEach((word, index) => (word.ariaExpanded = String(index === this.#openWord)));
    reading.classList.toggle("unsure", this.#pending || !this.#value);
  }
}

/** An element leaves its session before it ends or changes the writing, so these come of a limit or another program. */
function endsWriting({ type, reason }) {
  return type === "text.final" || (type === "text.withdrawn" && ["cancel", "undo"].includes(reason));
}

/** While the daemon is away, typed text is taken only in a form whose value is beyond doubt. */
function checkedHere(typed, { field = "text", lexicon, pattern }) {
  const text = typed.trim();
  const amount = text.match(/^(0|[1-9]\d{0,11})(?:[.,](\d\d))?$/);
  let value = null;
  if (lexicon) value = lexicon.find((entry) => entry.toLowerCase() === text.toLowerCase()) ?? null;
  else if (pattern) value = Object.assign(document.createElement("input"), { pattern, value: text }).checkValidity() ? text : null;
  else if (field === "amount") value = amount && `${amount[1]}.${amount[2] ?? "00"}`;
  else if (field === "date") value = new Date(text).toJSON()?.slice(0, 10) === text ? text : null;
  else if (field === "digits") value = /^\d+$/.test(text) ? text : null;
  else if (field === "phone") value = /^\+?\d{7,15}$/.test(text) ? text : null;
  else if (field === "email") value = /^[^\s@]+@[^\s@]+\.[^\s@.]+$/.test(text) ? text.toLowerCase() : null;
  else if (field === "text" || field === "name") value = text;
  return { text, value, rejected: value === null, confidence: Number(value !== null), alternatives: [], words: [] };
}

// ---------------------------------------------------------------------------------------------------------------------
// <pend-signature>

const FEED_POINTS = 2000;
const LONGEST_GAP_MS = 3000; // Someone who comes back to add a dot must not make the signature too long.

/**
 * Ink from the screen stays in the page until `finish()`, so that half a signature is never judged. Ink on the tablet
 * never comes here at all: the daemon takes it in a private session, which `start()` begins.
 */
export class PendSignature extends InkControl {
  static observedAttributes = ["user", "document", "nonce", "source", "required", "readonly", "placeholder", "lang", "aria-label"];

  #result = null;
  #trouble = null;
  #attempt = null; // The daemon's session, while it has not given its result.

  constructor() {
    super();
    const tick = make("span", "tick", icon("tick"));
    const tools = {
      useTablet: button("tablet action", "", () => this.start()),
      clear: button("clear action", "", () => this.clear()),
      done: button("done action primary", "", () => this.finish()),
    };
    Object.assign(this.parts, { tick, tools });
    this.build([tick], Object.values(tools), {
      touch: () => this.#touch(),
      move: (stroke) => stroke.points.length === 1 && this.render(),
      lift: () => this.render(),
      drop: () => this.render(),
    });
    Object.assign(this.parts.frame, { tabIndex: -1 }).setAttribute("role", "group");
  }

  /** A signature is for one user and one document. Ink that has not been sent yet stays. */
  attributeChangedCallback(name, before, now) {
    const bound = ["user", "document", "nonce"].includes(name) && before !== now;
    if (bound && (this.#result || this.#attempt)) this.clear();
    this.render();
  }

  get result() { return this.#result; }
  get value() { return this.#taken ? (this.receipt ?? "") : ""; }
  get receipt() { return this.#result?.receipt ?? null; }
  get svg() { return (this.#taken && this.#result.svg) || null; }
  get picture() { return this.#taken && this.#result.png ? `data:image/png;base64,${this.#result.png}` : null; }

  get #taken() {
    return Boolean(this.#result) && Boolean(this.#result.accepted ?? this.#result.captured);
  }

  /** The gateway and the daemon must both allow a signature from this source. */
  takes(source) {
    const { ops = [], pad } = connect().status ?? {};
    return super.takes(source) && ops.includes("capture") && (source === "tablet" || (pad && ops.includes("feed")));
  }

  formResetCallback() {
    this.blamed = false;
    this.#empty();
  }

  clear() {
    const had = this.#taken;
    this.#empty();
    if (had) this.#changed();
  }

  /** Have the tablet take a signature. Gives the result, or null if there was none. */
  start() {
    this.clear();
    return this.#begin("tablet", ignore);
  }

  /** The person has signed. Gives the result, or null if there was none. */
  async finish() {
    const attempt = this.#attempt;
    if (attempt?.source === "tablet" && attempt.id) this.#finishSession(attempt).catch(ignore);
    if (attempt) return attempt.outcome;
    if (this.#result || !this.sheet.strokes.length) return this.#result;
    return this.#begin("screen", (started) => this.#send(started));
  }

  #empty() {
    this.leaveTablet();
    this.#result = this.#trouble = null;
    this.sheet.remove();
    this.sheet.show(null);
    this.render();
  }

  #touch() {
    if (this.#attempt || this.#taken) return false;
    if (!this.takes("screen")) {
      if (this.takes("tablet")) this.start();
      return false;
    }
    this.getRootNode().activeElement?.blur();
    this.#result = this.#trouble = null;
    return true;
  }

  #begin(source, proceed) {
    const user = this.getAttribute("user");
    const nonce = this.getAttribute("nonce") || this.nonce || crypto.getRandomValues(new Uint32Array(4)).join("-");
    const fields = { nonce, document: this.getAttribute("document") || undefined, user: user ?? undefined };
    if (source === "screen") fields.idle_ms = 0;
    const attempt = (this.#attempt = { source, nonce });
    attempt.outcome = new Promise((resolve) => (attempt.resolve = resolve));
    this.#trouble = null;
    this.render();
    const run = async () => {
      const { session, token } = await connect().request(user === null ? "capture" : "verify", fields);
      Object.assign(attempt, { id: session, token });
      if (this.#attempt !== attempt) return connect().request("cancel", { session });
      this.render();
      await proceed(attempt);
    };
    run().catch((error) => {
      // A session that was over before all the ink was sent has a result that says why.
      if (this.#attempt !== attempt || error.code === "stale_session") return;
      if (error.code !== "away") console.error(`<pend-signature name="${this.name}">: ${error.message}`);
      this.#trouble = error.code;
      this.leaveTablet();
    });
    return attempt.outcome;
  }

  async #send(attempt) {
    const strokes = this.sheet.strokes.map((stroke) => [...stroke.points]);
    let skipped = strokes[0][0][2];
    for (const [index, stroke] of strokes.entries()) {
      if (index) skipped += Math.max(0, stroke[0][2] - strokes[index - 1].at(-1)[2] - LONGEST_GAP_MS);
      const points = stroke.map(([x, y, time, ...pressure]) => rounded([x, y, time - skipped, ...pressure]));
      for (let at = 0; at < points.length && this.#attempt === attempt; at += FEED_POINTS) {
        const [some, lift] = [points.slice(at, at + FEED_POINTS), at + FEED_POINTS >= points.length];
        await connect().request("feed", { session: attempt.id, points: some, lift });
      }
    }
    await this.#finishSession(attempt);
  }

  async #finishSession(attempt) {
    const { result } = await connect().request("finish", { session: attempt.id, token: attempt.token });
    if (result) this.#conclude(attempt, result);
  }

  hear(event) {
    const attempt = this.#attempt;
    if (!attempt?.id) return;
    if (event.type === "verify.decision" && event.nonce === attempt.nonce) this.#conclude(attempt, event);
    else if (attempt.token && (event.type === "secret.ready" || event.type === "heartbeat")) {
      const collected = ({ result }) => result && this.#conclude(attempt, result);
      connect().request("collect", { token: attempt.token }).then(collected, ignore);
    }
  }

  /** A captured signature stays in view. One that was verified goes, as the next person must not find it to copy. */
  #conclude(attempt, result) {
    if (this.#attempt !== attempt) return;
    [this.#attempt, this.#result] = [null, result];
    if (!this.#taken || !result.ink) this.sheet.remove();
    else if (attempt.source === "tablet") {
      this.sheet.strokes = result.ink.strokes.map((points) => ({ points: points.map(([x, y]) => [x, y, 0]) }));
      this.sheet.showInk();
    }
    this.render();
    attempt.resolve(result);
    this.#changed();
  }

  leaveTablet() {
    const attempt = this.#attempt;
    this.#attempt = null;
    if (attempt?.id) connect().request("cancel", { session: attempt.id }).catch(ignore);
    attempt?.resolve(null);
    this.render();
  }

  statusChanged() {
    if (connect().away) this.leaveTablet();
    this.render();
  }

  #changed() {
    this.fire("input");
    this.fire("change");
  }

  render() {
    const { frame, placeholder, tick, tools } = this.parts;
    const [attempt, taken, inked] = [this.#attempt, this.#taken, this.sheet.strokes.length > 0];
    const refused = this.#result && !taken && say(this, `signature.${this.#result.reason}`, "refused");
    const unfinished = !taken && (inked || attempt) && say(this, "unfinished");
    const missing = !taken && this.required && (refused || say(this, "unsigned"));
    const complaint = this.judge(unfinished ? "badInput" : missing ? "valueMissing" : "", unfinished || missing, frame);
    const entries = new FormData();
    entries.append(this.name, this.value);
    if (this.svg) entries.append(`${this.name}.svg`, this.svg);
    this.internals.setFormValue(this.name ? entries : null);
    if (!this.isConnected) return;
    const [screen, tablet, onTablet] = [this.takes("screen"), this.takes("tablet"), attempt?.source === "tablet"];
    const unavailable = this.usable && !screen && !tablet && (connect().away || connect().status);
    const error = refused || (this.#trouble && say(this, "failed")) || (this.blamed && !inked && !attempt && complaint);
    const remark = taken ? "signed" : unavailable ? "signingAway" : attempt?.source === "screen" ? "reading" : null;
    this.showMessage(error || (remark ? say(this, remark) : ""), Boolean(error));
    frame.ariaLabel = this.label;
    frame.classList.toggle("listening", Boolean(attempt));
    frame.classList.toggle("closed", !screen || taken || Boolean(attempt));
    placeholder.hidden = inked || taken || !(onTablet ? attempt.id : screen);
    setText(placeholder, onTablet ? say(this, "signOnTablet") : (this.getAttribute("placeholder") ?? say(this, "sign")));
    for (const [name, tool] of Object.entries(tools)) setText(tool, say(this, name));
    tools.useTablet.hidden = !tablet || taken || inked || Boolean(attempt);
    tools.clear.disabled = !this.usable || !(inked || taken || attempt);
    tools.done.disabled = !this.usable || taken || !(onTablet || (inked && screen && !attempt));
    tick.hidden = !taken;
  }
}

// ---------------------------------------------------------------------------------------------------------------------
// The Handwriting Recognition API: https://wicg.github.io/handwriting-recognition/

const UNTIMED_HZ = 60; // Points that come without times are taken for pointer events, one to a frame.
// Those with a language model. The daemon takes any tag, but may not know that language's letters.
const READ_LANGUAGES = ["da", "de", "en", "es", "fr", "it", "nb", "nl", "nn", "no", "pl", "pt", "sv"];
const ANY_CHARACTERS = "[!-~]( ?[!-~])*";

class Stroke {
  #points = [];

  addPoint(point) {
    const { x, y, t } = point ?? {};
    const copy = { x: Number(x), y: Number(y), ...(t === undefined ? {} : { t: Number(t) }) };
    if (!Object.values(copy).every(Number.isFinite)) throw new TypeError("A point needs numbers for x, y and any t.");
    this.#points.push(copy);
  }

  getPoints() {
    return this.#points.map((point) => ({ ...point }));
  }

  clear() {
    this.#points = [];
  }
}

class Drawing {
  #strokes = [];
  #predict;

  constructor(predict) {
    this.#predict = predict;
  }

  addStroke(stroke) {
    this.#strokes.push(checkedStroke(stroke));
  }

  removeStroke(stroke) {
    checkedStroke(stroke);
    this.#strokes = this.#strokes.filter((other) => other !== stroke);
  }

  clear() {
    this.#strokes = [];
  }

  getStrokes() {
    return [...this.#strokes];
  }

  getPrediction() {
    return this.#predict(this.#strokes.map((stroke) => stroke.getPoints()));
  }
}

function checkedStroke(stroke) {
  if (stroke instanceof globalThis.HandwritingStroke) return stroke;
  throw new TypeError("That is not a HandwritingStroke.");
}

class Recognizer {
  #language;
  #active = true;

  constructor(language) {
    this.#language = language;
  }

  startDrawing(hints) {
    this.#checkActive();
    const { recognitionType, textContext, alternatives = 3 } = hints ?? {};
    const prose = { language: this.#language, context: textContext ? String(textContext).slice(-200) : undefined };
    const options = recognitionType === "per-character" ? { pattern: ANY_CHARACTERS } : prose;
    return new Drawing((strokes) => this.#predict(strokes, options, alternatives));
  }

  finish() {
    this.#active = false;
  }

  #checkActive() {
    if (!this.#active) throw new DOMException("The recognizer has finished.", "InvalidStateError");
  }

  /** The API has no confidence, and pages take the first prediction. So a reading that pend rejects gives none. */
  async #predict(all, options, most) {
    this.#checkActive();
    const inked = [...all.keys()].filter((index) => all[index].length);
    if (!inked.length) return [];
    const timed = all.every((points) => points.every(({ t }) => t !== undefined));
    const strokes = inked.map((index) => all[index].map(({ x, y, t }) => [x / PX_PER_MM, y / PX_PER_MM, t].slice(0, 2 + timed)));
    const ink = timed ? { strokes, channels: ["x", "y", "t"] } : { strokes, hz: UNTIMED_HZ };
    const { result } = await connect().request("read", { ...options, ink }).catch(throwForPage);
    if (result.rejected) return [];
    const segmentationResult = segment(result, inked, all);
    const others = result.alternatives.map(({ text }) => ({ text, segmentationResult: null }));
    return [{ text: result.text, segmentationResult }, ...others].slice(0, most);
  }
}

/** Each character with its points. Where joined-up characters share a stroke, it is cut where it enters the next one. */
function segment({ text, words }, inked, all) {
  const segments = [];
  const characters = words.flatMap((word) => word.characters ?? []);
  const used = new Map();
  let searchFrom = 0;
  characters.forEach(({ text: grapheme, strokes }, at) => {
    const beginIndex = text.indexOf(grapheme, searchFrom);
    if (beginIndex < 0) return;
    searchFrom = beginIndex + grapheme.length;
    const drawingSegments = strokes.map((stroke) => {
      const [points, beginPointIndex] = [all[inked[stroke]], used.get(stroke) ?? 0];
      const next = characters.slice(at + 1).find((later) => later.strokes.includes(stroke));
      const border = next ? ((characters[at].box[2] + next.box[0]) / 2) * PX_PER_MM : Infinity;
      const cut = points.findIndex(({ x }, index) => index >= beginPointIndex && x > border);
      used.set(stroke, cut < 0 ? points.length : cut);
      return { strokeIndex: inked[stroke], beginPointIndex, endPointIndex: used.get(stroke) };
    });
    const drawn = drawingSegments.filter((each) => each.endPointIndex > each.beginPointIndex);
    segments.push({ grapheme, beginIndex, endIndex: searchFrom, drawingSegments: drawn });
  });
  return segments;
}

/** The specification has `UnknownError` for what may be tried again. */
function throwForPage({ code, message }) {
  throw new DOMException(message, ["away", "busy", "rate_limited"].includes(code) ? "UnknownError" : "OperationError");
}

/** The language in which to read, or null unless pend reads all of the constraint's. */
async function supportedLanguage(constraint) {
  if (typeof constraint?.languages !== "object") throw new TypeError("A constraint needs a list of `languages`.");
  const names = [...constraint.languages].map(readAs);
  if (!names.length || names.includes(null)) return null;
  await connect().request("read", { language: names[0], text: "" }).catch(throwForPage); // It must also be there.
  return names[0];
}

function readAs(tag) {
  try {
    const { language, script } = new Intl.Locale(tag).maximize();
    return script === "Latn" && READ_LANGUAGES.includes(language) ? language : null;
  } catch {
    return null;
  }
}

async function queryRecognizer(constraint) {
  const unreachable = (error) => (error instanceof DOMException ? null : Promise.reject(error));
  if (!(await supportedLanguage(constraint).catch(unreachable))) return null;
  const [recognitionType, inputType] = [["text", "per-character"], ["mouse", "stylus", "touch"]];
  const hints = { recognitionType, inputType, textContext: true, alternatives: true };
  return { textAlternatives: true, textSegmentation: true, hints };
}

async function createRecognizer(constraint) {
  const language = await supportedLanguage(constraint);
  if (!language) throw new DOMException("pend does not read all of these languages.", "NotSupportedError");
  return new Recognizer(language);
}

/** A browser may have the API and no recogniser behind it. Its own is used for the languages that it does have. */
function installPolyfill() {
  const query = navigator.queryHandwritingRecognizer?.bind(navigator);
  const create = navigator.createHandwritingRecognizer?.bind(navigator);
  const native = async (constraint) => (await query?.(constraint).catch(ignore)) ?? null;
  navigator.queryHandwritingRecognizer = async (constraint) => (await native(constraint)) ?? queryRecognizer(constraint);
  navigator.createHandwritingRecognizer = async (constraint) =>
    (await native(constraint)) ? create(constraint) : createRecognizer(constraint);
  globalThis.HandwritingStroke ??= Stroke;
  globalThis.HandwritingDrawing ??= Drawing;
  globalThis.HandwritingRecognizer ??= Recognizer;
}

// On a server, where a framework may import this file to render a page, there is nothing to define.
if (globalThis.customElements && !customElements.get("pend-input")) {
  customElements.define("pend-input", PendInput);
  customElements.define("pend-signature", PendSignature);
  installPolyfill();
}
