// What the daemon made of the ink. Everything goes into the page as text, never as markup.

const KEPT_RESULTS = 50;
const SHOWN_ALTERNATIVES = 4;
const REASONS = {
  mismatch: "it is not this user's signature",
  replay: "this ink has been presented before",
  unknown_user: "nobody of that name is enrolled",
  locked: "too many failures in a row",
  no_ink: "nothing was written",
  too_short: "it is too short",
  too_simple: "it is too plain to protect anyone",
  copy: "it is the same ink as an earlier one",
  unlike_others: "it is unlike the earlier ones",
  other_source: "the earlier ones came from another pen",
  timeout: "nobody signed in time",
  replaced: "something else was asked for",
};

export const element = (id) => document.getElementById(id);
const percent = (share) => `${Math.floor(100 * share)}%`;
const inWords = (reason) => REASONS[reason] ?? reason?.replaceAll("_", " ");

export function showPrompt(headline, remark = "") {
  show({ tone: "idle", headline, remark });
}

export function showPartial({ text, stable }) {
  const characters = [...text];
  show({ tone: "live", headline: characters.slice(0, stable).join(""), loose: characters.slice(stable).join("") });
  element("headline").scrollLeft = element("headline").scrollWidth;
}

/** Show a result, and list it. Gives false for any other event. */
export function showResult(event) {
  const view = VIEWS[event.type]?.(event);
  if (!view) return false;
  show(view);
  if (event.type !== "enroll.progress") list(event, view);
  return true;
}

export function showNotice(text, bad = false) {
  element("notice").textContent = text;
  element("notice").classList.toggle("bad", bad);
}

/** Fill a list with [text, smaller text] pairs. With `pick`, each is a button that calls it with its index. */
export function showChips(id, pairs, pick) {
  const chips = pairs.map(([text, note], index) => {
    const item = document.createElement("li");
    const chip = pick ? item.appendChild(document.createElement("button")) : item;
    chip.append(text, Object.assign(document.createElement("small"), { textContent: note }));
    if (pick) chip.onclick = () => pick(index);
    return item;
  });
  element(id).replaceChildren(...chips);
}

const VIEWS = {
  "text.final": ({ text, value, ambiguous, rejected, reason, confidence, alternatives }) => ({
    tone: rejected ? "bad" : "good",
    headline: text || "Nothing legible",
    remark: [rejected && `rejected${reason ? `: ${inWords(reason)}` : ""}`, value != null && value !== text && `value ${value}`, ambiguous && "ambiguous"]
      .filter(Boolean)
      .join(", "),
    confidence,
    alternatives,
  }),
  "shape.final": ({ label, rejected, reason, confidence, alternatives }) => ({
    tone: rejected ? "bad" : "good",
    headline: rejected ? "No known shape" : label,
    remark: rejected ? [inWords(reason), label && `nearest is ${label}`].filter(Boolean).join(", ") : "",
    confidence,
    alternatives,
  }),
  "shape.taught": ({ label, taught, examples, message, reason }) => ({
    tone: taught ? "good" : "bad",
    headline: `${taught ? "Learnt" : "Not learnt"}: ${label}`,
    remark: taught ? `${examples} ${examples === 1 ? "example" : "examples"}. Draw it again.` : message ?? inWords(reason),
  }),
  "enroll.progress": ({ have, need, reason }) => ({
    tone: reason ? "bad" : "idle",
    headline: reason ? "Once more, please" : "Sign again",
    remark: reason ? `Not taken: ${inWords(reason)}` : "",
    gauge: [have / need, `${have} of ${need}`],
  }),
  "enroll.done": ({ user, enrolled, reason }) => ({
    tone: enrolled ? "good" : "bad",
    headline: `${enrolled ? "Enrolled" : "Not enrolled"}: ${user}`,
    remark: enrolled ? "Now verify a signature." : inWords(reason),
  }),
  "verify.decision": ({ user, accepted, reason, source, locked_s }) => ({
    tone: accepted ? "good" : "bad",
    headline: `${accepted ? "Accepted" : "Refused"}: ${user}`,
    remark: [inWords(reason), locked_s && `locked for ${Math.ceil(locked_s / 60)} min`, `source: ${source}`]
      .filter(Boolean)
      .join(" · "),
  }),
};

function show({ tone, headline, loose = "", remark = "", confidence, alternatives = [], gauge }) {
  if (confidence !== undefined) gauge = [confidence, `${percent(confidence)} sure`];
  element("reading").dataset.tone = tone;
  element("stable").textContent = headline;
  element("loose").textContent = loose;
  element("remark").textContent = remark;
  element("gauge").hidden = !gauge;
  if (gauge) [element("meter").value, element("percent").textContent] = gauge;
  const others = alternatives.slice(0, SHOWN_ALTERNATIVES);
  const chips = others.map((other) => [other.text ?? other.label, percent(other.confidence)]);
  showChips("alternatives", chips, (index) => {
    const [picked, text] = [others[index], chips[index][0]];
    const value = picked.value != null && picked.value !== text ? `, value ${picked.value}` : "";
    const rest = others.with(index, { text: headline, confidence });
    show({ tone: "good", headline: text, remark: `your choice${value}`, confidence: picked.confidence, alternatives: rest });
    element("written").value = text;
  });
}

function list(event, { tone, headline }) {
  const item = element("result").content.firstElementChild.cloneNode(true);
  const keys = Object.entries(event).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  item.className = tone;
  item.querySelector("b").textContent = headline;
  item.querySelector("small").textContent = `${event.type} · ${event.source}`;
  item.querySelector("pre").textContent = keys.join("\n");
  element("results").prepend(item);
  element("results").children[KEPT_RESULTS]?.remove();
}
