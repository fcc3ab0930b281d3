"""Made-up handwriting through the pseudo-terminal and the real daemon. Lexicons keep accuracy out of these tests."""

import random
import string

import msgpack
import numpy as np
import pytest
import zmq

from firmware_sim import handwrite, scratch_out
from pend.ink import Ink

WORDS = ["hello", "world", "deposit", "balance", "transfer"]


def choose_from_words(daemon, **options):
    reply = daemon.request(op="recognize", lexicon=WORDS, **options)
    assert reply["ok"], reply
    return reply["session"]


def of_type(events, *types):
    return [event for event in events if event["type"] in types]


def feed(daemon, ink):
    clock = 0.0
    for path in ink.paths:
        points = [[x, y, clock + 1000 * index / ink.hz] for index, (x, y) in enumerate(path.tolist())]
        clock = points[-1][2] + 100
        for start in range(0, len(points), 16):
            reply = daemon.request(op="feed", points=points[start : start + 16], lift=start + 16 >= len(points))
            assert reply["ok"], reply


def test_text_grows_while_the_pen_moves_and_ends_in_a_final(shared_daemon):
    daemon = shared_daemon
    session = choose_from_words(daemon)
    daemon.write("deposit")
    final = daemon.finish()
    assert (final["text"], final["session"], final["source"], final["v"]) == ("deposit", session, "tablet", 1)
    assert 0 <= final["confidence"] <= 1 and final["words"][0]["strokes"] and final["ended_by"] == "finish"
    events = of_type(daemon.events, "ink", "text.partial", "text.final")
    assert [event["type"] for event in events].index("text.partial") < len(events) / 2
    for partial in of_type(events, "text.partial"):
        assert final["text"].startswith(partial["text"][: partial["stable"]])
    numbers = [event["seq"] for event in of_type(events, "text.partial", "text.final")]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))


def test_letters_do_not_vanish_when_the_next_stroke_begins(shared_daemon):
    daemon = shared_daemon
    daemon.request(op="recognize", field="digits")
    daemon.write("2036829")
    assert daemon.finish()["text"] == "2036829"
    lengths = [len(event["text"]) for event in of_type(daemon.events, "text.partial")]
    assert lengths == sorted(lengths) and set(lengths) >= set(range(2, 8))


def test_any_split_of_the_bytes_gives_the_same_events(shared_daemon):
    daemon = shared_daemon
    data = b"".join(daemon.tablet.encode(handwrite("hello", seed=3)))

    def events_for(sizes):
        daemon.request(op="recognize", idle_ms=0)
        start, position = len(daemon.settle()), 0
        while position < len(data):
            daemon.send(data[position : (position := position + next(sizes))])
            daemon.tablet.drain()
        daemon.finish()
        events = of_type(daemon.events[start:], "ink", "text.partial", "text.final")
        return [{key: event[key] for key in event.keys() - {"time", "seq", "session"}} for event in events]

    whole = events_for(iter([len(data)]))
    assert len(of_type(whole, "text.partial")) > 2
    for seed, largest in enumerate([19, 100, 700]):
        assert events_for(iter(lambda chance=random.Random(seed), n=largest: chance.randint(1, n), 0)) == whole  # noqa: B008


def test_a_pause_on_the_sample_clock_ends_the_writing_at_any_speed(shared_daemon):
    daemon = shared_daemon
    choose_from_words(daemon, idle_ms=30_000)
    for word in WORDS[:2]:
        daemon.write(word)
        daemon.tablet.hover(30.1)
    finals = of_type(daemon.settle(), "text.final")
    assert [(final["text"], final["ended_by"]) for final in finals] == [("hello", "pause"), ("world", "pause")]


def test_the_wall_clock_stands_in_while_the_tablet_is_silent(shared_daemon):
    choose_from_words(shared_daemon, idle_ms=700)
    shared_daemon.write("balance")
    assert shared_daemon.expect("text.final")["text"] == "balance"


def test_finish_first_takes_in_the_bytes_waiting_on_the_port(shared_daemon):
    choose_from_words(shared_daemon)
    shared_daemon.write("transfer")
    assert shared_daemon.request(op="finish")["written"]
    assert shared_daemon.expect("text.final")["text"] == "transfer"
    assert shared_daemon.request(op="finish") == {"ok": True, "written": False}
    assert len(of_type(shared_daemon.settle(), "text.final")) == 1


