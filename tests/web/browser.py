"""`pend pad` as a process, and its page in headless Chromium."""

import os
import re
import sys
import time

from tests.harness import START_PATIENCE_S, wait_until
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
SHEET_MM = 160

# Real input takes a frame for each point, so long ink is given to the page as events of its own making.
_DISPATCH = """
const [strokes, pointerType] = arguments, sheet = document.getElementById("sheet"), began = performance.now();
function send(type, [clientX, clientY, time, pressure]) {
  const buttons = +(type !== "pointerup");
  const event = new PointerEvent(type, { bubbles: true, clientX, clientY, pressure, pointerType, buttons });
  sheet.dispatchEvent(Object.defineProperty(event, "timeStamp", { value: began + time }));
}
for (const points of strokes) {
  points.forEach((point, index) => send(index ? "pointermove" : "pointerdown", point));
  send("pointerup", points.at(-1));
}
"""
_INKED = """
const sheet = document.getElementById("sheet");
const { data } = sheet.getContext("2d").getImageData(0, 0, sheet.width, sheet.height);
let count = 0;
for (let at = 0; at < data.length; at += 4) count += data[at + 3] > 200 && data[at] < 150;
return count;
"""


class Pad(Program):
    def __init__(self, *arguments, **options):
        super().__init__(sys.executable, "-m", "pend", "pad", "--port", "0", *arguments, **options)

    def address(self):
        return re.search(r"http://\S+", self.expect("The pad is at", START_PATIENCE_S))[0]


class Browser:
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
        self.run = self.driver.execute_script

    def open(self, address, width=1180, height=700, phone=False, density=1):
        screen = {"width": width, "height": height, "deviceScaleFactor": density, "mobile": phone}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.driver.get(address)
        self.expect("#link", "Connected")
        return self

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def text(self, selector):
        return self.run("return document.querySelector(arguments[0])?.textContent ?? ''", selector)

    def expect(self, selector, words):
        try:
            wait_until(lambda: words in self.text(selector) or time.sleep(0.05))
        except AssertionError:
            raise AssertionError(f"no {words!r} in {selector}:\n{self.find('body').text}") from None

    def click(self, selector):
        self.find(selector).click()

    def fill(self, selector, text):
        """Replace an input's text and leave it."""
        self.run(
            "const input = document.querySelector(arguments[0]); input.value = arguments[1];"
            "input.dispatchEvent(new Event('change', { bubbles: true }))",
            selector,
            text,
        )

    def place(self, ink, every=2, mm_across=SHEET_MM):
        """Strokes of [x, y, ms, pressure] in the middle of the sheet, in whole pixels and at a screen's rate."""
        box = self.run("return document.getElementById('sheet').getBoundingClientRect().toJSON()")
        corners = [corner for path in ink.paths for corner in (path.min(0), path.max(0))]
        middle = [(min(axis) + max(axis)) / 2 for axis in zip(*corners, strict=True)]
        scale = box["width"] / mm_across
        left, top = box["x"] + box["width"] / 2 - scale * middle[0], box["y"] + box["height"] / 2 - scale * middle[1]
        return [
            [[round(left + scale * x), round(top + scale * y), t, pressure] for x, y, t, pressure in points]
            for points in (stroke[::every, :4].tolist() + stroke[-1:, :4].tolist() for stroke in ink.strokes)
        ]

    def write(self, ink, pointer="pen", **placing):
        self.run(_DISPATCH, self.place(ink, **placing), pointer)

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

    def inked_pixels(self):
        return self.run(_INKED)

    def errors(self):
        """What went wrong in the page since the last call: exceptions, failed loads, breaches of its policy."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.driver.quit()
