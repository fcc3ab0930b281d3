"""The `verify` session, through the real daemon."""

from dataclasses import replace

import numpy as np
import pytest

from firmware_sim import Signer
from pend.ink import Ink
from pend.store import audit, users
from tests.daemon.sessions.customer import PAUSE_S, Customer, open_store
from tests.harness import wait_until
from tests.store.steps import template


@pytest.fixture
def daemon(shared_daemon):
    return shared_daemon


@pytest.fixture
def ann(daemon):
    return Customer(daemon).enroll()


def moved(ink, scale=1.0, shift=0.0, jitter=0.0):
    rng = np.random.default_rng(0)

    def move(path):
        return np.column_stack([path[:, :2] * scale + shift + rng.normal(0, jitter, (len(path), 2)), path[:, 2:]])

    return replace(ink, strokes=[move(path) for path in ink.strokes], hover=[move(path) for path in ink.hover])


def feed(daemon, ink):
    for stroke in ink.strokes:
        assert daemon.request(op="feed", points=stroke[:, :4].tolist(), lift=True)["ok"]


def kinds(daemon):
    return {event["type"] for event in daemon.settle()} - {"heartbeat"}


def test_the_signer_is_accepted_and_others_are_not_and_nothing_leaks(daemon, ann):
    accepted = ann.verify(nonce="n-1")
    assert (accepted["accepted"], accepted["nonce"], accepted["source"]) == (True, "n-1", "tablet")
    forged = ann.verify(ann.forgery(), nonce=b"\x00\xff")
    assert (forged["reason"], forged["nonce"]) == ("mismatch", b"\x00\xff")
    assert ann.verify(Signer(2).sign(), nonce="a\0b")["reason"] == "mismatch"
    assert accepted.get("score") is None and forged.get("score") is None and "score" not in daemon.log
    assert kinds(daemon) == {"enroll.progress", "enroll.done", "verify.decision"}
    assert daemon.status()["mode"] == "text"
    with open_store(daemon) as store:
        rows = [(row.action, row.reason, row.nonce) for row in audit.trail(store, ann.name)]
        assert rows[:3] == [("enroll", None, None), ("verify", None, "n-1"), ("verify", "mismatch", "00ff")]


def test_recordings_are_refused_however_they_are_moved(daemon, ann):
    ink = ann.genuine()
    assert ann.verify(ink)["accepted"]
    for original in (ink, ann.signed[2]):
        for change in ({}, {"shift": 9.0}, {"scale": 1.2}, {"scale": 0.8, "shift": 4.0, "jitter": 0.05}):
            assert ann.verify(moved(original, **change))["reason"] == "replay"
        assert daemon.request(op="users.unlock", user=ann.name) == {"ok": True}
    assert ann.verify()["accepted"]


def test_an_unknown_user_is_refused_at_once_and_their_ink_still_stays_private(daemon):
    nobody = Customer(daemon)
    assert nobody.decision(nobody.ask("verify", nonce=7))["reason"] == "unknown_user"
    nobody.write(nobody.genuine())
    assert kinds(daemon) == {"verify.decision"} and daemon.status()["mode"] == "text"
    assert nobody.trail() == [("verify", "unknown_user")]


