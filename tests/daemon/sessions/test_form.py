"""Forms, through the real daemon."""

import itertools
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import zmq

from benchmarks.forms import LAYOUTS, by_turns, fill
from firmware_sim import Signer, handwrite, scratch_out
from pend.client import SessionEndedError
from pend.daemon.sessions.form.routing import Router
from pend.ink import Ink, read
from pend.protocol.forms import Region
from tests.harness import wait_until
from tests.shared import shared

AMOUNT = {"id": "amount", "area": [10, 10, 150, 35], "field": "amount", "reject_below": 0.0}
CODE = {"id": "code", "area": [10, 35, 150, 60], "field": "digits", "reject_below": 0.0}
OK = {"id": "ok", "area": [110, 90, 150, 110], "button": True}
ROW = {"id": "row", "area": [10, 60, 106, 78], "boxes": 8, "pattern": "[A-Z ]+", "reject_below": 0.0}


def strokes(text, x, baseline):
    ink = handwrite(text, origin=(x, baseline))
    return [Ink([stroke], ink.channels, ink.hz) for stroke in ink.strokes]


def line(*corners, points=20):
    return Ink([np.linspace(corners[:2], corners[2:], points)])


def tap(x, y):
    return line(x, y, x + 0.3, y + 0.2, points=6)


def in_boxes(characters):
    return [stroke for box, character in characters for stroke in strokes(character, 13 + 12 * box, 73)]


def play(daemon, inks):
    for ink in inks:
        daemon.play(ink, fit=False)
    daemon.tablet.drain()


def of_type(daemon, *kinds):
    return [event for event in daemon.settle() if event["type"].startswith(kinds)]


def test_regions_are_filled_in_by_turns_and_stay_open_until_a_button(shared_daemon):
    session = shared_daemon.request(op="form", regions=[AMOUNT | {"idle_ms": 100}, CODE, ROW, OK])["session"]
    pairs = itertools.zip_longest(strokes("2580", 20, 52), strokes("48.75", 20, 28))
    play(shared_daemon, [stroke for pair in pairs for stroke in pair if stroke])
    shared_daemon.tablet.hover(4)
    play(shared_daemon, [tap(60, 112), line(112, 100, 148, 100)])  # Neither presses the button.
    assert {event["region"] for event in of_type(shared_daemon, "text.partial")} == {"amount", "code"}
    assert of_type(shared_daemon, "text.final", "form") == []
    assert shared_daemon.status()["mode"] == "form"
    play(shared_daemon, [tap(130, 100)])
    amount, code, press, done = of_type(shared_daemon, "text.final", "form")
    assert [(final["region"], final["value"]) for final in (amount, code)] == [("amount", "48.75"), ("code", "2580")]
    assert (press["type"], press["region"], press["session"]) == ("form.press", "ok", session)
    assert (done["regions"], done["button"], amount["session"]) == (["amount", "code"], "ok", session)
    assert shared_daemon.request(op="finish") == {"ok": True, "written": False}


def test_undo_goes_back_through_the_regions_and_cancel_empties_all(shared_daemon):
    shared_daemon.request(op="form", regions=[AMOUNT, CODE])
    play(shared_daemon, strokes("25", 20, 28) + strokes("0", 60, 28) + strokes("0", 20, 52))
    for region in ("code", "amount"):
        shared_daemon.request(op="undo")
        assert shared_daemon.expect("text.withdrawn")["region"] == region
    assert shared_daemon.finish()["value"] == "25.00"
    assert shared_daemon.expect("form.done")["regions"] == ["amount"]
    play(shared_daemon, strokes("25", 20, 28) + strokes("0", 20, 52))
    shared_daemon.request(op="cancel")
    assert shared_daemon.request(op="finish")["written"] is False


def test_an_amount_that_runs_out_of_room_keeps_its_last_digits(shared_daemon):
    regions = [AMOUNT | {"area": [10, 10, 40, 35]}, CODE | {"area": [40, 10, 150, 35]}]
    finals = fill(shared_daemon, strokes("237500", 20, 28) + strokes("80", 100, 28), op="form", regions=regions)
    assert {region: final["value"] for region, final in finals.items()} == {"amount": "237500.00", "code": "80"}


