"""The pad's page in Chromium, through `pend pad` and the real daemon."""

import json

import pytest

from firmware_sim import Signer, handwrite, shape
from pend.ink.jsonl import from_record
from pend.text import recognize
from tests.harness import wait_until
from tests.web.browser import Gateway

MARKUP = "<img src=x onerror=alert(1)>"
_NOTE_FILES = "const real = URL.createObjectURL; URL.createObjectURL = (file) => real((window.saved = file))"


@pytest.fixture(scope="module")
def open_pad(browser, lenient_daemon):
    def opened(*screen, **options):
        browser.open(address, *screen, **options).expect("#link", "Connected")
        browser.run(_NOTE_FILES)
        return browser

    with Gateway("pad", "--config", lenient_daemon.config) as pad:
        address = pad.address()
        yield opened
        browser.open("about:blank").errors()


@pytest.fixture
def page(open_pad, daemon):
    page = open_pad()
    yield page
    assert page.errors() == []


def starting(daemon, act, *arguments):
    """Do something on the page that starts a session, and wait for that."""
    before = daemon.status()["session"]
    act(*arguments)
    wait_until(lambda: daemon.status()["session"] != before)


@pytest.mark.parametrize("pointer", ["mouse", "touch", "pen"])
def test_each_pointer_writes_through_the_daemon(open_pad, daemon, pointer):
    page = open_pad(390, 780, phone=True) if pointer == "touch" else open_pad()
    daemon.request(op="recognize", lexicon=["no", "withdraw"])
    page.write_with_input(handwrite("no"), pointer, every=4, mm_across=80)
    page.expect("#headline", "no")
    page.click("#finish")
    final = daemon.expect("text.final")
    assert (final["text"], final["source"]) == ("no", "browser")
    page.expect("#percent", f"{int(100 * final['confidence'])}% sure")
    pressures = {point[2] for event in daemon.events if event["type"] == "ink" for point in event["points"]}
    assert (len(pressures) > 1) == (pointer == "pen")
    assert page.run("return [scrollY, document.documentElement.scrollWidth - innerWidth]") == [0, 0]
    assert page.errors() == []


def test_a_tablets_ink_and_text_appear_as_they_come(page, daemon):
    assert page.inked_pixels() == 0
    daemon.write("hello world again")
    partial = [event for event in daemon.settle() if event["type"] == "text.partial"][-1]
    wait_until(lambda: page.text("#headline") == partial["text"] and page.inked_pixels() > 500)
    wait_until(lambda: page.text("#stable") == partial["text"][: partial["stable"]])
    page.write(handwrite("a"))
    page.expect("#notice", "someone is writing on the tablet")
    final = daemon.finish()
    page.expect("#results small", "text.final · tablet")
    page.click("#alternatives button")
    assert page.text("#headline") == page.get("#written", "value") == final["alternatives"][0]["text"]


def test_a_palm_that_lands_before_the_pen_is_no_ink(page, daemon):
    ink = handwrite("hello")
    page.rest_palm()
    page.write(ink)
    page.click("#finish")
    final = daemon.expect("text.final")
    assert (final["text"], final["words"][0]["strokes"]) == ("hello", list(range(len(ink.strokes))))
    page.expect("#results", "hello")
    page.click("#keep")
    assert len(saved_inks(page)[0].strokes) == len(ink.strokes)


def saved_inks(page):
    """The file that the link would save."""
    assert page.get("#download", "href").startswith("blob:")
    return [from_record(json.loads(line)) for line in page.run("return saved.text()").splitlines()]


def test_labelled_ink_is_saved_from_the_pointer_and_the_tablet(page, daemon):
    page.write(handwrite("hello"))
    page.click("#finish")
    page.expect_value("#written", "hello")
    page.fill("#written", 'a "label"')
    page.click("#keep")
    daemon.write("world")
    daemon.finish()
    page.expect_value("#written", "world")
    page.click("#keep")
    assert [(ink.label, recognize(ink).text) for ink in saved_inks(page)] == [
        ('a "label"', "hello"),
        ("world", "world"),
    ]


def test_the_controls_show_the_daemons_session_after_a_reload(open_pad, daemon):
    for idle_ms in (0, 900):
        daemon.request(op="recognize", field="amount", idle_ms=idle_ms)
        page = open_pad()
        assert (page.get("#patient", "checked"), page.get("#field", "value")) == (idle_ms == 0, "amount")