def test_whatever_keeps_a_signature_from_being_judged_refuses_it_and_counts_no_failure(daemon, ann):
    tablet, ink = daemon.tablet, ann.genuine()
    frames = tablet.encode(ink, fit=False)
    down = [index for index, frame in enumerate(frames) if frame[0] & 0x20]

    def lose(lost):
        tablet.send(b"".join(frame for index, frame in enumerate(frames) if index not in lost))
        tablet.hover(PAUSE_S)

    def half_then(op):
        tablet.send(b"".join(frames[: len(frames) // 2]))
        tablet.drain()
        daemon.request(op=op)
        tablet.hover(0.1)

    mishaps = [
        ("too_short", lambda: ann.write(Ink([np.full((6, 2), 40.0)]))),
        ("no_ink", lambda: daemon.request(op="finish")),
        ("lost_frames", lambda: lose(down[20:21])),
        ("lost_frames", lambda: lose(down[20:26])),
        ("cancelled", lambda: half_then("cancel")),
        ("replaced", lambda: half_then("recognize")),
        ("too_long", lambda: (tablet.press(61), tablet.hover(PAUSE_S))),
    ]
    for reason, mishap in mishaps:
        session = ann.ask("verify")
        mishap()
        assert ann.decision(session)["reason"] == reason
    assert "ink" not in kinds(daemon)
    assert sum(event["type"] == "verify.decision" for event in daemon.events) == len(mishaps)
    assert ann.verify(ink)["accepted"]
    assert [reason for _, reason in ann.trail()] == [None, *(reason for reason, _ in mishaps), None]


@pytest.mark.parametrize("reason", ["unplugged", "lost_frames"])
def test_the_rest_of_a_signature_that_the_line_cut_short_stays_private(daemon, ann, reason):
    frames = daemon.tablet.encode(ann.genuine(), fit=False)
    cut = [index for index, frame in enumerate(frames) if frame[0] & 0x20][10]
    session = ann.ask("verify")
    daemon.send(b"".join(frames[:cut]))
    daemon.tablet.drain()
    if reason == "unplugged":
        daemon.unplug()
        daemon.plug()
        daemon.expect("device", connected=True)
    assert ann.decision(session)["reason"] == reason
    daemon.send(b"".join(frames[cut:]))
    daemon.tablet.hover(PAUSE_S)
    assert "ink" not in kinds(daemon) and daemon.status()["mode"] == "text"


def test_a_pause_does_not_end_a_signature_and_undo_starts_it_again(daemon, ann):
    session = ann.ask("verify")
    daemon.play(ann.forgery(), fit=False)
    daemon.tablet.hover(1.5)
    daemon.tablet.drain()
    assert daemon.status()["writing"]
    daemon.request(op="undo")
    daemon.play(ann.genuine(), fit=False)
    daemon.tablet.drain()
    daemon.request(op="finish")
    assert ann.decision(session)["accepted"]


def test_browser_ink_is_named_and_cannot_be_finished_on_the_tablet(daemon, ann):
    session = ann.ask("verify")
    feed(daemon, ann.genuine())
    daemon.request(op="finish")
    decision = ann.decision(session)
    assert decision["source"] == "browser" and decision["reason"] in (None, "mismatch")
    session = ann.ask("verify")
    feed(daemon, ann.genuine())
    ann.write(ann.genuine())
    decision = ann.decision(session)
    assert (decision["source"], decision["reason"]) == ("browser", "interrupted")


def test_a_template_that_cannot_be_read_fails_closed(daemon):
    bob = Customer(daemon)
    with open_store(daemon) as store:
        users.enroll(store, bob.name, b"not a template", [])
    assert bob.verify()["reason"] == "store_damaged"
    wait_until(lambda: bob.trail()[-1] == ("verify", "store_damaged"))


def test_an_error_after_a_match_is_a_refusal(daemon, ann):
    with open_store(daemon) as store:
        users.enroll(store, ann.name, template(store, ann.name), [b"not a fingerprint"], replace=True)
    assert ann.verify()["reason"] == "internal_error"
    wait_until(lambda: ann.trail()[-1] == ("verify", "internal_error"))


def test_a_user_is_deleted_on_request(daemon, ann):
    assert daemon.request(op="users.get", user=ann.name) == {"ok": True, "enrolled": True, "locked_s": 0}
    assert daemon.request(op="users.delete", user=ann.name) == {"ok": True}
    assert daemon.request(op="users.delete", user=ann.name)["error"] == "unknown_user"
    assert not daemon.request(op="users.get", user=ann.name)["enrolled"]
    assert ann.verify()["reason"] == "unknown_user"
    for op in ("verify", "enroll", "users.get", "users.delete", "users.unlock"):
        assert daemon.request(op=op, user="a\0b")["error"] == "bad_request"


def test_updating_is_off_by_default(daemon, ann):
    with open_store(daemon) as store:
        before = template(store, ann.name)
        assert all(ann.verify()["accepted"] for _ in range(3))
        daemon.request(op="users.get", user=ann.name)
        assert template(store, ann.name) == before