def test_a_region_is_struck_out_twice_and_written_again_after_another(shared_daemon):
    wrong = handwrite("48", origin=(20, 28))
    inks = [wrong, *strokes("73", 20, 52), scratch_out(wrong), scratch_out(wrong, 1), *strokes("250", 60, 28)]
    finals = fill(shared_daemon, inks, op="form", regions=[AMOUNT, CODE])
    assert {region: final["value"] for region, final in finals.items()} == {"amount": "250.00", "code": "73"}


def test_no_half_of_an_entry_is_accepted_after_an_unplug(shared_daemon):
    shared_daemon.request(op="form", regions=[AMOUNT, CODE, ROW, OK])
    play(shared_daemon, strokes("2", 20, 28) + in_boxes([(0, "A")]))
    shared_daemon.settle()
    shared_daemon.unplug()
    shared_daemon.expect("device", connected=False)
    shared_daemon.plug()
    shared_daemon.expect("device", connected=True)
    play(shared_daemon, [*strokes("50", 28, 28), *in_boxes([(1, "B")]), *strokes("73", 20, 52), tap(130, 100)])
    reasons = [(final["region"], final["reason"]) for final in of_type(shared_daemon, "text.final")]
    assert reasons == [("amount", "cut_short"), ("code", None), ("row", "cut_short")]


def test_strokes_go_where_they_were_meant():
    router = Router([Region(id=each["id"], area=each["area"], button=each is OK) for each in (AMOUNT, CODE, OK)])

    def route(ink):
        index = router.route(ink.paths[0])
        if index in (0, 1):
            router.add(index, ink.paths[0])
        return index

    assert route(line(20, 33, 20, 45)) == 1  # It begins in the wrong region.
    assert route(line(30, 36, 30, 44)) == 1
    assert route(tap(30, 33.5)) == 1  # Its dot lies wholly there.
    assert route(tap(100, 33.5)) == 0
    assert route(line(4, 20, 8, 28)) == 0
    assert route(line(10, 90, 20, 100)) is None
    assert route(tap(111, 91)) == 2
    assert route(line(100, 100, 120, 100)) is None


def test_boxes_are_filled_in_any_order_and_an_empty_one_is_a_space(shared_daemon):
    characters = [(box, character) for box, character in enumerate("ANN LEE") if character != " "]
    random.Random(1).shuffle(characters)
    final = fill(shared_daemon, in_boxes(characters), op="form", regions=[ROW])["row"]
    assert (final["text"], final["value"], final["rejected"]) == ("ANN LEE", "ANN LEE", False)
    assert max(word["box"][2] for word in final["words"]) > 10 + 6 * 12
    assert of_type(shared_daemon, "text.partial")[-1]["region"] == "row"


def test_boxes_can_be_struck_out_and_must_hold_one_character_each(shared_daemon):
    inks = [*in_boxes(enumerate("ABCD")), line(35, 69, 57, 69), *in_boxes([(2, "E")])]
    assert fill(shared_daemon, inks, op="form", regions=[ROW])["row"]["value"] == "ABE"
    final = fill(shared_daemon, in_boxes(enumerate("ABC")), op="form", regions=[ROW | {"pattern": "[A-Z]{4}"}])["row"]
    assert (final["rejected"], final["value"]) == (True, None)


def test_a_secret_region_shows_nothing_and_the_others_still_show_their_ink(shared_daemon):
    reply = shared_daemon.request(op="form", regions=[AMOUNT, CODE | {"secret": True}, OK])
    play(shared_daemon, [*strokes("7305", 20, 52), *strokes("250", 20, 28), tap(130, 100)])
    events = of_type(shared_daemon, "text", "ink")
    assert {event["region"] for event in events} == {"amount"}
    assert 20 < max(point[1] for event in events for point in event.get("points", ())) < 35
    assert "7305" not in str([event.get("text") for event in shared_daemon.request(op="replay")["events"]])
    with shared_daemon.client() as other:
        assert other.request("collect")["result"] is None
    result = shared_daemon.request(op="collect", token=reply["token"])["result"]
    assert (result["region"], result["value"], result["session"]) == ("code", "7305", reply["session"])


