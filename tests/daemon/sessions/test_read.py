"""`read`: ink in, result out, with no session."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import msgpack
import pytest
import zmq

from firmware_sim import handwrite, scratch_out
from pend.daemon.sessions.reading.drafts import KEPT_S, Drafts
from pend.daemon.sessions.reading.process import MAX_POINTS
from pend.daemon.sessions.reading.reader import MAX_WAITING
from pend.daemon.sessions.text_models import TextOptions
from pend.ink import Ink
from pend.ink.jsonl import to_record
from pend.text import Recognizer, compile_field, load_engine, recognize
from tests.harness import wait_until


def read(daemon, text, **options):
    return daemon.request(op="read", ink=to_record(handwrite(text)), **options)


def children(daemon):
    tasks = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return [int(child) for task in tasks for child in (task / "children").read_text().split()]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z"
    except OSError:
        return True


def test_the_result_is_the_librarys_and_the_pen_notices_nothing(shared_daemon):
    shared_daemon.write("hel")
    shared_daemon.settle()
    before = shared_daemon.status()
    result = read(shared_daemon, "48,75", field="amount", locale="de-DE")["result"]
    own = recognize(handwrite("48,75"), compile_field("amount", locale="de-DE"))
    assert (result["type"], result["value"], "session" in result) == ("text.final", "48.75", False)
    assert result["confidence"] == pytest.approx(own.confidence)
    after = shared_daemon.status()
    assert [after[key] for key in ("session", "seq", "writing")] == [before["session"], before["seq"], True]


def test_an_ink_that_grows_is_read_on_with_the_same_results(monkeypatch):
    wrong = handwrite("48")
    paths = [*wrong.paths, *scratch_out(wrong).paths, *handwrite("25.40", origin=(40, 30)).paths]
    paths.append(paths.pop(-4))  # One stroke comes late.
    options = TextOptions(compile_field("amount"), load_engine(), None, 0, True)
    drafts, accepted, accept = Drafts(), [], Recognizer.accept
    monkeypatch.setattr(Recognizer, "accept", lambda self, path: accepted.append(path) or accept(self, path))
    for count in range(1, len(paths) + 1):
        ink = Ink(paths[:count], hz=wrong.hz)
        got, own = drafts.read(ink, options, secret=False), recognize(ink, options.field)
        assert (got.text, got.reason, got.set_aside) == (own.text, own.reason, own.set_aside)
        assert got.confidence == pytest.approx(own.confidence, abs=1e-4)
    assert len(accepted) == len(paths)
    assert 0 < drafts.expire() <= KEPT_S
    monkeypatch.setattr("pend.daemon.sessions.reading.drafts.KEPT_S", 0)
    assert drafts.expire() is None


def test_a_secret_is_not_kept_as_a_draft():
    drafts, options = Drafts(), TextOptions(compile_field("digits"), load_engine(), None, 0, True)
    assert drafts.read(handwrite("7305"), options, secret=True).text == "7305"
    assert drafts.expire() is None


def test_it_works_beside_another_clients_exclusive_session(shared_daemon):
    with shared_daemon.client() as owner:
        owner.request("recognize", exclusive=True)
        try:
            assert read(shared_daemon, "250", field="digits", secret=True)["result"]["text"] == "250"
        finally:
            owner.request("recognize")


def test_several_clients_each_get_their_own(shared_daemon):
    numbers = [str(2350 + 7 * step) for step in range(8)]
    with shared_daemon.client() as client, ThreadPoolExecutor(8) as pool:
        replies = pool.map(
            lambda text: client.request("read", ink=to_record(handwrite(text)), lexicon=numbers), numbers
        )
        assert [reply["result"]["text"] for reply in replies] == numbers


@pytest.mark.parametrize(
    ("options", "typed", "value"),
    [
        ({"field": "amount"}, " 1,234.5", "1234.50"),
        ({"field": "amount"}, "12abc", None),
        ({"field": "date", "locale": "en-GB"}, "3/4/2021", "2021-04-03"),
        ({"field": "date"}, "2/30/2021", None),
        ({"field": "card"}, "4111 1111 1111 1112", None),
        ({"lexicon": ["São Paulo"]}, "São Paulo", "São Paulo"),
        ({"lexicon": ["São Paulo"]}, "sao paulo", "São Paulo"),
        ({"lexicon": ["São Paulo"]}, "Paris", None),
        ({"field": "name"}, "Łukasz Żak", "Łukasz Żak"),
        ({"field": "name"}, "山田", "山田"),
        ({"field": "name"}, "R2D2", None),
        ({}, "東京 <b>", "東京 <b>"),
        ({}, "", None),
    ],
)
def test_typed_text_gets_the_fields_value(shared_daemon, options, typed, value):
    result = shared_daemon.request(op="read", text=typed, **options)["result"]
    assert (result["value"], result["rejected"]) == (value, value is None)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "either `ink` or `text`"),
        ({"ink": 7}, "ink:"),
        ({"ink": [[1, 2]]}, "ink:"),
        ({"ink": {"strokes": [[[1, float("nan")]]]}}, "ink:"),
        ({"ink": {"strokes": [[[1, 2, 3]]]}}, "channels"),
        ({"ink": {"strokes": [[[1, 2]] * (MAX_POINTS + 1)]}}, "30,000 points"),
        ({"ink": {"strokes": []}, "field": "amonut"}, "amonut"),
        ({"ink": {"strokes": []}, "feild": "amount"}, "feild"),
    ],
)
def test_bad_requests_are_named(shared_daemon, keys, words):
    reply = shared_daemon.request(op="read", **keys)
    assert reply["error"] == "bad_request" and words in reply["message"]


def test_no_ink_is_a_rejection_and_too_much_is_refused(shared_daemon):
    assert shared_daemon.request(op="read", ink={"strokes": []})["result"]["rejected"]
    assert shared_daemon.request(op="read", ink={"label": "x" * (2 << 20)})["error"] == "bad_request"


def test_a_stuck_reader_holds_up_neither_the_pen_nor_more_than_its_queue(shared_daemon):
    assert read(shared_daemon, "1")["ok"]
    [reader] = children(shared_daemon)
    os.kill(reader, signal.SIGSTOP)
    with shared_daemon.socket(zmq.DEALER) as dealer:
        try:
            for _ in range(MAX_WAITING + 1):
                dealer.send(msgpack.packb({"op": "read", "text": "a"}))
            assert msgpack.unpackb(dealer.recv())["error"] == "busy"
            shared_daemon.write("hello")
            assert shared_daemon.finish()["text"] == "hello"
        finally:
            os.kill(reader, signal.SIGCONT)
        assert all(msgpack.unpackb(dealer.recv())["ok"] for _ in range(MAX_WAITING))


def test_the_reader_follows_a_reload_and_comes_back_and_ends_with_the_daemon(daemon):
    def value():
        return daemon.request(op="read", text="3/4/2021", field="date")["result"]["value"]

    assert children(daemon) == []
    assert value() == "2021-03-04"
    assert daemon.reload(text={"locale": "en-GB"})
    [reader] = children(daemon)
    os.kill(reader, signal.SIGKILL)
    wait_until(lambda: has_ended(reader))
    assert value() == "2021-04-03"
    [reader] = children(daemon)
    daemon.kill()
    wait_until(lambda: has_ended(reader))
