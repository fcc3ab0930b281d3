"""`pend pad` and `pend web` as processes, and their pages in headless Chromium and Firefox."""

import itertools
import json
import os
import re
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import msgpack
import zmq

from tests.harness import PATIENCE_S, START_PATIENCE_S, wait_until
from tests.programs import Program
from tests.tools import lacking, tool

FLAGS = (
    "headless",
    "disable-gpu",
    "disable-quic",
    "disable-dev-shm-usage",
    "no-first-run",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
)
FIREFOX_PREFERENCES = {
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "fission.autostart": False,
    "dom.ipc.processPrelaunch.enabled": False,
}
SHEET_MM = 160

# A selector may go into an element's shadow tree, as in "#sum >> .reading".
_FIND = """
const find = (path) => path.split(">>").reduce((at, each) => (at?.shadowRoot ?? at)?.querySelector(each), document);
"""
# Real input takes a frame for each point, so long ink is given to the page as events of its own making.
_DISPATCH = """
const [selector, strokes, pointerType, lift] = arguments, began = performance.now();
function send(type, [clientX, clientY, time, pressure]) {
  const [buttons, pointerId] = [+(type !== "pointerup"), pointerType.length];
  const keys = { bubbles: true, composed: true, clientX, clientY, pressure, pointerType, pointerId, buttons };
  const event = Object.defineProperty(new PointerEvent(type, keys), "timeStamp", { value: began + time });
  find(selector).dispatchEvent(event);
}
for (const points of strokes) {
  points.forEach((point, index) => send(index ? "pointermove" : "pointerdown", point));
  if (lift) send("pointerup", points.at(-1));
}
"""
_INKED = """
const sheet = find(arguments[0]);
return new Promise(requestAnimationFrame).then(() => {
  const { data } = sheet.getContext("2d").getImageData(0, 0, sheet.width, sheet.height);
  return data.filter((alpha, at) => at % 4 === 3 && alpha > 200).length;
});
"""


class Gateway(Program):
    def __init__(self, command, *arguments, **options):
        super().__init__(sys.executable, "-m", "pend", command, "--port", "0", *arguments, **options)

    def address(self):
        return re.search(r"http://[\d.:]+/", self.expect("(Ctrl-C stops it)", START_PATIENCE_S))[0]


def ready_to_read(daemon):
    """Wait for the process behind `read`, whose start takes as long as the daemon's own."""
    with daemon.socket(zmq.REQ) as socket:
        socket.rcvtimeo = 1000 * START_PATIENCE_S
        socket.send(msgpack.packb({"op": "read", "text": ""}))
        assert msgpack.unpackb(socket.recv())["ok"]
    return daemon


def npm_file(name):
    path = Path(__file__).with_name("node_modules") / name
    return path if path.exists() else lacking("npm install --prefix tests/web --no-package-lock")


class Page:
    """What the tests do in any browser. A subclass has `execute`, `open` and `close`."""

    def run(self, script, *arguments):
        """Run the body of a function, in which `find(selector)` is known. A promise is waited for."""
        return self.execute(_FIND + script, *arguments)

    def get(self, selector, key):
        return self.run(f"return find(arguments[0])?.{key}", selector)

    def text(self, selector):
        return self.get(selector, "textContent") or ""

    def wait_for(self, selector, key, check):
        try:
            wait_until(lambda: check(self.get(selector, key)) or time.sleep(0.05))
        except AssertionError:
            raise AssertionError(f"{selector} has {key} = {self.get(selector, key)!r}") from None

    def expect(self, selector, words):
        self.wait_for(selector, "textContent", lambda text: words in (text or ""))

    def expect_value(self, selector, value):
        self.wait_for(selector, "value", lambda found: found == value)

    def fill(self, selector, text):
        """Replace an input's text and leave it."""
        script = "Object.assign(find(arguments[0]), { value: arguments[1] }).dispatchEvent"
        self.run(script + "(new Event('change', { bubbles: true }))", selector, text)

    def place(self, ink, on="#sheet", every=2, mm_across=SHEET_MM):
        """Strokes of [x, y, ms, pressure] in the middle of a sheet, in whole pixels and at a screen's rate."""
        self.get(on, "scrollIntoView({ block: 'nearest' })")
        box = self.get(on, "getBoundingClientRect().toJSON()")
        corners = [corner for path in ink.paths for corner in (path.min(0), path.max(0))]
        middle = [(min(axis) + max(axis)) / 2 for axis in zip(*corners, strict=True)]
        scale = box["width"] / mm_across
        left, top = box["x"] + box["width"] / 2 - scale * middle[0], box["y"] + box["height"] / 2 - scale * middle[1]
        return [
            [[round(left + scale * x), round(top + scale * y), t, pressure] for x, y, t, pressure in points]
            for points in (stroke[::every, :4].tolist() + stroke[-1:, :4].tolist() for stroke in ink.strokes)
        ]

    def write(self, ink, pointer="pen", on="#sheet", **placing):
        self.replay(self.place(ink, on, **placing), pointer, on)

    def replay(self, strokes, pointer, on="#sheet", lift=True):
        self.run(_DISPATCH, on, strokes, pointer, lift)

    def rest_palm(self, on="#sheet"):
        """Put a touch down near a sheet's corner, and leave it there."""
        box = self.get(on, "getBoundingClientRect().toJSON()")
        points = [[box["right"] - 60 + 3 * step, box["bottom"] - 20 - step, 16 * step, 0.5] for step in range(12)]
        self.replay([points], "touch", on, lift=False)

    def inked_pixels(self, on="#sheet"):
        return self.run(_INKED, on)

    def barriers(self):
        """What axe finds that would keep someone from using the page."""
        found = "return axe.run().then((r) => r.violations.map((v) => [v.id, v.nodes.map((n) => n.html)]))"
        return self.execute(f"{npm_file('axe-core/axe.min.js').read_text()};\n{found}")

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()


