// The page. It follows the daemon's session, whoever started it, and starts one only when a person asks.

import { Link } from "./link.js";
import { followPointer } from "./pointer.js";
import { element, showChips, showNotice, showPartial, showPrompt, showResult } from "./reading.js";
import { Sheet } from "./sheet.js";

const TABS = { text: "text", enroll: "signature", verify: "signature", shapes: "shapes" };
const PROMPTS = {
  text: ["Write something below", "Print or joined-up, with a mouse, finger or stylus."],
  enroll: ["Sign below", "A few times over, with a pause after each."],
  verify: ["Sign below", "Once, as you did when you enrolled."],
  shapes: ["Draw a shape below", "One that it knows, or teach it your own."],
  resting: ["Enrol, then verify", "Enrolling takes a few signatures."],
};
const WATCHING = "This daemon takes no ink from a browser: that needs enabled = true under [pad].";

const sheet = new Sheet(element("sheet"));
const link = new Link({ event: hear, closed: disconnect });

let daemon = null; // Its last status; null while it is out of reach.
let own = null; // The last session that this page started.
let resting = false; // The signature tab is open, and no signature has been asked for.
let concluded = null; // The last signature session to give its result, which can overtake the reply that starts it.
const strokes = { tablet: null, pointer: null }; // The latest of each on the sheet.

// Following the daemon

function hear(event) {
  if (event.type === "heartbeat" || event.type === "device") {
    if (event.session !== daemon?.session || !daemon) report(refresh());
  } else if (event.type === "ink") {
    if (event.source === "tablet") drawTablet(event);
  } else if (event.type === "text.partial") {
    if (event.text) showPartial(event);
    else showPrompt(...PROMPTS.text);
  } else if (event.type === "text.withdrawn") {
    sheet.remove((stroke, index) => !stroke.open && event.strokes.includes(index));
  } else if (event.type === "secret.ready") {
    sheet.clear();
    showPrompt("A secret was written", "Only the application that asked can read it.");
  } else if (showResult(event)) {
    conclude(event);
  }
}

function drawTablet({ points, start, end }) {
  if (start || !strokes.tablet) {
    if (strokes.tablet) strokes.tablet.open = false;
    strokes.tablet = sheet.begin();
  }
  sheet.extend(strokes.tablet, points);
  strokes.tablet.open = !end;
}

function conclude(result) {
  sheet.settle(result.words);
  if (result.type === "shape.taught") report(listShapes());
  if (result.type === "enroll.done" || result.type === "verify.decision") {
    sheet.clear(); // The next person must not find a signature to copy.
    concluded = result.session;
    resting ||= result.session === own && result.reason !== "replaced";
    enableWriting();
  }
}

async function refresh() {
  const [before, status] = [daemon, await link.request("status")];
  daemon = status;
  showLamp("link", true, "Connected");
  showLamp("tablet", status.device.connected, status.device.connected ? "Tablet" : "No tablet");
  sheet.fit(status.device.connected ? status.device.size_mm : null);
  if (!before) showPrompt(...(PROMPTS[status.mode] ?? PROMPTS.text));
  if (status.session !== before?.session && status.session !== own) adopt(status);
  enableWriting();
}

/** Follow a session that this page did not start, unless it is the text that comes after its own signature. */
function adopt({ mode, pad }) {
  if (resting && mode === "text" && own) {
    own = null;
    return;
  }
  resting = false;
  showTab(TABS[mode] ?? "text");
  element("field").value = "";
  showOptions();
  showNotice(pad ? "" : WATCHING);
  if (mode !== "text" || element("reading").dataset.tone === "idle") showPrompt(...(PROMPTS[mode] ?? PROMPTS.text));
}

function disconnect() {
  daemon = own = null;
  resting = false;
  showLamp("link", false, "No daemon");
  element("tablet").hidden = true;
  showPrompt("The daemon is out of reach", "The page carries on when it is back.");
  if (strokes.tablet) strokes.tablet.open = false;
  sheet.clear();
  enableWriting();
}

function showLamp(id, on, text) {
  Object.assign(element(id), { textContent: text, hidden: false }).classList.toggle("on", on);
}

function showTab(name) {
  for (const tab of document.querySelectorAll("[data-tab]")) tab.ariaPressed = tab.dataset.tab === name;
  for (const panel of document.querySelectorAll("[data-panel]")) panel.hidden = panel.dataset.panel !== name;
  if (name === "shapes") report(listShapes());
}

function showOptions() {
  for (const option of document.querySelectorAll("[data-fields]")) {
    option.hidden = !option.dataset.fields.split(" ").includes(element("field").value);
  }
}

