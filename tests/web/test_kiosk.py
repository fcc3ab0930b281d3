"""The kiosk example, served with the options of `make kiosk`."""

import re
from pathlib import Path

import pytest

from firmware_sim import Signer, handwrite
from tests.web.browser import Firefox, Gateway

ROOT = Path(__file__).parents[2]
ENTRIES = {"name": ("Mary Smith", "Mary Smith"), "date": ("12/25/2026", "2026-12-25"), "amount": ("250", "250.00")}
SCREENS = {"kiosk": (1280, 800, False), "phone": (390, 780, True), "phone on its side": (780, 360, True)}


@pytest.fixture(scope="module")
def address(lenient_daemon):
    options = re.search(r"^kiosk:.*\n.*pend web --demo (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    with Gateway("web", "--config", lenient_daemon.config, *options.split(), cwd=ROOT) as web:
        yield web.address()


def fill_in(page, mm_across=110):
    page.expect("#link", "Ready")
    for name, (text, value) in ENTRIES.items():
        page.write(handwrite(text), on=f"#{name} >> canvas", mm_across=mm_across)
        page.expect_value(f"#{name}", value)
    page.write(Signer(1).sign(0), on="#signature >> canvas", mm_across=mm_across)


def confirm(page):
    page.click("#confirm")
    page.expect("#shown-amount", "$250.00")
    assert (page.text("#shown-name"), page.text("#shown-date")) == ("Mary Smith", "December 25, 2026")
    page.wait_for("#shown-signature", "naturalWidth", bool)


@pytest.mark.parametrize("screen", SCREENS.values(), ids=SCREENS)
def test_a_customer_is_served_and_then_forgotten(browser, address, daemon, screen):
    page = browser.open(address, *screen)
    fill_in(page)
    assert page.run("return document.documentElement.scrollWidth") <= screen[0]
    assert page.barriers() == []
    confirm(page)
    assert page.barriers() == []
    page.click("#next")
    for name in (*ENTRIES, "signature"):
        assert (page.get(f"#{name}", "value"), page.inked_pixels(f"#{name} >> canvas")) == ("", 0)
    assert "Mary" not in page.text("body")
    page.click("#confirm")
    page.expect("#amount >> .message", "Please fill this in")
    assert page.errors() == []
    page.open("about:blank")


def test_firefox_serves_a_customer_too(address, daemon):
    with Firefox() as page:
        fill_in(page.open(address))
        confirm(page)
