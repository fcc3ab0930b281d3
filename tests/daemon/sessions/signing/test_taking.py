"""`enroll` and `capture`, step by step."""

import hashlib

import numpy as np
import pytest

from pend.daemon.sessions.signing import enrolment
from pend.ink import Ink
from pend.receipts import jws
from pend.store import StoreError, audit, evidence, users
from tests.daemon.stepped import PAUSE_S, signature

DOT = Ink([np.array([[50.0, 50.0], [50.5, 50.5], [51.0, 51.0]])], hz=120)
CROSS = Ink([np.linspace(start, end, 20) for start, end in (((50, 50), (54, 54)), ((54, 50), (50, 54)))], hz=120)


def progress(kiosk):
    return [(event["have"], event["reason"]) for event in kiosk.of_type("enroll.progress")]


def outcome(kiosk):
    (done,) = kiosk.of_type("enroll.done")
    assert done["enrolled"] is (done["reason"] is None)
    return done["reason"]


def judging(monkeypatch, *reasons):
    """Have the judge give these reasons in turn, and then none."""
    reasons = iter(reasons)
    monkeypatch.setattr(enrolment, "judge", lambda *_: next(reasons, None))


def test_signatures_that_run_ahead_of_the_judge_are_taken_in_order(stepped):
    kiosk = stepped(signature={"references": 3})
    assert kiosk.request("enroll", user="ann")["need"] == 3
    kiosk.store_hangs = True
    for ink in (signature(0), DOT, signature(0), signature(1), signature(2), signature(3)):
        kiosk.write(ink)
    kiosk.store_hangs = False
    kiosk.work()
    assert progress(kiosk) == [(1, None), (1, "too_short"), (1, "copy"), (2, None), (3, None)]
    assert outcome(kiosk) is None and kiosk.trail() == [("enroll", None)] and not kiosk.of_type("ink")
    assert kiosk.status()["counters"]["enrolments"] == 1 and kiosk.status()["mode"] == "text"
    assert kiosk.verify(signature(1))["reason"] == "replay"
    assert kiosk.request("enroll", user="ann")["error"] == "exists"
    assert "warning" not in kiosk.request("enroll", user="ann", replace=True)


def test_a_name_that_was_taken_meanwhile_is_not_replaced(stepped):
    kiosk = stepped(signature={"references": 3}).enrol("ann ")
    assert "looks like" in kiosk.request("enroll", user="ann")["warning"]
    kiosk.enrol()
    for attempt in range(3):
        kiosk.write(signature(attempt))
    assert outcome(kiosk) == "exists" and kiosk.of_type("enroll.done")[0]["warning"]
    assert kiosk.trail("ann") == [("enroll", None), ("enroll", "exists")]


@pytest.mark.parametrize("good", [1, 2])
def test_only_a_lone_first_signature_is_dropped_as_the_odd_one(stepped, monkeypatch, good):
    unlike = ["unlike_others"] * 2
    judging(monkeypatch, *[None] * good, *unlike, "copy", *unlike, "unlike_others")
    kiosk = stepped()
    kiosk.request("enroll", user="ann")
    for _ in range(good + 6):
        kiosk.write(CROSS)
    assert [have for have, _ in progress(kiosk)[good:]] == [good] * 5 + [0 if good == 1 else good]


@pytest.mark.parametrize("hangs", [False, True])
def test_endless_refusals_end_an_enrolment(stepped, hangs):
    kiosk = stepped()
    kiosk.request("enroll", user="ann")
    kiosk.store_hangs = hangs
    for _ in range(enrolment.MAX_REFUSALS + 6 * hangs):
        assert not kiosk.of_type("enroll.done")
        kiosk.write(DOT)
    kiosk.store_hangs = False
    kiosk.work()
    assert outcome(kiosk) == "too_many_refusals" and users.find(kiosk.store, "ann") is None
    assert len(progress(kiosk)) == (0 if hangs else enrolment.MAX_REFUSALS)


def test_an_enrolment_has_one_source_and_a_time_out_for_each_signature(stepped, monkeypatch):
    judging(monkeypatch)
    kiosk = stepped(pad={"enabled": True}, signature={"timeout_ms": 100_000})
    kiosk.request("enroll", user="ann")
    kiosk.feed(CROSS)
    kiosk.request("finish")
    kiosk.feed(CROSS)
    kiosk.write(CROSS)
    assert progress(kiosk) == [(1, None), (1, "interrupted"), (1, "other_source")]
    for _ in range(2):
        kiosk.wait(90)
        kiosk.write(CROSS)
    assert not kiosk.of_type("enroll.done")
    kiosk.wait(101)
    assert outcome(kiosk) == "timeout" and kiosk.of_type("enroll.done")[0]["source"] == "browser"


