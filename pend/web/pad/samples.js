// Ink with its true label, kept in the page until it is saved as an ink file.

import { element } from "./reading.js";

const lines = [];
let latest = null;

/** Offer the strokes of the latest result for keeping. `hz` is the tablet's, whose points come without times. */
export function offerInk(strokes, hz, label) {
  const timed = strokes[0]?.from !== "tablet";
  const start = strokes[0]?.points[0][2];
  const point = ([x, y, time]) => (timed ? [x, y, time - start] : [x, y]).map((value) => Number(value.toFixed(3)));
  const clock = timed ? { channels: ["x", "y", "t"] } : { hz };
  show(strokes.length ? { ...clock, strokes: strokes.map((stroke) => stroke.points.map(point)) } : null, label);
}

function show(ink, label = "") {
  latest = ink;
  element("written").value = ink ? label : "";
  element("written").disabled = element("keep").disabled = !ink;
}

element("sample").addEventListener("submit", (event) => {
  event.preventDefault();
  lines.push(`${JSON.stringify({ label: element("written").value.trim(), ...latest })}\n`);
  show(null);
  const link = element("download");
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob(lines, { type: "application/jsonl" }));
  link.textContent = `Save ${lines.length} ${lines.length === 1 ? "ink" : "inks"} as a file`;
  link.hidden = false;
});
