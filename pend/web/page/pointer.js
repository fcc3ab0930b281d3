// A mouse, finger or stylus as the strokes of one pen.

const RESTING_MS = 100; // The daemon ends a stroke that falls silent, so a resting pointer repeats its point.
const PALM_MS = 1000; // A touch this soon after a stylus was near is the hand that holds it.

/**
 * `pen.touch()` says whether a stroke may begin. `pen.move(points)` gets [x, y, time] in mm and ms, with
 * pressure if a stylus measured it, and `pen.lift()` follows.
 */
export function followPointer(canvas, locate, pen) {
  let stroke = null;
  let stylusAt = -Infinity;

  function send(points) {
    clearTimeout(stroke.timer);
    for (const point of points) {
      point[2] = Math.max(point[2], stroke.last?.[2] ?? 0);
      stroke.last = point;
    }
    stroke.timer = setTimeout(() => send([stroke.last.with(2, stroke.last[2] + RESTING_MS)]), RESTING_MS);
    pen.move(points);
  }

  function point(event) {
    return [...locate(event), event.timeStamp, ...(event.pointerType === "pen" ? [event.pressure] : [])];
  }

  function end() {
    clearTimeout(stroke.timer);
    stroke = null;
    pen.lift();
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.pointerType === "pen" && stroke?.type === "touch") end();
    const palm = event.pointerType === "touch" && event.timeStamp - stylusAt < PALM_MS;
    if (stroke || palm || event.button !== 0 || !pen.touch()) return;
    stroke = { id: event.pointerId, type: event.pointerType };
    send([point(event)]);
  });
  // On the window, so that a stroke may run off the sheet.
  addEventListener("pointermove", (event) => {
    if (event.pointerType === "pen") stylusAt = event.timeStamp;
    if (event.pointerId !== stroke?.id) return;
    if (!event.buttons) return end();
    const merged = event.getCoalescedEvents?.() ?? [];
    send((merged.length ? merged : [event]).map(point));
  });
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, (event) => event.pointerId === stroke?.id && end());
  }
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
}
