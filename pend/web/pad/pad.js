// The page. It follows the daemon's session, whoever started it, and starts one only when a person asks.

import { connect, Sheet } from "/pend.js";
import { element, showChips, showNotice, showPartial, showPrompt, showResult } from "./reading.js";
import { offerInk } from "./samples.js";

const TABS = { text: "text", enroll: "signature", verify: "signature", shapes: "shapes" };
const PROMPTS = {
  text: ["Write something below", "Print or joined-up, with a mouse, finger or stylus."],
  enroll: ["Sign below", "A few times over, with a pause after each."],
  verify: ["Sign below", "Once, as you did when you enrolled."],
  shapes: ["Draw a shape below", "One that it knows, or teach it your own."],
  resting: ["Enrol, then verify", "Enrolling takes a few signatures."],
};
const WATCHING = "This daemon takes no ink from a browser: that needs enabled = true under [pad].";

const PLAIN_AREA_MM = [160, 60];
const PAUSE_MS = 1500; // For a daemon whose configuration would wait for Done even when that is not ticked.

const sheet = new Sheet(element("sheet"), { touch, move, lift, drop });
const link = connect();

let daemon = null; // Its last status; null while it is out of reach.
let own = null; // The last session that this page started.
let palms = 0; // Strokes that have left the sheet, and that the daemon has yet to take back.
let feeding = 0; // How many requests with points are on their way.
const unsent = [];
let resting = false; // The signature tab is open, and no signature has been asked for.
let concluded = null; // The last signature session to give its result, which can overtake the reply that starts it.

// Following the daemon

function hear(event) {
  if (event.type === "heartbeat") {
    if (event.session !== daemon?.session || !daemon) report(refresh());
  } else if (event.type === "ink") {
    if (event.source === "tablet") drawTablet(event);
  } else if (event.type === "hover") {
    sheet.cursor = event.point;
    sheet.paint();
  } else if (event.type === "text.partial") {
    if (event.text) showPartial(event);
    else showPrompt(...PROMPTS.text);
  } else if (event.type === "text.withdrawn") {
    const written = sheet.strokes.filter((stroke) => !stroke.faded);
    if (palms && event.reason === "undo") palms--;
    else sheet.remove((stroke) => !stroke.open && event.strokes.includes(written.indexOf(stroke)));
  } else if (event.type === "secret.ready") {
    clearSheet();
    showPrompt("A secret was written", "Only the application that asked can read it.");
  } else if (showResult(event)) {
    conclude(event);
  }
}

function drawTablet(event) {
  if (event.start) dropPast();
  sheet.follow(event);
}

/** The ink of the last result stays, paler, until the next writing begins. */
function dropPast() {
  sheet.boxes = [];
  sheet.remove((stroke) => stroke.faded);
}

/** All goes but a stroke that is still being drawn. */
function clearSheet() {
  sheet.boxes = [];
  sheet.remove((stroke) => !stroke.open);
}

function conclude(result) {
  const written = sheet.strokes.filter((stroke) => !stroke.faded && !stroke.open);
  if (result.type.endsWith(".final")) offerInk(written, daemon.device.hz, result.text ?? result.label ?? "");
  for (const stroke of written) stroke.faded = true;
  sheet.boxes = result.words?.map((word) => word.box) ?? [];
  sheet.paint();
  if (sheet.strokes.some((stroke) => stroke.open)) clearSheet();
  if (result.type === "shape.taught") report(listShapes());
  if (result.type === "enroll.done" || result.type === "verify.decision") {
    clearSheet(); // The next person must not find a signature to copy.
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
  sheet.show([0, 0, ...(status.device.connected ? status.device.size_mm : PLAIN_AREA_MM)], status.device.connected);
  if (status.text && status.session !== before?.session) element("patient").checked = status.text.idle_ms === 0;
  if (!before) report(link.request("hover"));
  if (!before) showPrompt(...(PROMPTS[status.mode] ?? PROMPTS.text));
  if (status.session !== before?.session && status.session !== own) adopt(status);
  enableWriting();
}

/** Follow a session that this page did not start, unless it is the text that comes after its own signature. */
function adopt({ mode, pad, text }) {
  if (resting && mode === "text" && own) {
    own = null;
    return;
  }
  resting = false;
  showTab(TABS[mode] ?? "text");
  const known = [...element("field").options].some((option) => option.value === text?.field);
  element("field").value = known && !["lexicon", "pattern"].includes(text.field) ? text.field : "";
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
  palms = 0;
  sheet.remove();
  clearSheet();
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
    if (!daemon.writing) clearSheet();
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
  if (daemon.text?.idle_ms === 0 && fields.idle_ms !== 0) await start("recognize", { ...fields, idle_ms: PAUSE_MS }, PROMPTS.text);
  if (unspellable.length) showNotice(`These cannot be read: ${unspellable.join(", ")}`, true);
}

async function rest() {
  if (TABS[daemon.mode] === "signature" && daemon.session !== concluded) return;
  [own, resting] = [null, true];
  clearSheet();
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
  dropPast();
  return true;
}

/** Points wait while others are on their way, so that a slow machine gets fewer and larger requests, and keeps up. */
function move(stroke, points) {
  unsent.push(...points);
  if (!feeding) feed(stroke);
}

async function feed(stroke) {
  if (!unsent.length) return;
  feeding++;
  try {
    await link.request("feed", { points: unsent.splice(0) });
  } catch (error) {
    if (stroke.open) unsent.length = 0;
    sheet.remove((each) => each === stroke);
    showNotice(error.message, true);
    lift();
  }
  if (!--feeding) feed(sheet.strokes.at(-1));
}

function lift(stroke) {
  if (stroke) feed(stroke);
  link.request("feed", { lift: true }).catch(() => {}); // If this is refused, so were the points.
}

/** A palm has been fed to the daemon like any stroke, and is its latest. */
function drop(strokes) {
  unsent.length = 0;
  lift();
  if (daemon.mode === "text") palms += strokes.length;
  const undone = Promise.all(strokes.map(() => link.request("undo")));
  report(undone.finally(() => setTimeout(() => (palms = 0), 1000)));
}

/** Text has `text.withdrawn` to say what went. A shape loses its last stroke, and a signature starts again. */
async function undo() {
  await link.request("undo");
  await refresh();
  if (!daemon.writing) clearSheet();
  else if (daemon.mode === "shapes") sheet.remove((_, index, all) => index === all.length - 1);
}

/** `cancel` would end an enrolment, where Clear should drop only the signature in progress. */
async function clear() {
  await refresh();
  await link.request(TABS[daemon.mode] === "signature" ? "undo" : "cancel");
  clearSheet();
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
link.addEventListener("message", ({ data }) => hear(data));
link.addEventListener("status", () => (link.away ? disconnect() : report(refresh())));
sheet.listen();
