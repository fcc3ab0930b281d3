"""`verify`, step by step: what each setting does, and what may come between the ink and the decision."""

import pytest

from pend.receipts import jws
from pend.receipts.ink import digest, rounded
from pend.signature import OPERATING_POINTS, verifier
from pend.store import StoreError, attempts, audit, evidence, users
from tests.daemon.stepped import PAUSE_S, signature

DOCUMENT = "ab" * 32
GENUINE, ANOTHER, STRANGER = signature(5), signature(6), signature(0, person=2)


def claims(kiosk, result):
    return jws.check(result["receipt"], [kiosk.status()["receipt_key"]])


def begun(kiosk, ink=GENUINE):
    """Start a session and write up to the middle of a stroke. Give the session and the rest."""
    session, pens = kiosk.request("verify", user="ann")["session"], kiosk.pens(ink)
    cut = next(tick for tick, pen in enumerate(pens) if pen.down) + 10
    kiosk.move(pens[:cut])
    return session, pens[cut:]


def test_a_decision_its_receipt_and_its_row_agree(stepped):
    kiosk = stepped().enrol()
    decision = kiosk.verify(GENUINE, document=DOCUMENT, nonce=b"\x01\xff")
    assert (decision["accepted"], decision["score"], decision["nonce"]) == (True, None, b"\x01\xff")
    assert decision["tool"] == "pen"
    said, row = claims(kiosk, decision), list(audit.trail(kiosk.store))[-1]
    assert (said["outcome"], said["user"], said["document"]) == ("accepted", "ann", DOCUMENT)
    assert (row.session, row.nonce, row.kiosk, row.source) == (decision["session"], "01ff", "lobby", "tablet")
    assert all(said[key] == getattr(row, key) for key in ("session", "nonce", "kiosk", "source", "user"))
    assert (row.detail, row.actor) == (f"document={DOCUMENT} ink={said['ink']}", "uid:4001")
    assert said["time"] == pytest.approx(row.time, abs=60) and kiosk.status()["mode"] == "text"
    assert evidence.fetch_ink(kiosk.store, decision["session"]) is None and not kiosk.of_type("ink")

    refusal = kiosk.verify(STRANGER, nonce="a\0b")
    assert (refusal["accepted"], claims(kiosk, refusal)["outcome"]) == (False, "mismatch")
    assert list(audit.trail(kiosk.store))[-1].nonce == "a\ufffdb"
    counters = kiosk.status()["counters"]
    assert [counters[name] for name in ("signatures_accepted", "signatures_refused", "refused_mismatch")] == [1, 1, 1]
    assert kiosk.status()["latencies"]["decision"]["count"] == 2


@pytest.mark.parametrize("point", OPERATING_POINTS)
@pytest.mark.parametrize("margin", [-0.01, 0.01])
def test_the_operating_point_that_is_set_decides(stepped, monkeypatch, point, margin):
    kiosk = stepped(signature={"operating_point": point, "publish_score": True}).enrol()
    score = kiosk.verify(GENUINE)["score"]
    for name in OPERATING_POINTS:  # Every other point would decide the other way.
        monkeypatch.setitem(verifier.OPERATING_POINTS, name, score + (margin if name == point else -margin))
    decision = kiosk.enrol("bea").verify(GENUINE, "bea")
    assert decision["accepted"] is (margin < 0) and claims(kiosk, decision)["operating_point"] == point


def test_recordings_count_toward_a_lockout_and_show_no_score(stepped):
    kiosk = stepped(signature={"max_failures": 2, "publish_score": True}).enrol()
    assert kiosk.verify(GENUINE)["accepted"]
    decisions = [kiosk.verify(ink) for ink in (GENUINE, GENUINE, ANOTHER)]
    assert [(each["reason"], each["score"]) for each in decisions] == [("replay", None)] * 2 + [("locked", None)]
    assert [each["locked_s"] > 800 for each in decisions] == [False, True, True]
    assert kiosk.request("users.get", user="ann")["locked_s"] > 800
    assert kiosk.request("users.unlock", user="ann", by="other")["ok"]
    assert list(audit.trail(kiosk.store))[-1].actor == "uid:4002"
    assert kiosk.request("users.get", user="ann") == {"ok": True, "enrolled": True, "locked_s": 0}
    assert kiosk.request("users.get", user="bob") == {"ok": True, "enrolled": False, "locked_s": 0}


@pytest.mark.parametrize(
    ("update", "source", "ink", "updated"),
    [(True, "tablet", GENUINE, True), (True, "browser", GENUINE, False)]
    + [(False, "tablet", GENUINE, False), (True, "tablet", STRANGER, False)],
    ids=["tablet", "browser", "off", "refused"],
)
def test_only_accepted_ink_of_the_tablet_updates_a_template(stepped, monkeypatch, update, source, ink, updated):
    monkeypatch.setattr("pend.daemon.sessions.signing.verification.update", lambda template, ink: template)
    kiosk = stepped(signature={"update": update, "operating_point": "lenient"}, pad={"enabled": True}).enrol()
    session = kiosk.request("verify", user="ann")["session"]
    kiosk.write(ink) if source == "tablet" else kiosk.feed(ink)
    kiosk.request("finish")
    decision = kiosk.decision(session)
    assert (decision["accepted"], decision["source"]) == (ink is GENUINE, source)
    assert (("update", None) in kiosk.trail()) is updated


