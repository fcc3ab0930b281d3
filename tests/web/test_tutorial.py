"""The tutorial's steps, taken from its page and run in their order."""

import os
import re
import shlex
import sys
import tempfile
import urllib.request
from contextlib import ExitStack
from pathlib import Path

from firmware_sim import Signer, handwrite
from tests.harness import START_PATIENCE_S
from tests.programs import Program
from tests.tools import tool

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent


def test_from_the_demo_to_a_working_form(browser):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pend-")))
        page = (ROOT / "docs/tutorial.md").read_text().replace("/tmp/my-kiosk", str(folder))
        for name, text in re.findall(r"Save this as `(.*?)`.*?```\w+\n(.*?)```", page, re.DOTALL):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        demo, kiosk, daemon, gateway, tablet = map(shlex.split, re.findall(r"```sh\n(.*)\n```", page))

        def make(_, *arguments):
            """With the environment of the tests, which is not made again."""
            environment = {key: value for key, value in os.environ.items() if key != "MAKEFLAGS"}
            return Program(
                tool("make"), "-o.venv/core", "-o.venv/pad", f"BIN={BIN}", *arguments, cwd=ROOT, env=environment
            )

        def start(program, *arguments):
            return stack.enter_context(Program(BIN / Path(program).name, *arguments, cwd=folder))

        def address(program):
            return re.search(r"http://\S+", program.expect("The pages are at", START_PATIENCE_S))[0]

        with make(*demo, "--dry-run") as running:  # The demo has a test of its own.
            running.expect("pend demo")
        with make(*kiosk) as running, urllib.request.urlopen(address(running)) as response:
            assert b"<pend-signature" in response.read()

        start(*daemon).expect("ready", START_PATIENCE_S)
        browser.open(address(start(*gateway, "--port", "0")))
        stack.callback(lambda: browser.open("about:blank").errors())
        browser.wait_for("#signed >> .placeholder", "hidden", lambda hidden: hidden is False)
        browser.write(handwrite("48.75"), on="#sum >> canvas")
        browser.expect_value("#sum", "48.75")
        browser.write(Signer(1).sign(0), on="#signed >> canvas")
        browser.click("#signed >> .done")
        browser.expect("#signed >> .message", "Thank you")
        browser.click("form > button")
        browser.expect("output", "Deposited 48.75.")
        assert browser.get("#sum", "value") == browser.get("#signed", "value") == ""

        browser.click("#sum >> canvas")
        start(*tablet)
        browser.expect_value("#sum", "250.00")
