import random

import pytest

from pend.store import attempts, history, users
from pend.store.lockout import Lockout
from tests.store.steps import ORIGIN, RULE, enroll, race, settle, sign, sql, template, trail


@pytest.fixture(autouse=True)
def ann(store):
    enroll(store)


def fail(store, times):
    return [sign(store, random.randbytes(8), matches=False) for _ in range(times)]


def let_pass(store, seconds):
    sql(store, "UPDATE pend_users SET locked_at = locked_at - ?", seconds)


def test_ink_is_accepted_once_and_the_enrolments_never(store):
    assert [sign(store, ink) for ink in (b"new", b"new", b"ref2")] == [None, "replay", "replay"]


def test_refused_ink_gets_no_second_try(store):
    assert [sign(store, b"near miss", matches) for matches in (False, True)] == ["mismatch", "replay"]


def test_history_is_bounded_and_failures_cannot_flush_it(store, monkeypatch):
    monkeypatch.setattr(history, "KEPT_REFUSED", 2)
    assert all(sign(store, b"good%d" % number) is None for number in range(6))
    for _ in range(3):
        fail(store, 2)
        users.unlock(store, "ann")
    kept = attempts.begin(store, "ann", ORIGIN).fingerprints
    assert len(kept) == 2 + RULE.history + 2
    assert {b"ref1", b"ref2", b"good2", b"good5"} <= set(kept)


def test_a_new_enrolment_remembers_the_old_ink(store):
    sign(store, b"old")
    users.enroll(store, "ann", b"new template", [b"ref3"], replace=True)
    assert [sign(store, ink) for ink in (b"old", b"ref1")] == ["replay", "replay"]


def test_failures_in_a_row_lock_out_everywhere_until_unlocked(store, connect):
    assert fail(store, 4) == ["mismatch"] * 3 + ["locked"]
    assert sign(connect(), b"genuine") == "locked"
    assert 800 < users.find(store, "ann").locked_s <= 900
    assert trail(store)[3:6] == [("verify", "ann", "mismatch"), ("lock", "ann", None), ("verify", "ann", "locked")]
    users.unlock(store, "ann")
    assert sign(store, b"genuine") is None


def test_an_acceptance_clears_the_count(store):
    for number in range(3):
        assert fail(store, 2) == ["mismatch"] * 2
        assert sign(store, b"%d" % number) is None


def test_a_lockout_ends_and_the_next_is_twice_as_long(store):
    fail(store, 3)
    let_pass(store, 901.0)
    assert fail(store, 4) == ["mismatch"] * 3 + ["locked"]
    assert 1700 < users.find(store, "ann").locked_s <= 1800
    assert Lockout(2, 1000).after_failure(0.0, RULE).lock_s == 64 * 900


def test_a_clock_set_back_by_years_does_not_lengthen_a_lockout(store):
    fail(store, 3)
    let_pass(store, -1e9)
    assert sign(store, b"genuine") == "locked"
    let_pass(store, 901.0)
    assert sign(store, b"genuine") is None


def test_racing_daemons_accept_one_recording_once(connect):
    stores = [connect() for _ in range(3)]
    for number in range(10):
        ready = [(store, attempts.begin(store, "ann", ORIGIN), b"%d" % number) for store in stores]
        reasons = race(lambda runner: settle(*runner).reason, ready)
        assert sorted(reasons, key=str) == [None, "replay", "replay"]


def test_racing_daemons_get_no_extra_guesses(store, connect):
    stores = [connect() for _ in range(8)]
    for _ in range(5):
        ready = [(other, attempts.begin(other, "ann", ORIGIN), random.randbytes(8)) for other in stores]
        reasons = race(lambda runner: settle(*runner, matches=False).reason, ready)
        assert sorted(reasons) == ["locked"] * 5 + ["mismatch"] * 3
        users.unlock(store, "ann")


def test_a_match_does_not_count_if_the_user_changed_while_signing(store, connect):
    account = attempts.begin(store, "ann", ORIGIN)
    other = connect()
    fail(other, 3)
    assert settle(store, account, b"ink").reason == "locked"
    assert trail(store).count(("lock", "ann", None)) == 1
    users.delete(other, "ann")
    assert settle(store, account, b"ink").reason == "unknown_user"
    enroll(other, template=b"somebody else")
    assert settle(store, account, b"ink").reason == "enrolment_changed"


def test_an_update_never_undoes_a_deletion_or_a_new_enrolment(store):
    account = attempts.begin(store, "ann", ORIGIN)
    attempts.refresh(store, account, b"updated", ORIGIN)
    assert template(store) == b"updated"
    users.delete(store, "ann")
    attempts.refresh(store, account, b"stale", ORIGIN)
    assert sql(store, "SELECT count(*) FROM pend_secrets") == [(0,)]
    enroll(store)
    attempts.refresh(store, account, b"stale", ORIGIN)
    assert template(store) == b"template of ann"


def test_a_fault_while_settling_changes_nothing(store, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(attempts.audit, "record", lambda *_, **__: 1 / 0)
        sign(store, b"ink")
    assert sign(store, b"ink") is None


def test_a_lockout_stands_when_a_clock_that_was_set_back_is_put_right(store):
    fail(store, 3)
    for step_s in (-30 * 86_400.0, -86_400.0, 31 * 86_400.0):
        let_pass(store, step_s)
        assert sign(store, b"genuine") == "locked"
    assert 800 < users.find(store, "ann").locked_s <= 900
    let_pass(store, 901.0)
    assert sign(store, b"genuine") is None


def test_replays_count_toward_a_lockout(store):
    assert [sign(store, b"ref1") for _ in range(4)] == ["replay"] * 3 + ["locked"]
