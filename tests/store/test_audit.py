import time

from pend.store import audit
from tests.store.steps import ORIGIN, enroll, sign, trail


def test_a_row_says_who_when_where_and_for_which_request(store, monkeypatch):
    monkeypatch.setattr(audit, "PAGE", 2)
    enroll(store)
    for user in ("ann", "bob", "ann", "ann"):
        sign(store, b"ink", user=user)
    rows = list(audit.trail(store, "ann"))
    assert [row.reason for row in rows] == [None, None, "replay", "replay"]
    assert (rows[1].kiosk, rows[1].source, rows[1].session, rows[1].nonce) == ("kiosk-1", "tablet", "s1", "n1")
    assert abs(rows[1].time - time.time()) < 300


def test_a_row_written_twice_is_kept_once(store):
    row = audit.entry(5.0, "verify", "ann", ORIGIN, "timeout")
    audit.append(store, [row])
    audit.append(store, [row])
    assert trail(store) == [("verify", "ann", "timeout")]


def test_pruning_erases_old_rows_and_is_itself_recorded(store, monkeypatch):
    monkeypatch.setattr(audit, "PAGE", 2)
    audit.append(store, [audit.entry(float(when), "verify", f"u{when}", ORIGIN) for when in range(7)])
    assert [row.user for row in audit.trail(store, since=5.0)] == ["u5", "u6"]
    assert audit.prune(store, 5.0) == 5
    assert trail(store) == [("verify", "u5", None), ("verify", "u6", None), ("prune", None, None)]
