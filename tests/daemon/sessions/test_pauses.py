"""No half entries: pauses, cuts and corrections, through the pseudo-terminal and the real daemon."""

import pytest

from firmware_sim import handwrite, scratch_out
from firmware_sim.correction import corrected_amount
from pend.daemon.sessions.pauses import COMPLETE_S, ENTRY_S, PROSE_S, UNFINISHED_S, pause_after
from pend.text import compile_field


def finals(daemon):
    return [event for event in daemon.settle() if event["type"] == "text.final"]


def write_in_halves(daemon, pause):
    for text, x in (("12", 10), ("50", 19)):
        daemon.play(handwrite(text, origin=(x, 30)), fit=False)
        daemon.tablet.hover(pause)


@pytest.mark.parametrize(
    ("choice", "written", "seconds"),
    [
        ({"name": "amount"}, "12", ENTRY_S),
        ({"name": "amount"}, "12.", UNFINISHED_S),
        ({"name": "amount"}, "12.50", COMPLETE_S),
        ({"name": "card"}, "4111 1111", UNFINISHED_S),
        ({"pattern": r"\d{4}"}, "123", UNFINISHED_S),
        ({"pattern": r"\d{4}"}, "1234", COMPLETE_S),
        ({"lexicon": ["New", "New York"]}, "New", ENTRY_S),
        ({"name": "text"}, "hello", PROSE_S),
    ],
)
def test_the_pause_depends_on_what_may_still_come(choice, written, seconds):
    options = dict(choice)
    field = compile_field(options.pop("name")) if "name" in options else compile_field(**options)
    assert pause_after(written, field) == seconds


def test_an_amount_outlasts_a_pause_of_two_seconds_unless_a_shorter_one_was_asked_for(start_daemon):
    daemon = start_daemon()
    daemon.request(op="recognize", field="amount")
    daemon.play(handwrite("12"), fit=False)
    daemon.tablet.hover(2.0)
    daemon.play(handwrite("50", origin=(19, 30)), fit=False)
    daemon.tablet.hover(3.1)
    assert [(final["value"], final["rejected"], final["ended_by"]) for final in finals(daemon)] == [
        ("1250.00", False, "pause")
    ]
    daemon.request(op="recognize", field="amount", idle_ms=900)
    write_in_halves(daemon, 1.0)
    assert [final["value"] for final in finals(daemon)][1:] == ["12.00", "50.00"]


@pytest.mark.parametrize(("field", "reason"), [("amount", "cut_short"), ("text", None)])
def test_another_request_cuts_an_entry_short_but_not_free_text(shared_daemon, field, reason):
    shared_daemon.request(op="recognize", field=field, idle_ms=0)
    shared_daemon.write("250")
    shared_daemon.request(op="recognize", field="digits")
    final = shared_daemon.expect("text.final")
    assert (final["ended_by"], final["reason"], final["rejected"]) == ("replaced", reason, bool(reason))


def test_an_unplug_is_named_and_its_entry_rejected(start_daemon):
    daemon = start_daemon()
    daemon.request(op="recognize", field="amount")
    daemon.write("250")
    daemon.settle()
    daemon.tablet.unplug()
    final = daemon.expect("text.final")
    assert (final["text"], final["ended_by"], final["reason"]) == ("250", "unplugged", "cut_short")


@pytest.mark.parametrize(("hover_s", "reason"), [(0.5, "cut_short"), (3.5, None)])
def test_ink_straight_after_a_long_outage_may_be_the_rest_of_the_entry(start_daemon, hover_s, reason):
    daemon = start_daemon()
    daemon.request(op="recognize", field="amount", idle_ms=300)
    daemon.send(b"".join(daemon.tablet.encode(handwrite("2"), fit=False)[:20]))
    daemon.settle()
    daemon.unplug()
    assert daemon.expect("text.final")["reason"] == "cut_short"
    daemon.request(op="recognize", field="amount", idle_ms=0)
    daemon.expect("device", connected=False)
    daemon.plug()
    daemon.expect("device", connected=True)
    daemon.tablet.hover(hover_s)
    daemon.write("250")
    assert daemon.finish()["reason"] == reason


def test_both_halves_of_an_entry_that_meets_a_limit_are_rejected(start_daemon):
    daemon = start_daemon(limits={"strokes": 3})
    daemon.request(op="recognize", field="amount", idle_ms=0)
    daemon.write("23609")
    daemon.request(op="finish")
    assert [(final["ended_by"], final["reason"]) for final in finals(daemon)] == [
        ("limit", "cut_short"),
        ("finish", "cut_short"),
    ]


def test_a_shutdown_rejects_the_open_entry(start_daemon):
    daemon = start_daemon()
    daemon.request(op="recognize", field="amount", idle_ms=0)
    daemon.write("250")
    daemon.settle()
    daemon.process.terminate()
    final = daemon.expect("text.final")
    assert (final["ended_by"], final["reason"]) == ("shutdown", "cut_short")


def test_subscribers_can_follow_a_correction(shared_daemon):
    daemon, ink = shared_daemon, corrected_amount()
    daemon.request(op="recognize", field="amount", idle_ms=0)
    start = len(daemon.settle())
    daemon.play(ink, fit=False)
    final = daemon.finish()
    assert (final["value"], final["rejected"]) == ("230.99", False)
    stable, withdrawn = "", []
    for event in daemon.events[start:]:
        if event["type"] == "text.withdrawn":
            stable = ""
            withdrawn.append((event["reason"], len(event["strokes"])))
        elif event["type"] in ("text.partial", "text.final"):
            assert event["text"].startswith(stable) and 0 <= event["confidence"] <= 1
            stable = event["text"][: event.get("stable", 0)]
    assert withdrawn[0] == ("scratch_out", 2) and set(withdrawn[1:]) == {("rearranged", 0)}
    strokes = sorted(index for word in final["words"] for index in word["strokes"])
    assert strokes == list(range(len(ink.strokes) - 2))


def test_the_eraser_takes_one_digit_and_another_fills_its_place(start_daemon):
    daemon = start_daemon(protocol="isdv4", text={"idle_ms": 0})
    daemon.request(op="recognize", field="amount")
    digits = [handwrite(digit, origin=(x, 30)) for digit, x in (("2", 10), ("7", 20), ("0", 30))]
    for ink in digits:
        daemon.play(ink, fit=False)
    daemon.play(scratch_out(digits[1]), fit=False, eraser=True)
    daemon.play(handwrite("3", origin=(20, 30)), fit=False)
    final = daemon.finish()
    assert (final["value"], final["rejected"]) == ("230.00", False)
