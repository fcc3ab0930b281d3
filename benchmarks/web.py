"""From the end of a segment to its text: in a <pend-input> against a plain subscriber, and beside busy pages.

    python -m benchmarks.web

Needs Chromium and its driver. Each stroke of some made-up words is sent without its lift. The clock starts when the
lift is sent, and stops when the new text is received, or is in the page's document. Showing it takes one frame more.
The times are by the wall clock, so run it on a machine that is otherwise idle.
"""

import asyncio
import multiprocessing
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import aiohttp
import click
import numpy as np

from firmware_sim import handwrite
from pend.ink import Ink
from pend.ink.jsonl import to_record
from tests.harness import START_PATIENCE_S, RunningDaemon, wait_until
from tests.web.browser import Chromium, Gateway, ready_to_read

WORDS = ("deposit", "balance", "transfer", "withdraw", "statement", "savings")
FRAME_MS = 1000 / 60
QUIET_S = 0.15
PAGES = 8
PAGE = '<script type="module" src="/pend.js"></script><pend-input id="in"></pend-input>'

_WATCH = """
window.changes = [];
new MutationObserver(() => changes.push(Date.now())).observe(
  find("#in >> .reading"), { subtree: true, childList: true, characterData: true });
"""
# A page's requests are answered in order, so this reply comes after those to its earlier ones.
_CATCH_UP = """
return import("/pend.js").then((pend) => pend.connect().request("status"))
  .then(() => new Promise(requestAnimationFrame));
"""
_STROKE = """
const [points, quietMs] = arguments, sheet = find("#in >> canvas"), began = performance.now();
function send(type, [clientX, clientY, time]) {
  const keys = { bubbles: true, composed: true, clientX, clientY, buttons: +(type !== "pointerup") };
  const event = new PointerEvent(type, keys);
  sheet.dispatchEvent(Object.defineProperty(event, "timeStamp", { value: began + time - points.at(-1)[2] }));
}
points.forEach((point, index) => send(index ? "pointermove" : "pointerdown", point));
return new Promise((done) => setTimeout(() => {
  const lifted = Date.now();
  send("pointerup", points.at(-1));
  setTimeout(() => done(lifted), quietMs);
}, quietMs / 2));
"""


def lift_on_tablet(daemon, stroke, page=None):
    """Write a stroke, let the daemon and any page catch up, and lift. Gives the time of the lift in milliseconds."""
    held = daemon.tablet.encode(stroke, fit=False, leave=False)
    lift = daemon.tablet.encode(stroke, fit=False)[-6:]
    daemon.send(b"".join(held))
    daemon.tablet.drain()
    if page:
        page.run(_CATCH_UP)
    time.sleep(QUIET_S)
    daemon.receive()
    daemon.forget_events()
    lifted = 1000 * time.time()
    daemon.send(b"".join(lift))
    return lifted


def strokes(end_word):
    for word in WORDS:
        ink = handwrite(word)
        yield from (Ink([stroke], ink.channels, ink.hz) for stroke in ink.strokes)
        end_word()


def subscriber(daemon):
    for stroke in strokes(lambda: daemon.request(op="finish")):
        lifted = lift_on_tablet(daemon, stroke)
        while len(daemon.events) < len(daemon.receive(QUIET_S)):
            if any(event["type"] == "text.partial" for event in daemon.events):
                yield 1000 * time.time() - lifted
                break


def first_change(page, since):
    page.run(_CATCH_UP)
    return [at - since for at in page.run("return changes.splice(0)") if at >= int(since)][:1]


def page_with_tablet(daemon, page):
    def next_word():
        page.run("find('#in').clear(); find('#in').focus()")
        page.expect("#in >> .listening .placeholder", "tablet")

    next_word()
    for stroke in strokes(next_word):
        lifted = lift_on_tablet(daemon, stroke, page)
        time.sleep(QUIET_S)
        yield from first_change(page, lifted - 0.5)  # Date.now() rounds down.


def page_with_pointer(page):
    for word in WORDS:
        for points in page.place(handwrite(word), "#in >> canvas", mm_across=400):
            yield from first_change(page, page.run(_STROKE, points, 1000 * QUIET_S))
        page.get("#in", "clear()")


def read_flat_out(address, reads):
    """Be eight pages, each of which asks again as soon as it has its answer."""
    request = {"op": "read", "ink": to_record(handwrite("please pay the bearer"))}

    async def page(session):
        async with session.ws_connect(f"{address}socket", origin=address.rstrip("/")) as socket:
            while True:
                await socket.send_json(request)
                while "ok" not in (reply := await socket.receive_json()):
                    pass
                reads.value += reply["ok"]

    async def pages():
        async with aiohttp.ClientSession() as session:
            await asyncio.gather(*(page(session) for _ in range(PAGES)))

    asyncio.run(pages())


def beside_busy_pages(daemon, address):
    context = multiprocessing.get_context("spawn")
    reads = context.Value("i", 0)
    pages = context.Process(target=read_flat_out, args=(address, reads))
    pages.start()
    try:
        wait_until(lambda: reads.value, START_PATIENCE_S)
        started, before = time.monotonic(), reads.value
        yield from subscriber(daemon)
        click.echo(f"the pages got {(reads.value - before) / (time.monotonic() - started):.1f} readings a second")
    finally:
        pages.kill()
        pages.join()


def report(name, delays):
    delays = list(delays)
    middle, late = np.percentile(delays, [50, 95])
    click.echo(f"{name} ({len(delays)} lifts): median {middle:.1f} ms, 95th percentile {late:.1f} ms")
    return middle


@click.command(help=__doc__)
def main():
    with ExitStack() as stack:
        daemon = ready_to_read(stack.enter_context(RunningDaemon(text={"idle_ms": 0})).start())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "index.html").write_text(PAGE)
        address = stack.enter_context(Gateway("web", "--config", daemon.config, "--pages", folder)).address()
        plain = report("a plain subscriber", subscriber(daemon))
        busy = report(f"the same, beside {PAGES} busy pages", beside_busy_pages(daemon, address))
        page = stack.enter_context(Chromium()).open(address)
        page.run(_WATCH)
        tablet = report("the page, from the tablet", page_with_tablet(daemon, page))
        pointer = report("the page, from its own pointer", page_with_pointer(page))
    click.echo(f"busy pages make a partial {busy / plain:.2f} times as late; the target is 2")
    behind = " and ".join(f"{(delay - plain) / FRAME_MS:.2f}" for delay in (tablet, pointer))
    click.echo(f"the page is {behind} frames behind the subscriber; the target is 1")


if __name__ == "__main__":
    main()
