"""pend.js in Chromium, in a page from another origin, through `pend web` and the real daemon."""

import base64
import functools
import http.server
import json
import re
import subprocess
import tarfile
import threading

import pytest

from firmware_sim import Signer, handwrite, scratch_out
from pend.ink import Ink
from pend.text.language.choice import TEXT_MODELS
from pend.text.language.tags import language_of_tag
from pend.web.server import LIBRARY
from tests.harness import wait_until
from tests.tools import tool
from tests.web.browser import Gateway, npm_file, ready_to_read

PAGE = """<!doctype html>
<html lang="en"><title>A form</title><link rel="icon" href="data:,">
<meta http-equiv="Content-Security-Policy" content="style-src 'none'; require-trusted-types-for 'script'">
<script type="module" src="{gateway}pend.js"></script>
<main><h1>A form</h1>
<form>{controls}<button id="send">Send</button><button id="reset" type="reset">Reset</button></form>
"""
SUM = '<label for="sum">Sum</label><pend-input id="sum" field="amount" name="sum" required></pend-input>'
PIN = '<pend-input id="pin" name="pin" field="digits" secret aria-label="PIN"></pend-input>'
SHEET = "#sum >> canvas"
_WATCH = """
window.heard = [];
for (const type of ["input", "change"]) addEventListener(type, ({ target }) => heard.push([type, target.value]));
addEventListener("submit", (event) => {
  event.preventDefault();
  window.sent = Object.fromEntries(new FormData(event.target));
});
return import(arguments[0]).then(({ connect }) => connect().request("status"));
"""


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def site(browser, lenient_daemon, tmp_path_factory):
    """Opens a form with the given controls."""
    folder = tmp_path_factory.mktemp("site")

    def opened(controls, host="127.0.0.1"):
        name = f"{len(list(folder.iterdir()))}.html"
        (folder / name).write_text(PAGE.format(gateway=address, controls=controls))
        browser.open(f"http://{host}:{server.server_port}/{name}", 640, 700)
        browser.gateway = web
        browser.library = f"{address}pend.js"
        if host == "127.0.0.1":
            browser.run(_WATCH, browser.library)
        return browser

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(QuietHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        options = ("--origin", f"http://127.0.0.1:{server.server_port}", "--allow", "screen-signatures")
        with Gateway("web", "--config", lenient_daemon.config, *options) as web:
            address = web.address()
            yield opened
            browser.open("about:blank").errors()
        server.shutdown()


@pytest.fixture
def form(site, browser, daemon):
    yield site
    assert browser.errors() == []


def submitted(page):
    page.run("window.sent = null")
    page.click("#send")
    return page.run("return sent")


def claims(receipt):
    return json.loads(base64.urlsafe_b64decode(receipt.split(".")[1] + "=="))


@pytest.mark.parametrize("pointer", ["mouse", "touch", "pen"])
def test_one_tag_and_one_element_give_a_form_an_amount(form, pointer):
    page = form(SUM)
    page.write_with_input(handwrite("25"), pointer, on=SHEET, every=4, mm_across=90)
    page.expect_value("#sum", "25.00")
    assert submitted(page) == {"sum": "25.00"}
    assert page.run("return heard").count(["change", "25.00"]) == 1
    assert page.run("return heard.at(-2)") == ["input", "25.00"]


def test_it_is_a_form_control(form):
    page = form(SUM)
    assert submitted(page) is None and page.get("#sum", "validity.valueMissing")
    assert page.text("#sum >> .message") == "Please fill this in."
    assert page.get("#sum >> input", "ariaLabel") == "Sum"
    *strokes, last = page.place(handwrite("250"), SHEET)
    page.replay(strokes, "pen", SHEET)
    page.expect_value("#sum", "25.00")
    page.replay([last], "pen", SHEET, lift=False)
    assert page.get("#sum", "validity.badInput")  # Half an entry cannot be sent, even with no validation.
    assert page.run("return new FormData(find('form')).get('sum')") == ""
    page.replay([last[-1:]], "pen", SHEET)
    page.expect_value("#sum", "250.00")
    page.get("#sum", "setAttribute('max', '100')")
    assert page.get("#sum", "validity.rangeOverflow")
    page.click("#sum >> .tool")
    page.expect_value("#sum", "25.00")
    assert page.barriers() == []
    page.click("#reset")
    assert [page.get("#sum", key) for key in ("value", "text", "result")] == ["", "", None]
    assert (page.inked_pixels(SHEET), page.text("#sum >> .message")) == (0, "")
    page.run("find('#sum').value = '7.00'")
    assert submitted(page) == {"sum": "7.00"}
    page.run("find('#sum').disabled = true")
    page.write(handwrite("1"), on=SHEET)
    assert (submitted(page), page.inked_pixels(SHEET)) == ({}, 0)


def test_it_can_be_typed_into_and_the_value_is_the_same(form):
    page = form(SUM)
    page.click("label")
    page.type("1,2x")
    page.wait_for("#sum", "validationMessage", lambda words: "amount" in words)
    page.type("\ue00334.5\n")
    assert wait_until(lambda: page.run("return window.sent")) == {"sum": "1234.50"}


def test_a_space_in_a_typed_amount_marks_only_thousands(form):
    page = form(SUM)
    page.click("label")
    page.type("12 50")
    page.wait_for("#sum", "result?.text", lambda text: text == "12 50")
    assert page.get("#sum", "value") == ""
    page.type("0")
    page.expect_value("#sum", "12500.00")


def test_a_rejection_is_explained_in_the_pages_language_and_may_be_overruled(form):
    page = form('<div lang="de-CH"><pend-input id="sum" field="amount" name="sum" reject-below="1"></pend-input></div>')
    page.run("return import(arguments[0]).then((p) => p.translate('de', { suggest: 'Meinten Sie:' }))", page.library)
    page.write(handwrite("250"), on=SHEET)
    page.expect("#sum >> .message", "Meinten Sie:")
    assert (page.get("#sum", "value"), submitted(page)) == ("", None)
    page.click("#sum >> .choice")
    page.expect_value("#sum", "250.00")


def test_a_word_is_tapped_for_its_alternatives_and_the_choice_outlasts_more_writing(form):
    page = form('<pend-input id="sum" name="note"></pend-input>')
    strokes, first = page.place(handwrite("pay the bank"), SHEET), len(handwrite("pay the").strokes)
    page.replay(strokes[:first], "pen", SHEET)
    page.expect_value("#sum", "pay the")
    page.click("#sum >> .word")
    choice = page.text("#sum >> .choice")
    page.click("#sum >> .choice")
    page.expect_value("#sum", f"{choice} the")
    page.replay(strokes[first:], "pen", SHEET)
    page.expect_value("#sum", f"{choice} the bank")


def test_text_that_looks_like_markup_stays_text(form):
    page = form('<pend-input id="sum" list="l"></pend-input><datalist id="l"><option value="<b>x</b>"></datalist>')
    page.write(handwrite("<b>x</b>"), on=SHEET)
    page.expect_value("#sum", "<b>x</b>")
    assert (page.text("#sum >> .reading"), page.get("#sum >> b", "tagName")) == ("<b>x</b>", None)


def test_a_palm_and_a_tap_for_the_focus_are_no_ink(form):
    page = form(SUM)
    page.click(SHEET)
    page.rest_palm(SHEET)
    page.write(handwrite("250"), on=SHEET)
    page.expect_value("#sum", "250.00")
    assert page.get("#sum", "sheet.strokes.length") == len(handwrite("250").strokes)


def test_an_amount_is_struck_out_and_written_again(form):
    page, wrong = form(SUM), handwrite("48")
    marks = (wrong, scratch_out(wrong), handwrite("250", origin=(40, 30)))
    strokes = [stroke[:, :4] + (0, 0, 5000 * turn, 0) for turn, ink in enumerate(marks) for stroke in ink.strokes]
    page.write(Ink(strokes, wrong.channels[:4], wrong.hz), on=SHEET)
    page.expect_value("#sum", "250.00")


def tablet_to(page, name):
    page.get(name, "focus()")
    page.expect(f"{name} >> .listening .placeholder", "Write on the tablet")


def expect_interrupted(page, name):
    page.expect(f"{name} >> .message", "interrupted")
    assert (page.get(name, "value"), page.get(name, "validity.valid")) == ("", False)


@pytest.mark.parametrize("by_button", [True, False])
@pytest.mark.parametrize("accepted", [True, False])
def test_typing_never_adds_to_a_reading(form, accepted, by_button):
    page = form(SUM.replace("required", f'reject-below="{int(not accepted)}"'))
    page.write(handwrite("41"), on=SHEET)
    page.wait_for("#sum", "result?.text", lambda text: text == "41")
    if by_button:
        page.click("#sum >> [title='Type instead']")
    assert page.get("#sum >> input", "value") == ("41" if accepted else "")
    page.type("33.10")
    page.expect_value("#sum", "33.10")


def test_a_secret_in_two_pieces_is_rejected_until_it_is_cleared(form, daemon):
    page = form(PIN)
    page.run("find('#pin').options = { idle_ms: 3000 }")
    tablet_to(page, "#pin")
    daemon.write("73")
    page.wait_for("#pin", "validity.badInput", bool)
    daemon.tablet.hover(4.5)
    page.expect_value("#pin", "73")
    daemon.write("05")
    expect_interrupted(page, "#pin")
    daemon.tablet.hover(4.5)
    daemon.settle()
    page.get("#pin", "setAttribute('locale', 'de')")
    expect_interrupted(page, "#pin")
    page.click("#pin >> [title=Clear]")
    tablet_to(page, "#pin")
    daemon.write("7305")
    daemon.tablet.hover(4.5)
    page.expect_value("#pin", "7305")


@pytest.mark.parametrize("name", ["#pin", "#sum"])
def test_an_entry_that_was_begun_before_its_session_is_rejected(form, daemon, name):
    page = form(PIN + SUM)
    page.run("const later = setTimeout; window.setTimeout = (act, ms) => later(act, ms > 1500 ? 60000 : ms)")
    daemon.play(handwrite("7"), fit=False, leave=False)
    daemon.tablet.drain()
    page.get(name, "focus()")
    page.run("return import(arguments[0]).then(({ connect }) => connect().request('status'))", page.library)
    assert page.text(f"{name} >> .placeholder") == "One moment, please."
    daemon.tablet.hover(0.2)
    daemon.write("305")
    daemon.tablet.hover(4)
    expect_interrupted(page, name)


def test_a_slow_read_does_not_hold_up_a_session(form, daemon):
    page = form(PIN)
    page.run("return import(arguments[0]).then(({ connect }) => connect().request('read', { text: '' }))", page.library)
    assert daemon.reload()  # The next `read` has to start its process again.
    script = """return import(arguments[0]).then(async ({ connect }) => {
      const order = [];
      const ask = (op, keys) => connect().request(op, keys).then(() => order.push(op));
      const slow = [ask("read", { text: "" }), ask("read", { text: "" })];
      await new Promise((resolve) => setTimeout(resolve));
      await Promise.all([...slow, ask("recognize")]);
      return order;
    })"""
    assert page.run(script, page.library) == ["recognize", "read", "read"]


@pytest.mark.parametrize("in_stroke", [False, True])
def test_a_move_of_the_focus_neither_ends_a_secret_nor_gives_its_rest_away(form, daemon, in_stroke):
    page = form(PIN + SUM)
    page.run("find('#pin').options = { idle_ms: 3000 }")
    tablet_to(page, "#pin")
    daemon.play(handwrite("7"), fit=False, leave=not in_stroke)
    page.wait_for("#pin", "validity.badInput", bool)
    page.get("#sum", "focus()")
    daemon.expect("secret.ready")
    if not in_stroke:
        daemon.write("305")
    expect_interrupted(page, "#pin")
    daemon.tablet.hover(4)
    tablet_to(page, "#sum")
    assert not [event for event in daemon.settle() if event["type"] == "ink"]
    assert (page.get("#sum", "text"), page.run("return heard.filter(([, value]) => value)")) == ("", [])


def test_pressing_the_submit_button_says_that_a_secret_is_whole(form, daemon):
    page = form(PIN)
    tablet_to(page, "#pin")
    daemon.write("7305")
    daemon.tablet.drain()
    page.wait_for("#pin", "validity.badInput", bool)
    page.run("window.setTimeout = () => 0")  # The wait for more ink never ends.
    page.click("#send")
    page.expect_value("#pin", "7305")


@pytest.mark.parametrize("op", ["recognize", "cancel"])
def test_a_secret_that_another_program_ends_is_rejected(form, daemon, op):
    page = form(PIN + SUM)
    tablet_to(page, "#pin")
    daemon.write("73")
    page.wait_for("#pin", "validity.badInput", bool)
    daemon.request(op=op)
    expect_interrupted(page, "#pin")
    page.get("#sum", "focus()")
    daemon.tablet.hover(11)
    tablet_to(page, "#sum")


def test_the_tablet_writes_into_the_element_that_has_the_focus(form, daemon):
    page = form(SUM + '<pend-input id="pin" name="pin" pattern="\\d{4}" secret></pend-input>')
    tablet_to(page, "#sum")
    daemon.write("48")
    page.expect_value("#sum", "48.00")
    tablet_to(page, "#pin")
    daemon.write("7305")
    daemon.tablet.drain()
    tablet_to(page, "#sum")
    page.expect_value("#pin", "7305")
    daemon.play(handwrite("0", origin=(24, 30)), fit=False)
    page.expect_value("#sum", "480.00")
    assert page.text("#pin >> .reading") == "••••"
    assert page.inked_pixels(SHEET) > 100
    assert submitted(page) == {"sum": "480.00", "pin": "7305"}
    assert not [event for event in daemon.settle() if event["type"] == "text.final" or "730" in event.get("text", "")]
    assert page.run("return import(arguments[0]).then((pend) => pend.forget())", page.library)
    assert page.get("#pin", "value") == page.get("#pin >> input", "value") == ""


def test_half_an_amount_is_not_taken_when_the_tablet_was_lost(form, daemon):
    page = form(SUM)
    page.get("#sum", "focus()")
    page.expect("#sum >> .listening .placeholder", "Write on the tablet")
    daemon.write("25")
    page.expect_value("#sum", "25.00")
    daemon.unplug()
    try:
        page.expect("#sum >> .message", "interrupted")
    finally:
        daemon.plug()
    assert (page.get("#sum", "value"), submitted(page)) == ("", None)
    page.get("#sum", "clear()")
    page.expect("#sum >> .listening .placeholder", "Write on the tablet")
    daemon.write("250")
    page.expect_value("#sum", "250.00")


@pytest.mark.parametrize("op", ["recognize", "forget", "cancel"])
def test_half_an_amount_is_not_taken_when_another_program_ends_the_writing(form, daemon, op):
    page = form(SUM)
    page.get("#sum", "focus()")
    page.expect("#sum >> .listening .placeholder", "Write on the tablet")
    daemon.write("25")
    page.expect_value("#sum", "25.00")
    daemon.request(op=op)
    page.expect("#sum >> .message", "interrupted")
    assert (page.get("#sum", "value"), submitted(page)) == ("", None)
    page.get("#sum", "clear()")
    page.expect("#sum >> .listening .placeholder", "Write on the tablet")


def test_an_entry_is_still_under_way_after_undo(form, daemon):
    page = form(SUM)
    page.get("#sum", "focus()")
    page.expect("#sum >> .listening .placeholder", "Write on the tablet")
    daemon.write("26")
    page.expect_value("#sum", "26.00")
    page.get("#sum", "undo()")
    page.expect_value("#sum", "2.00")
    daemon.request(op="recognize")
    page.expect("#sum >> .message", "interrupted")


@pytest.mark.parametrize("source", ["browser", "tablet"])
def test_a_signature_is_captured_and_is_void_for_another_document(form, daemon, source):
    page = form(f'<pend-signature id="sum" name="signed" document="{"a" * 64}" aria-label="Sign"></pend-signature>')
    if source == "tablet":
        page.click("#sum >> .tablet")
        page.wait_for("#sum >> .placeholder", "hidden", lambda hidden: not hidden)
        daemon.play(Signer(1).sign(0))
        daemon.tablet.drain()
    else:
        page.write(Signer(1).sign(0), on=SHEET)
    assert page.get("#sum", "validity.badInput")
    page.click("#sum >> .done")
    page.expect("#sum >> .message", "Thank you")
    sent = submitted(page)
    receipt = claims(sent["signed"])
    assert (receipt["outcome"], receipt["document"], receipt["source"]) == ("captured", "a" * 64, source)
    assert "<svg" in sent["signed.svg"] and page.inked_pixels(SHEET) > 100
    assert base64.b64decode(page.get("#sum", "picture").partition(",")[2]).startswith(b"\x89PNG")
    assert not [event for event in daemon.settle() if event["type"] == "ink"]
    assert page.barriers() == []
    page.get("#sum", f"setAttribute('document', '{'b' * 64}')")
    assert (page.get("#sum", "value"), page.inked_pixels(SHEET)) == ("", 0)


def test_a_signature_is_verified(form, daemon):
    page = form('<pend-signature id="sum" name="signed" user="library" required></pend-signature>')
    page.write(Signer(1).sign(0), on=SHEET)
    page.click("#sum >> .done")
    page.expect("#sum >> .message", "no signature on record")
    daemon.request(op="enroll", user="library")
    for number in range(5):
        for stroke in page.place(Signer(1).sign(number), SHEET):
            daemon.request(op="feed", points=[[x * 0.2646, y * 0.2646, *rest] for x, y, *rest in stroke], lift=True)
        daemon.request(op="finish")
        daemon.expect("enroll.progress")
    assert daemon.expect("enroll.done")["enrolled"]
    for signature, words in ((Signer(2).sign(0), "does not match"), (Signer(1).sign(5), "Thank you")):
        assert submitted(page) is None
        page.write(signature, on=SHEET)
        page.click("#sum >> .done")
        page.expect("#sum >> .message", words)
        assert page.inked_pixels(SHEET) == 0
    assert claims(submitted(page)["signed"])["outcome"] == "accepted"


_PREDICT = """
return (async ([strokes, hints]) => {
  const recognizer = await navigator.createHandwritingRecognizer({ languages: ["en-GB"] });
  const drawing = recognizer.startDrawing(hints);
  for (const points of [[], ...strokes]) {
    const stroke = new HandwritingStroke();
    drawing.addStroke(stroke);
    for (const [x, y, t] of points) stroke.addPoint(hints.inputType ? { x, y, t } : { x, y });
  }
  return drawing.getPrediction();
})(arguments);
"""
_MISUSE = """
const outcome = async (act) => { try { return await act(); } catch (error) { return error.name; } };
return (async () => {
  const recognizer = await navigator.createHandwritingRecognizer({ languages: ["en"] });
  const drawing = recognizer.startDrawing();
  const acts = [
    () => navigator.queryHandwritingRecognizer({ languages: ["en"] }).then((found) => found.textSegmentation),
    () => navigator.queryHandwritingRecognizer({ languages: ["en", "zh-CN"] }),
    () => navigator.queryHandwritingRecognizer({ languages: ["vi"] }),
    () => navigator.queryHandwritingRecognizer({ languages: [] }),
    () => navigator.queryHandwritingRecognizer({}),
    () => navigator.createHandwritingRecognizer({ languages: [] }),
    () => new HandwritingStroke().addPoint({ x: 1 }),
    () => drawing.addStroke({}),
    () => drawing.getPrediction(),
    () => recognizer.finish() ?? drawing.getPrediction(),
    () => recognizer.startDrawing(),
  ];
  const outcomes = [];
  for (const act of acts) outcomes.push(await outcome(act));
  return outcomes;
})();
"""


def test_the_polyfill_predicts_and_segments(form):
    page = form(SUM)
    strokes = page.place(handwrite("hello world"), SHEET)
    best, *others = page.run(_PREDICT, strokes, {"inputType": "stylus", "textContext": "Say ", "alternatives": 2})
    assert best["text"] == "hello world" and len(others) <= 1
    segments = best["segmentationResult"]
    assert [best["text"][each["beginIndex"] : each["endIndex"]] for each in segments] == list("helloworld")
    assert segments[0]["drawingSegments"][0] == {
        "strokeIndex": 1,
        "beginPointIndex": 0,
        "endPointIndex": len(strokes[0]),
    }
    serial = page.run(_PREDICT, page.place(handwrite("XQ4"), SHEET), {"recognitionType": "per-character"})
    assert serial[0]["text"].upper() == "XQ4"


def test_the_polyfill_refuses_what_the_specification_says(form):
    queries, refusals = [True, None, None, None, "TypeError"], ["NotSupportedError", "TypeError", "TypeError"]
    assert form(SUM).run(_MISUSE) == [*queries, *refusals, [], "InvalidStateError", "InvalidStateError"]


def test_the_polyfill_offers_the_languages_that_have_models():
    offered = json.loads(re.search(r"READ_LANGUAGES = (.*);", LIBRARY.read_text())[1])
    assert set(map(language_of_tag, offered)) == set(TEXT_MODELS)


def test_a_page_of_another_origin_does_not_get_the_library(site):
    page = site(SUM, host="localhost")
    assert page.run("return customElements.get('pend-input')") is None
    assert "CORS" in "".join(page.errors())
    assert "http://localhost:" in page.gateway.expect("--origin")
    site(SUM, host="localhost").errors()
    assert page.gateway.output.count("--origin") == 1


def test_it_says_that_the_daemon_is_away_and_reads_the_ink_when_it_is_back(site, daemon):
    page = site(SUM + '<pend-input id="other" field="amount"></pend-input>')
    daemon.stop()
    try:
        page.expect("#sum >> .message", "not available just now")
        page.write(handwrite("250"), on=SHEET)
        assert submitted(page) is None
        page.get("#other", "focus()")
        page.type("1.234")  # Without the daemon, nothing says which of two amounts this is.
        page.wait_for("#other", "result?.text", lambda text: text == "1.234")
        assert page.get("#other", "value") == ""
        page.type("\ue003")
        page.expect_value("#other", "1.23")
    finally:
        ready_to_read(daemon.start())
    page.expect_value("#sum", "250.00")
    assert page.text("#sum >> .message") == ""
    page.errors()


def test_npm_packs_it_and_a_typed_program_can_use_it(tmp_path):
    compiler = npm_file("typescript/bin/tsc")
    subprocess.run([tool("npm"), "pack", "--offline", LIBRARY.parent], cwd=tmp_path, check=True, capture_output=True)
    with tarfile.open(next(tmp_path.glob("*.tgz"))) as package:
        (folder := tmp_path / "node_modules/pend-web").mkdir(parents=True)
        for member in package:
            (folder / member.name.removeprefix("package/")).write_bytes(package.extractfile(member).read())
    (tmp_path / "use.mts").write_text(
        'import { PendInput, PendSignature, connect, forget, translate } from "pend-web";\n'
        'export const value = (): string => document.createElement("pend-input").value;\n'
        "console.log([PendInput, PendSignature, connect, forget, translate].map((each) => typeof each).join());\n"
    )
    options = ("--strict", "--module", "nodenext", "--lib", "es2022,dom", "--skipDefaultLibCheck")
    subprocess.run([tool("node"), compiler, *options, "use.mts"], cwd=tmp_path, check=True)
    assert subprocess.check_output(["node", "use.mjs"], cwd=tmp_path, text=True).count("function") == 5