class Chromium(Page):
    def __init__(self):
        try:
            from selenium import webdriver
        except ImportError:
            lacking("selenium, from the dev extra")
        options = webdriver.ChromeOptions()
        options.binary_location = tool("chromium", "chromium-browser", "google-chrome")
        for flag in FLAGS + ("no-sandbox",) * (os.geteuid() == 0):
            options.add_argument(f"--{flag}")
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(tool("chromedriver")))
        self.driver.set_script_timeout(PATIENCE_S)
        self.execute, self.close = self.driver.execute_script, self.driver.quit

    def open(self, address, width=1180, height=700, phone=False, density=1):
        self.resize(width, height, phone, density)
        self.driver.get(address)
        return self

    def resize(self, width, height, phone=False, density=1):
        screen = {"width": width, "height": height, "deviceScaleFactor": density, "mobile": phone}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)

    def click(self, selector):
        self.run("return find(arguments[0])", selector).click()

    def type(self, keys):
        """Into whatever has the focus."""
        from selenium.webdriver import ActionChains

        ActionChains(self.driver).send_keys(keys).perform()

    def write_with_input(self, ink, pointer, **placing):
        """Through the browser's own handling of a mouse, pen or touch."""
        began = time.time()
        for points in self.place(ink, **placing):
            phases = [0, *[1] * (len(points) - 1), 2]
            for phase, (x, y, t, pressure) in zip(phases, [*points, points[-1]], strict=True):
                if pointer == "touch":
                    command, kind = "Input.dispatchTouchEvent", ("touchStart", "touchMove", "touchEnd")[phase]
                    keys = {"touchPoints": [{"x": x, "y": y}][: phase < 2]}
                else:
                    command, kind = "Input.dispatchMouseEvent", ("mousePressed", "mouseMoved", "mouseReleased")[phase]
                    keys = {"x": x, "y": y, "button": "left", "pointerType": pointer, "force": pressure}
                self.driver.execute_cdp_cmd(command, {"type": kind, "timestamp": began + t / 1000, **keys})

    def errors(self):
        """What went wrong in the page since the last call: exceptions, failed loads, breaches of its policy."""
        return [entry["message"] for entry in self.driver.get_log("browser")]


class Firefox(Page):
    """Driven by WebDriver BiDi, which Firefox speaks by itself. Debian has no geckodriver."""

    def __init__(self):
        try:
            import websocket
        except ImportError:
            lacking("selenium, from the dev extra")
        program, self._numbers = tool("firefox-esr", "firefox"), itertools.count()
        with ExitStack() as stack:
            profile = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
            lines = [f'user_pref("{key}", {json.dumps(value)});\n' for key, value in FIREFOX_PREFERENCES.items()]
            (profile / "user.js").write_text("".join(lines))
            arguments = ("--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", 0)
            firefox = stack.enter_context(Program(program, *arguments, env=os.environ | {"HOME": str(profile)}))
            address = re.search(r"ws://\S+", firefox.expect("BiDi listening", START_PATIENCE_S))[0]
            self._socket = websocket.create_connection(f"{address}/session", START_PATIENCE_S, suppress_origin=True)
            stack.callback(self._socket.close)
            self._command("session.new", capabilities={})
            self._context = self._command("browsingContext.create", type="tab")["context"]
            self.close = stack.pop_all().close

    def open(self, address):
        self._command("browsingContext.navigate", context=self._context, url=address, wait="complete")
        return self

    def execute(self, script, *arguments):
        call = f"(async function () {{ {script} }})(...{json.dumps(arguments)}).then((v) => JSON.stringify(v ?? null))"
        outcome = self._command(
            "script.evaluate", expression=call, target={"context": self._context}, awaitPromise=True
        )
        assert outcome["type"] == "success", outcome
        return json.loads(outcome["result"]["value"])

    def click(self, selector):
        self.get(selector, "click()")

    def _command(self, method, **parameters):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": parameters}))
        while (reply := json.loads(self._socket.recv())).get("id") != number:
            pass
        assert reply["type"] == "success", reply
        return reply["result"]