def test_after_finish_the_next_signature_of_an_enrolment_may_start_late_too(stepped, monkeypatch):
    judging(monkeypatch)
    kiosk = stepped(signature={"timeout_ms": 100_000, "idle_ms": 0})
    kiosk.request("enroll", user="ann")
    for _ in range(2):
        kiosk.wait(90)
        kiosk.move(kiosk.pens(CROSS))
        kiosk.wait(20)
        kiosk.request("finish")
    assert progress(kiosk) == [(1, None), (2, None)]


@pytest.mark.parametrize("days", [0, 1])
def test_a_capture_its_receipt_and_its_row_agree(stepped, days):
    kiosk = stepped(receipts={"keep_ink_days": days}, signature={"publish_ink": True})
    session = kiosk.request("capture", document="AB" * 32, nonce=7)["session"]
    kiosk.write(CROSS)
    assert kiosk.request("collect", by="other")["result"] is None
    result = kiosk.request("collect")["result"]
    said, (row,) = jws.check(result["receipt"], [kiosk.status()["receipt_key"]]), audit.trail(kiosk.store)
    assert (result["captured"], result["nonce"], result["document"]) == (True, 7, "ab" * 32)
    assert (said["outcome"], said["user"], said["source"], result["source"]) == ("captured", None, "tablet", "tablet")
    assert said["png"] == hashlib.sha256(result["png"]).hexdigest() and len(result["ink"]["strokes"]) == 2
    assert (row.action, row.nonce, row.detail) == ("capture", "7", f"document={'ab' * 32} ink={said['ink']}")
    assert bool(evidence.fetch_ink(kiosk.store, session)) is bool(days)
    assert [event["type"] for event in kiosk.events] == ["secret.ready"]
    assert kiosk.status()["counters"]["captures"] == 1 and kiosk.status()["mode"] == "text"


@pytest.mark.parametrize("days", [0, 1])
def test_only_ink_that_must_be_kept_needs_the_store(stepped, monkeypatch, days):
    def full(*_):
        raise StoreError("store_full", "no room")

    kiosk = stepped(receipts={"keep_ink_days": days})
    with monkeypatch.context() as patch:
        patch.setattr(audit, "insert", full)
        for known in (False, True):
            kiosk.request("capture")
            kiosk.store_hangs = known and not days  # A store that is known to fail is not waited for.
            kiosk.write(CROSS)
            result = kiosk.request("collect")["result"]
            assert (result["reason"], bool(result["ink"])) == (("store_full", False) if days else (None, True))
    kiosk.store_hangs = False
    kiosk.wait(3)
    assert kiosk.trail() == [("capture", result["reason"])] * 2


def test_a_signature_that_follows_a_refusal_is_not_captured(stepped):
    kiosk = stepped(receipts={"keep_ink_days": 1})
    kiosk.plug(False)
    session = kiosk.request("capture")["session"]
    kiosk.plug(True)
    kiosk.write(CROSS)
    assert kiosk.trail() == [("capture", "unplugged")] and evidence.fetch_ink(kiosk.store, session) is None


def test_the_reply_to_finish_waits_for_the_capture(stepped):
    kiosk = stepped(pad={"enabled": True})
    kiosk.plug(False)
    kiosk.request("capture")
    kiosk.feed(CROSS)
    kiosk.store_hangs = True
    assert kiosk.request("finish") is None
    kiosk.store_hangs = False
    assert kiosk.reply()["result"]["source"] == "browser"


@pytest.mark.parametrize("reason", ["too_short", "lost_frames"])
def test_a_tap_or_a_spoilt_signature_is_not_captured(stepped, reason):
    kiosk = stepped()
    kiosk.request("capture")
    kiosk.move(kiosk.pens(DOT if reason == "too_short" else CROSS), damaged=reason == "lost_frames")
    kiosk.wait(PAUSE_S)
    result = kiosk.request("collect")["result"]
    assert (result["captured"], result["reason"], result["ink"]) == (False, reason, None)
    assert jws.check(result["receipt"], [kiosk.status()["receipt_key"]])["outcome"] == reason


def test_a_key_file_that_goes_bad_leaves_the_key_in_use_and_one_that_is_mended_is_taken(stepped, tmp_path):
    file = tmp_path / "receipt.key"
    file.write_text("no key")
    kiosk = stepped(receipts={"key_file": str(file)})
    assert kiosk.request("capture")["error"] == "no_receipt_key"
    assert kiosk.request("verify", user="ann", document="ab" * 32)["error"] == "no_receipt_key"
    assert kiosk.decision(kiosk.request("verify", user="ann")["session"])["receipt"] is None
    file.unlink()
    assert kiosk.request("capture")["ok"] and (key := kiosk.status()["receipt_key"])
    file.write_text("no key")
    kiosk.wiring.after_reload()
    assert kiosk.status()["receipt_key"] == key