function enableWriting() {
  element("controls").disabled = !daemon;
  element("actions").disabled = !daemon || resting;
  element("sheet").classList.toggle("closed", !daemon?.pad || resting);
}

function report(work) {
  work.catch((error) => showNotice(error.message, true));
}

// Starting sessions

async function start(op, fields, prompt) {
  const reply = await link.request(op, fields);
  [own, resting] = [reply.session, reply.session === concluded];
  showNotice(daemon.pad ? "" : WATCHING);
  await refresh();
  if (daemon.session === own && !resting) {
    if (!daemon.writing) sheet.clear();
    showPrompt(...prompt);
  }
  return reply;
}

async function readText() {
  const field = (element("field").value ||= "text");
  showOptions();
  const fields = {
    lexicon: { lexicon: element("lexicon").value.split(",").map((entry) => entry.trim()).filter(Boolean) },
    pattern: { pattern: element("pattern").value },
  }[field] ?? { field };
  if (!element("locale").parentElement.hidden) fields.locale = element("locale").value.trim() || null;
  if (element("patient").checked) fields.idle_ms = 0;
  const { unspellable } = await start("recognize", fields, PROMPTS.text);
  if (unspellable.length) showNotice(`These cannot be read: ${unspellable.join(", ")}`, true);
}

async function rest() {
  if (TABS[daemon.mode] === "signature" && daemon.session !== concluded) return;
  [own, resting] = [null, true];
  sheet.clear();
  showPrompt(...PROMPTS.resting);
  enableWriting();
}

async function enrol() {
  const user = element("user").value;
  const { enrolled } = await link.request("users.get", { user });
  if (enrolled && !confirm(`${user} is enrolled already. Replace that signature?`)) return;
  await start("enroll", { user, replace: enrolled }, PROMPTS.enroll);
}

function verify() {
  return start("verify", { user: element("user").value, nonce: crypto.randomUUID() }, PROMPTS.verify);
}

function teach() {
  const label = element("label").value;
  return start("shapes.teach", { label }, [`Draw “${label}” below`, "One example is enough to begin with."]);
}

async function listShapes() {
  showChips("known", Object.entries((await link.request("shapes.list")).labels));
}

// Writing

function touch() {
  document.activeElement.blur(); // A list or pattern that is being edited takes effect before the ink.
  if (daemon && !daemon.pad) showNotice(WATCHING, true);
  else if (resting) showNotice("First press Enrol or Verify.", true);
  else if (element("notice").matches(".bad") && daemon) showNotice("");
  if (!daemon?.pad || resting) return false;
  strokes.pointer = sheet.begin();
  return true;
}

function move(points) {
  const stroke = strokes.pointer;
  if (!stroke.open) return;
  sheet.extend(stroke, points.map(([x, y, , pressure]) => [x, y, pressure]));
  link.request("feed", { points }).catch((error) => {
    stroke.open = false;
    sheet.remove((each) => each === stroke);
    showNotice(error.message, true);
  });
}

function lift() {
  strokes.pointer.open = false;
  link.request("feed", { lift: true }).catch(() => {}); // If this is refused, so were the points.
}

/** Text has `text.withdrawn` to say what went. A shape loses its last stroke, and a signature starts again. */
async function undo() {
  await link.request("undo");
  await refresh();
  if (!daemon.writing) sheet.clear();
  else if (daemon.mode === "shapes") sheet.remove((_, index, all) => index === all.length - 1);
}

/** `cancel` would end an enrolment, where Clear should drop only the signature in progress. */
async function clear() {
  await refresh();
  await link.request(TABS[daemon.mode] === "signature" ? "undo" : "cancel");
  sheet.clear();
}

function on(target, type, act) {
  target.addEventListener(type, (event) => {
    if (type === "submit") event.preventDefault();
    report(act());
  });
}

const OPENERS = { text: readText, signature: rest, shapes: () => start("shapes", {}, PROMPTS.shapes) };
for (const tab of document.querySelectorAll("[data-tab]")) {
  on(tab, "click", () => {
    showTab(tab.dataset.tab);
    return OPENERS[tab.dataset.tab]();
  });
}
on(element("text-form"), "change", readText);
on(element("text-form"), "submit", readText);
on(element("signature-form"), "submit", verify);
on(element("enrol"), "click", enrol);
on(element("shapes-form"), "submit", teach);
on(element("undo"), "click", undo);
on(element("cancel"), "click", clear);
on(element("finish"), "click", () => link.request("finish"));
followPointer(element("sheet"), (event) => sheet.locate(event), { touch, move, lift });