def test_only_accepted_ink_is_kept(stepped):
    kiosk = stepped(receipts={"keep_ink_days": 2}).enrol()
    kept, refused = (evidence.fetch_ink(kiosk.store, kiosk.verify(ink)["session"]) for ink in (GENUINE, STRANGER))
    assert refused is None and kept.user == "ann" and kept.expires - kept.time == pytest.approx(2 * 86_400)


@pytest.mark.parametrize("written", [0.0, 0.4, 1.0])
def test_the_score_is_the_same_however_late_the_template_comes(stepped, written):
    kiosk = stepped(signature={"publish_score": True}, store={"timeout_ms": 60_000}).enrol().enrol("bea")
    score, pens = kiosk.verify(GENUINE, "bea")["score"], kiosk.pens(GENUINE)
    kiosk.store_hangs = True
    session, cut = kiosk.request("verify", user="ann")["session"], round(written * len(pens))
    kiosk.move(pens[:cut])
    if written == 1:
        kiosk.wait(PAUSE_S)
    kiosk.store_hangs = False
    kiosk.work()
    kiosk.move(pens[cut:])
    kiosk.wait(PAUSE_S)
    assert kiosk.decision(session)["score"] == pytest.approx(score)


@pytest.mark.parametrize("op", ["cancel", "undo", "finish", "recognize", "forget"])
def test_no_request_changes_a_decision_once_the_signature_is_whole(stepped, op):
    kiosk = stepped().enrol()
    session, rest = begun(kiosk)
    kiosk.move(rest)
    kiosk.store_hangs = True
    kiosk.wait(PAUSE_S)
    assert kiosk.request(op)["ok"] and kiosk.decision(session) is None
    kiosk.store_hangs = False
    kiosk.work()
    assert kiosk.decision(session)["accepted"] and kiosk.trail("ann") == [("enroll", None), ("verify", None)]
    assert len(kiosk.request("replay")["events"]) == (op != "forget")


def test_a_store_that_hangs_or_fails_refuses_and_the_row_follows(stepped, monkeypatch):
    kiosk = stepped().enrol()
    session, rest = begun(kiosk)
    kiosk.move(rest)
    kiosk.store_hangs = True
    kiosk.wait(PAUSE_S)
    kiosk.wait(3.1)
    assert kiosk.decision(session)["reason"] == "store_unavailable"
    kiosk.store_hangs = False
    kiosk.work()
    assert kiosk.decision(session) and kiosk.trail("ann")[1:] == [("verify", "store_unavailable")]

    def full(*_):
        raise StoreError("store_full", "no room")

    monkeypatch.setattr(attempts, "settle", full)
    assert kiosk.verify(ANOTHER)["reason"] == "store_full"


def test_a_damaged_template_refuses(stepped):
    kiosk = stepped()
    users.enroll(kiosk.store, "ann", b"no template", [])
    assert kiosk.verify(GENUINE)["reason"] == "store_damaged"


INTERRUPTIONS = {
    "cancelled": lambda kiosk, rest: kiosk.request("cancel"),
    "replaced": lambda kiosk, rest: kiosk.request("recognize", by="other"),
    "unplugged": lambda kiosk, rest: (kiosk.plug(False), kiosk.plug(True)),
    "lost_frames": lambda kiosk, rest: kiosk.wait(PAUSE_S),
    "too_short": lambda kiosk, rest: kiosk.request("finish", by="other"),
    "too_long": lambda kiosk, rest: kiosk.move(rest[:1] * 7300),
}


@pytest.mark.parametrize("reason", INTERRUPTIONS)
def test_an_interruption_refuses_counts_no_failure_and_publishes_nothing(stepped, reason):
    kiosk = stepped().enrol()
    session, rest = begun(kiosk)
    INTERRUPTIONS[reason](kiosk, rest)
    assert kiosk.decision(session)["reason"] == reason
    kiosk.write(GENUINE) if reason == "unplugged" else kiosk.move(rest)
    kiosk.wait(11)
    assert kiosk.decision(session) and kiosk.trail("ann")[1:] == [("verify", reason)]
    assert users.find(kiosk.store, "ann").failures == 0
    assert not kiosk.of_type("ink") and kiosk.status()["mode"] == "text"


@pytest.mark.parametrize("down", [True, False])
def test_a_lost_frame_refuses_on_the_tablet_or_in_the_air(stepped, down):
    kiosk = stepped().enrol()
    session, rest = begun(kiosk)
    lost = next(tick for tick, pen in enumerate(rest) if pen.down == down)
    kiosk.move(rest[:lost])
    kiosk.move(rest[lost : lost + 1], damaged=True)
    kiosk.move(rest[lost + 1 :])
    kiosk.wait(PAUSE_S)
    assert kiosk.decision(session)["reason"] == "lost_frames"


