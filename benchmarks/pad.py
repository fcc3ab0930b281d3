"""From the end of a segment to its text: in the pad's page, against a plain subscriber.

    python -m benchmarks.pad

Needs Chromium and its driver. Each stroke of some made-up words is sent without its lift. The clock starts when the
lift is sent, and stops when the new text is received, or is in the page's document. Showing it takes one frame more.
"""

import time
from contextlib import ExitStack

import click
import numpy as np

from firmware_sim import handwrite
from pend.ink import Ink
from tests.harness import RunningDaemon
from tests.web.browser import Browser, Pad

WORDS = ("deposit", "balance", "transfer", "withdraw", "statement", "savings")
FRAME_MS = 1000 / 60
QUIET_S = 0.15

_WATCH = """
window.changes = [];
new MutationObserver(() => changes.push(Date.now())).observe(
  document.getElementById("headline"), { subtree: true, childList: true, characterData: true });
"""
_STROKE = """
const [points, quietMs, done] = arguments, sheet = document.getElementById("sheet"), began = performance.now();
function send(type, [clientX, clientY, time]) {
  const event = new PointerEvent(type, { bubbles: true, clientX, clientY, buttons: +(type !== "pointerup") });
  sheet.dispatchEvent(Object.defineProperty(event, "timeStamp", { value: began + time - points.at(-1)[2] }));
}
points.forEach((point, index) => send(index ? "pointermove" : "pointerdown", point));
setTimeout(() => {
  const lifted = Date.now();
  send("pointerup", points.at(-1));
  setTimeout(() => done(lifted), quietMs);
}, quietMs / 2);
"""


def lift_on_tablet(daemon, stroke):
    """Write a stroke, let the daemon catch up, and lift. Gives the time of the lift in milliseconds."""
    held = daemon.tablet.encode(stroke, fit=False, leave=False)
    lift = daemon.tablet.encode(stroke, fit=False)[-6:]
    daemon.send(b"".join(held))
    time.sleep(QUIET_S)
    daemon.receive()
    daemon.forget_events()
    lifted = 1000 * time.time()
    daemon.send(b"".join(lift))
    return lifted


def strokes(daemon):
    for word in WORDS:
        ink = handwrite(word)
        yield from (Ink([stroke], ink.channels, ink.hz) for stroke in ink.strokes)
        daemon.request(op="finish")


def subscriber(daemon):
    for stroke in strokes(daemon):
        lifted = lift_on_tablet(daemon, stroke)
        while len(daemon.events) < len(daemon.receive(QUIET_S)):
            if any(event["type"] == "text.partial" for event in daemon.events):
                yield 1000 * time.time() - lifted
                break


def first_change(page, since):
    return [at - since for at in page.run("return changes.splice(0)") if at >= int(since)][:1]


def page_with_tablet(daemon, page):
    for stroke in strokes(daemon):
        lifted = lift_on_tablet(daemon, stroke)
        time.sleep(QUIET_S)
        yield from first_change(page, lifted - 0.5)  # Date.now() rounds down.


def page_with_pointer(daemon, page):
    for word in WORDS:
        for points in page.place(handwrite(word)):
            yield from first_change(page, page.driver.execute_async_script(_STROKE, points, 1000 * QUIET_S))
        daemon.request(op="finish")


def report(name, delays):
    delays = list(delays)
    middle, late = np.percentile(delays, [50, 95])
    click.echo(f"{name} ({len(delays)} lifts): median {middle:.1f} ms, 95th percentile {late:.1f} ms")
    return middle


@click.command(help=__doc__)
def main():
    with ExitStack() as stack:
        daemon = stack.enter_context(RunningDaemon(text={"idle_ms": 0}, pad={"enabled": True})).start()
        plain = report("a plain subscriber", subscriber(daemon))
        pad = stack.enter_context(Pad("--config", daemon.config))
        page = stack.enter_context(Browser()).open(pad.address())
        page.run(_WATCH)
        report("the page, from the tablet", page_with_tablet(daemon, page))
        report("the page, from its own pointer", page_with_pointer(daemon, page))
    click.echo(f"target: twice the subscriber's median and one frame, {2 * plain + FRAME_MS:.1f} ms")


if __name__ == "__main__":
    main()
