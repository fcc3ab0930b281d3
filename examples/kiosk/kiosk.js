// A withdrawal slip. The elements read the writing; this file binds the signature to the slip, and forgets the customer.

import { connect, forget } from "/pend.js";

const ABANDONED_MS = 120_000;

const element = (id) => document.getElementById(id);
const [slip, signature] = [element("slip"), element("signature")];
const fields = [...slip.querySelectorAll("pend-input")];
let abandoned;

/** What is signed is the SHA-256 digest of the slip's values. A server makes the same one, and finds it in the receipt. */
async function bindSignature() {
  const text = JSON.stringify(fields.map((field) => [field.name, field.value]));
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text)));
  signature.setAttribute("document", [...digest].map((byte) => byte.toString(16).padStart(2, "0")).join(""));
}

async function confirmWithdrawal() {
  const wrong = fields.filter((field) => !field.checkValidity()); // Each then says what is wrong with it.
  if (wrong.length) return wrong[0].focus();
  slip.inert = true;
  await bindSignature();
  await signature.finish();
  slip.inert = false;
  if (signature.checkValidity()) showReceipt(new FormData(slip));
}

/** A real kiosk would post `data`, whose `signature` is the receipt, and its server would check that. */
function showReceipt(data) {
  element("shown-name").textContent = data.get("name");
  element("shown-date").textContent = new Date(data.get("date")).toLocaleDateString("en-US", { dateStyle: "long", timeZone: "UTC" });
  element("shown-amount").textContent = Number(data.get("amount")).toLocaleString("en-US", { style: "currency", currency: "USD" });
  element("shown-signature").src = signature.picture;
  element("shown-digest").textContent = signature.getAttribute("document").slice(0, 12).toUpperCase().match(/.{4}/g).join(" ");
  [slip.hidden, element("receipt").hidden] = [true, false];
  element("thanks").focus();
}

function nextCustomer() {
  clearTimeout(abandoned);
  forget();
  for (const shown of element("receipt").querySelectorAll("dd[id]")) shown.textContent = "";
  element("shown-signature").removeAttribute("src");
  [slip.hidden, element("receipt").hidden] = [false, true];
  bindSignature();
}

function noticeCustomer() {
  clearTimeout(abandoned);
  abandoned = setTimeout(nextCustomer, ABANDONED_MS);
}

for (const field of fields) field.addEventListener("input", bindSignature);
for (const type of ["pointerdown", "keydown", "input"]) addEventListener(type, noticeCustomer);
slip.addEventListener("submit", (event) => {
  event.preventDefault();
  confirmWithdrawal();
});
slip.addEventListener("reset", nextCustomer);
element("next").addEventListener("click", nextCustomer);
connect().addEventListener("status", () => {
  element("link").textContent = connect().away ? "Handwriting is unavailable" : "Ready";
  element("link").className = connect().away ? "away" : "ready";
});
bindSignature();