def test_undo_starts_the_signature_again(stepped):
    kiosk = stepped().enrol()
    session, rest = begun(kiosk, STRANGER)
    kiosk.move(rest)
    kiosk.request("undo")
    assert not kiosk.status()["writing"]
    kiosk.write(GENUINE)
    assert kiosk.decision(session)["accepted"]


def test_the_time_out_allows_a_late_start_but_undo_buys_no_time(stepped):
    kiosk = stepped(signature={"timeout_ms": 100_000}).enrol()
    session = kiosk.request("verify", user="ann", idle_ms=0)["session"]
    for _ in range(2):
        kiosk.wait(60)
        kiosk.move(kiosk.pens(GENUINE))
        kiosk.request("undo")
        assert kiosk.decision(session) is None
    kiosk.wait(41)
    assert kiosk.decision(session)["reason"] == "timeout"


def test_whoever_starts_at_the_last_moment_has_the_time_out_and_the_pause(stepped):
    kiosk = stepped(signature={"timeout_ms": 5000}).enrol()
    session = kiosk.request("verify", user="ann", idle_ms=20_000)["session"]
    kiosk.wait(4)
    kiosk.move(kiosk.pens(GENUINE))
    kiosk.wait(19)
    assert kiosk.decision(session) is None
    kiosk.wait(1.5)
    assert kiosk.decision(session)["accepted"]


def test_the_ink_that_is_judged_has_the_pens_path_in_the_air(stepped):
    kiosk = stepped().enrol()
    session, rest = begun(kiosk)
    kiosk.move(rest)
    ink = kiosk.daemon.session.take.ink()
    assert len(ink.hover) == len(ink.strokes) - 1 > 0 and all(map(len, ink.hover))
    kiosk.wait(PAUSE_S)
    assert claims(kiosk, kiosk.decision(session))["ink"] == digest(rounded(ink))


def test_a_session_that_ends_before_its_user_is_fetched_has_one_decision_and_one_row(stepped):
    kiosk = stepped()
    kiosk.store_hangs = True
    session = kiosk.request("verify", user="nobody")["session"]
    kiosk.request("cancel")
    kiosk.store_hangs = False
    kiosk.work()
    assert kiosk.decision(session)["reason"] == "cancelled" and kiosk.trail() == [("verify", "cancelled")]


@pytest.mark.parametrize("ended_by", ["signing", "time", "finish", "cancel"])
def test_a_session_that_refused_at_once_stays_for_the_signature(stepped, ended_by):
    kiosk = stepped()
    assert kiosk.decision(kiosk.request("verify", user="nobody", idle_ms=6000)["session"])["reason"] == "unknown_user"
    kiosk.wait(6)
    assert kiosk.status()["mode"] == "verify"
    if ended_by == "signing":
        kiosk.move(kiosk.pens(GENUINE))
        kiosk.wait(5)
        assert kiosk.status()["writing"]
    kiosk.request(ended_by) if ended_by in ("finish", "cancel") else kiosk.wait(5)
    assert kiosk.status()["mode"] == "text" and not kiosk.of_type("ink")
    assert kiosk.trail() == [("verify", "unknown_user")]


@pytest.mark.parametrize("op", ["verify", "capture"])
@pytest.mark.parametrize("when", ["before", "after", "never"])
def test_without_a_tablet_or_ink_the_refusal_comes_at_once(stepped, op, when):
    kiosk = stepped().enrol()
    kiosk.plug(when != "before")
    kiosk.request(op, **({"user": "ann"} if op == "verify" else {}))
    if when == "after":
        kiosk.plug(False)
    elif when == "never":
        assert kiosk.request("finish")["ok"]
    assert kiosk.trail()[1:] == [(op, "no_ink" if when == "never" else "unplugged")]


def test_an_error_in_the_session_is_a_refusal(stepped, monkeypatch):
    kiosk = stepped(errors=1).enrol()
    monkeypatch.setattr(verifier.Verifier, "accept", lambda *_: 1 / 0)
    assert kiosk.verify(GENUINE)["reason"] == "internal_error" and not kiosk.of_type("ink")


@pytest.mark.parametrize("op", ["users.delete", "users.erase"])
def test_only_an_erasure_takes_the_name_out_of_the_kept_results(stepped, op):
    kiosk = stepped().enrol()
    for user in ("ann", "bob"):
        kiosk.request("verify", user=user)
        kiosk.request("cancel")
    assert kiosk.request(op, user="ann") == {"ok": True} | ({"rows": 2} if op == "users.erase" else {})
    kept = kiosk.request("replay")
    assert [event["user"] for event in kept["events"]] == ["ann", "bob"][op == "users.erase" :]
    assert kept["lost"] is (op == "users.erase") and kiosk.request(op, user="eve")["error"] == "unknown_user"