def test_cancel_drops_the_writing_and_undo_its_last_stroke(shared_daemon):
    daemon = shared_daemon
    session = choose_from_words(daemon)
    daemon.write("world")
    assert daemon.request(op="cancel", session="another")["error"] == "stale_session"
    assert daemon.request(op="cancel", session=session)["ok"]
    assert daemon.expect("text.withdrawn")["reason"] == "cancel"
    ink = handwrite("hello")
    daemon.play(ink, fit=False)
    plain = daemon.finish()
    daemon.play(ink, fit=False)
    daemon.play(handwrite("S", origin=(90, 30)), fit=False)
    assert daemon.request(op="undo")["ok"]
    assert daemon.expect("text.withdrawn")["strokes"] == [len(ink.strokes)]
    undone = daemon.finish()
    assert (undone["text"], undone["words"]) == ("hello", plain["words"])


@pytest.mark.parametrize("editing", [True, False])
def test_a_scratch_out_removes_the_word_under_it(shared_daemon, editing):
    daemon = shared_daemon
    choose_from_words(daemon, several=True, editing=editing)
    first, second = handwrite("hello"), handwrite("world", origin=(60, 30))
    for ink in (first, second, scratch_out(second)):
        daemon.play(ink, fit=False)
    final = daemon.finish()
    events = of_type(daemon.events, "text.withdrawn", "text.partial")
    if editing:
        withdrawn, partial = events[-2:]
        assert withdrawn["reason"] == "scratch_out"
        assert withdrawn["strokes"] == list(range(len(first.strokes), len(first.strokes) + len(second.strokes) + 1))
        assert partial["text"].strip() == final["text"] == "hello"
    else:
        assert not of_type(events, "text.withdrawn")


def test_the_eraser_removes_the_word_under_it(start_daemon):
    daemon = start_daemon(protocol="isdv4", text={"idle_ms": 0})
    choose_from_words(daemon, several=True)
    first, second = handwrite("hello"), handwrite("world", origin=(60, 30))
    daemon.play(first, fit=False)
    daemon.play(second, fit=False)
    daemon.play(scratch_out(first), fit=False, eraser=True)
    assert daemon.expect("text.withdrawn")["reason"] == "eraser"
    assert daemon.finish()["text"] == "world"


def test_a_new_session_first_publishes_the_pending_text(shared_daemon):
    session = choose_from_words(shared_daemon)
    shared_daemon.write("hello")
    shared_daemon.request(op="recognize", field="digits")
    final = shared_daemon.expect("text.final")
    assert (final["text"], final["session"], final["ended_by"]) == ("hello", session, "replaced")


def test_ink_written_while_a_large_lexicon_is_prepared_goes_to_it_whole(shared_daemon):
    daemon, chance = shared_daemon, random.Random(0)
    lexicon = ["".join(chance.choices(string.ascii_lowercase, k=9)) for _ in range(100_000)] + ["balance", "naïve☃"]
    ink = handwrite("balance")
    requester = daemon.socket(zmq.DEALER)
    requester.send(msgpack.packb({"op": "recognize", "lexicon": lexicon}))
    requester.send(msgpack.packb({"op": "status"}))
    assert "counters" in msgpack.unpackb(requester.recv())  # Answered first: the lexicon is under way.
    daemon.play(ink, fit=False)
    final = daemon.finish()
    reply = msgpack.unpackb(requester.recv())
    assert (final["text"], final["session"], reply["unspellable"]) == ("balance", reply["session"], ["naïve☃"])
    assert final["words"][0]["strokes"] == list(range(len(ink.strokes)))


def test_a_field_gives_a_value_by_the_locale(shared_daemon):
    shared_daemon.request(op="recognize", field="amount", locale="de-DE", reject_below=1.0)
    shared_daemon.write("25,40")
    final = shared_daemon.finish()
    assert (final["value"], final["rejected"]) == ("25.40", True)


def test_browser_ink_is_named_and_never_joins_the_tablet_s(shared_daemon):
    daemon = shared_daemon
    choose_from_words(daemon)
    feed(daemon, handwrite("hello"))
    daemon.tablet.hover(0.2)
    assert not of_type(daemon.settle(), "text.final")
    daemon.write("world")
    browser = daemon.expect("text.final")
    assert (browser["text"], browser["source"], browser["ended_by"]) == ("hello", "browser", "source")
    assert daemon.request(op="feed", points=[[1, 1, 0]], lift=True)["error"] == "busy"
    tablet = daemon.finish()
    assert (tablet["text"], tablet["source"]) == ("world", "tablet")


def test_a_dot_gets_an_answer(shared_daemon):
    choose_from_words(shared_daemon)
    shared_daemon.play(Ink([np.array([[50.0, 50.0]])]), fit=False)
    assert shared_daemon.finish()["rejected"]