def test_read_form_is_one_call(shared_daemon):
    with shared_daemon.client() as client, ThreadPoolExecutor(1) as pool:

        def ask():
            before = shared_daemon.status()["session"]
            form = pool.submit(client.read_form, [AMOUNT, CODE | {"secret": True}, ROW, OK], timeout=60)
            wait_until(lambda: shared_daemon.status()["session"] != before)
            return form

        form = ask()
        play(shared_daemon, [*strokes("7305", 20, 52), *strokes("250", 20, 28), tap(130, 100)])
        assert (form.result().values, form.result().button) == ({"amount": "250.00", "code": "7305"}, "ok")
        form = ask()
        play(shared_daemon, strokes("7305", 20, 52))
        client.request("finish", session=client.status()["session"])
        assert (form.result()["code"].text, form.result().button) == ("7305", None)
        form = ask()
        shared_daemon.request(op="recognize")
        with pytest.raises(SessionEndedError):
            form.result()


@pytest.mark.parametrize(
    ("regions", "words"),
    [
        ([], "regions"),
        ([AMOUNT, AMOUNT], "two regions have the id 'amount'"),
        ([AMOUNT, CODE | {"area": [10, 30, 150, 60]}], "overlap"),
        ([AMOUNT | {"area": [10, 10, 5, 35]}], "a width and a height"),
        ([AMOUNT | {"area": [10, 10, float("nan"), 35]}], "area"),
        ([OK | {"field": "amount"}], "takes no `field`"),
        ([AMOUNT | {"secert": True}], "secert"),
        ([AMOUNT, CODE | {"field": "digitz"}], "region 'code'"),
    ],
)
def test_a_wrong_form_is_named_and_changes_nothing(shared_daemon, regions, words):
    session = shared_daemon.status()["session"]
    reply = shared_daemon.request(op="form", regions=regions)
    assert reply["error"] == "bad_request" and words in reply["message"]
    assert shared_daemon.status()["session"] == session


def test_hover_is_sent_on_request_and_never_for_a_secret_or_a_signature(start_daemon):
    daemon = start_daemon(signature={"publish_ink": True})

    def hovering(ink, **request):
        session = daemon.request(**request)["session"]
        play(daemon, ink)
        daemon.tablet.hover(0.5)
        events = [event for event in of_type(daemon, "hover") if event["session"] == session]
        daemon.request(op="finish", session=session)
        return events

    assert hovering([tap(20, 20)], op="form", regions=[AMOUNT]) == []
    with daemon.socket(zmq.SUB) as cursor:
        cursor.subscribe("hover")
        cursor.subscribe("heartbeat")
        cursor.recv_multipart()
        *_, near, gone = hovering([tap(20, 20)], op="form", regions=[AMOUNT])
        assert (near["point"], near["region"]) == (pytest.approx([20, 20], abs=5), "amount")
        assert gone["point"] is None
        assert hovering([tap(20, 20)], op="form", regions=[AMOUNT, CODE | {"secret": True}]) == []
        assert hovering([tap(20, 20)], op="recognize", secret=True, idle_ms=0) == []
        assert hovering([Signer(1).sign(0)], op="enroll", user="ann") == []


def test_made_up_ink_by_turns_reads_as_it_does_alone(shared_daemon):
    for layout in LAYOUTS.values():
        assert by_turns(shared_daemon, handwrite("quickly"), handwrite("fifty", seed=2), layout)


def test_real_ink_by_turns_reads_as_it_does_alone(shared_daemon):
    words = list(itertools.islice(read(shared("handwriting/dev-words.jsonl.xz")), 20))
    pairs = zip(words[::2], words[1::2], strict=True)
    assert sum(by_turns(shared_daemon, *pair, LAYOUTS["one above the other"]) for pair in pairs) >= 9