def test_a_phone_on_its_side_shows_most_of_the_sheet(open_pad, daemon):
    page = open_pad(780, 360, phone=True)
    sheet, done = (page.get(name, "getBoundingClientRect().toJSON()") for name in ("#sheet", "#finish"))
    assert sheet["height"] > 240 and max(sheet["bottom"], done["bottom"]) <= 360
    assert page.barriers() == []


def test_a_field_is_picked_and_ink_is_taken_back(page, daemon):
    starting(daemon, page.click, "#field [value=amount]")
    ink = handwrite("250")
    page.write(ink)
    page.expect("#headline", "250")
    inked = page.inked_pixels()
    page.click("#undo")
    assert daemon.expect("text.withdrawn")["strokes"] == [len(ink.strokes) - 1]
    wait_until(lambda: 0 < page.inked_pixels() < inked)
    page.click("#cancel")
    wait_until(lambda: page.inked_pixels() == 0)
    page.write(ink)
    page.click("#finish")
    page.expect("#remark", "value 250.00")


def test_a_signature_is_enrolled_and_verified_and_names_its_source(page, daemon):
    def sign(ink):
        page.write(ink)
        page.click("#finish")

    signer = Signer(1)
    page.click("[data-tab=signature]")
    page.fill("#user", MARKUP)
    page.click("#verify")
    page.expect("#remark", "nobody of that name is enrolled")
    starting(daemon, page.click, "#enrol")
    for number in range(5):
        page.expect("#headline", "Sign again" if number else "Sign below")
        sign(signer.sign(number))
        assert daemon.expect("enroll.progress")["have"] == number + 1
    page.expect("#headline", f"Enrolled: {MARKUP}")
    for ink, verdict in ((signer.sign(5), "Accepted"), (Signer(2).sign(0), "Refused")):
        page.click("#verify")
        page.expect("#headline", "Sign below")
        sign(ink)
        page.expect("#remark", "source: browser")
        assert page.text("#headline") == f"{verdict}: {MARKUP}", page.text("#remark")
        assert page.inked_pixels() == 0
    page.write(signer.sign(6))
    page.expect("#notice", "First press Enrol or Verify")
    assert not [event for event in daemon.settle() if event["type"].startswith(("ink", "text"))]


def test_a_shape_is_taught_and_then_known(page, daemon):
    page.click("[data-tab=shapes]")
    page.expect("#known", "circle")
    page.fill("#label", MARKUP)
    page.click("#teach")
    page.expect("#headline", f"Draw “{MARKUP}”")
    page.write(handwrite("&"), mm_across=50)
    page.click("#finish")
    page.expect("#known", MARKUP)
    for ink, label in ((handwrite("&"), MARKUP), (shape("triangle"), "triangle")):
        page.write(ink, mm_across=100)
        page.click("#finish")
        assert daemon.expect("shape.final")["label"] == label
    page.expect("#results", "triangle")


def test_recognised_text_stays_text(page, daemon):
    starting(daemon, page.click, "#field [value=lexicon]")
    starting(daemon, page.fill, "#lexicon", "<b>x</b>, 東京")
    page.expect("#notice", "These cannot be read: 東京")
    page.write(handwrite("<b>x</b>"))
    page.click("#finish")
    page.expect("#results b", "<b>x</b>")
    assert page.text("#headline") == "<b>x</b>"
    assert page.run("return document.querySelectorAll('#headline b, #results b b').length") == 0


def test_the_page_stands_in_for_a_tablet_in_an_applications_session(open_pad, daemon):
    asked = daemon.request(op="recognize", pattern=r"\d{4}", secret=True)
    page = open_pad()
    page.write(handwrite("2580"))
    page.click("#finish")
    page.expect("#headline", "A secret was written")
    assert daemon.request(op="collect", token=asked["token"])["result"]["text"] == "2580"
    assert "2580" not in page.text("body")
    assert page.inked_pixels() == 0


def test_the_page_outlives_its_daemon_and_heeds_the_configuration(page, daemon, request):
    request.addfinalizer(lambda: daemon.reload(pad={"enabled": True}))
    daemon.stop()
    page.expect("#link", "No daemon")
    daemon.configure(pad={"enabled": False})
    daemon.start()
    page.expect("#notice", "takes no ink from a browser")
    page.write(handwrite("no"))
    assert page.inked_pixels() == 0
    wait_until(lambda: daemon.status()["device"]["connected"])
    daemon.end_private_writing()  # An earlier test's secret would make a restarted daemon withhold the ink.
    daemon.write("yes")
    daemon.expect("ink", source="tablet")
    wait_until(lambda: page.inked_pixels() > 0)
    assert daemon.finish()["source"] == "tablet"
