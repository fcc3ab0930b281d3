"""Showing and erasing what is held about a person, and what cannot bring them back."""

import json
import time
from pathlib import Path

import pytest

from firmware_sim import Signer
from pend.errors import PendError
from pend.signature import Template
from pend.store import RefusedError, Store, attempts, audit, evidence, rights, tampering, transfer, users
from pend.store.attempts import Signed, Verdict
from pend.store.audit import Origin
from pend.store.erasures import Erasures
from pend.store.settings import StoreSettings
from tests.store.steps import ORIGIN, RULE, enroll, sign, sql, template, trail

NAME = "Annabel Lee"


def sign_and_keep(store, session, user=NAME, reason=None, days=1.0):
    origin = Origin("tablet", session, f"order of {user}")
    verdict = Verdict(reason, session.encode(), lambda *_: False)
    signed = Signed("d" * 64, "e" * 64, b'{"strokes": [[[1, 2]]]}', days)
    attempts.settle(store, attempts.begin(store, user, origin), verdict, RULE, origin, signed)


def kept(store):
    with store.transaction("read") as tx:
        return [signed.session for signed in evidence.all_ink(tx)]


def lock_out(store, user="ann"):
    for ink in (b"1", b"2", b"3"):
        sign(store, ink, matches=False, user=user)


@pytest.fixture
def export(tmp_path):
    return tmp_path / "export"


@pytest.fixture
def fresh(tmp_path):
    with Store(StoreSettings(path=str(tmp_path / "fresh"))) as store:
        yield store


def test_a_person_is_shown_all_that_is_theirs_and_nothing_else(pend, store, tmp_path):
    enroll(store, NAME, template=Template([Signer(1).sign(attempt) for attempt in range(2)]).to_bytes())
    enroll(store, "bob")
    sign_and_keep(store, "s1")
    sign_and_keep(store, "s2", reason="mismatch")
    sign_and_keep(store, "s3", "bob")
    pend("users", "show", NAME, "-o", tmp_path / "ann.json")
    held = json.loads((tmp_path / "ann.json").read_text())
    assert (tmp_path / "ann.json").stat().st_mode & 0o777 == 0o600 and "bob" not in str(held)
    assert (held["enrolment"]["failures"], len(held["references"])) == (1, 2)
    assert {kind: len(marks) for kind, marks in held["fingerprints"].items()} == {
        "reference": 2,
        "accepted": 1,
        "refused": 1,
    }
    assert [(each["session"], each["ink"]) for each in held["signatures"]] == [("s1", {"strokes": [[[1, 2]]]})]
    assert [row["detail"] for row in held["audit"]] == [None] + [f"document={'d' * 64} ink={'e' * 64}"] * 2
    assert trail(store)[-1] == ("show", NAME, None)
    users.delete(store, NAME)
    assert json.loads(pend("users", "show", NAME)[0])["enrolment"] is None and kept(store) == ["s3"]
    with pytest.raises(PendError, match="nothing is held"):
        pend("users", "show", "eve")


def test_erasing_leaves_no_name_anywhere_and_a_whole_trail(pend, store, settings):
    enroll(store, NAME)
    enroll(store, "bob")
    sign_and_keep(store, "s1")
    late = audit.entry(time.time() - 60, "verify", NAME, Origin("tablet", "s2", NAME), "timeout", document="d")
    assert pend("users", "erase", NAME) == ["erased, also from 2 audit rows"]
    audit.append(store, [late])  # As from a kiosk that was cut off meanwhile.
    tables = ("pend_users", "pend_secrets", "pend_evidence", "pend_audit", "pend_erasures")
    assert NAME not in str([sql(store, f"SELECT * FROM {table}") for table in tables])
    assert not any(NAME.encode() in path.read_bytes() for path in Path(settings.path).glob("*"))
    rows = list(audit.trail(store))
    assert [(row.action, row.user, row.detail) for row in rows] == [
        ("enroll", None, None),
        ("enroll", "bob", None),
        ("verify", None, None),
        ("erase", None, "rows=2"),
        ("verify", None, None),
    ]
    assert rows[3].actor.startswith("uid:") and tampering.verify(store).named == []
    assert rights.erase(store, NAME) == 0
    with pytest.raises(RefusedError, match="nothing is held"):
        rights.erase(store, "eve")
    audit.append(store, [audit.entry(time.time() + 60, "verify", NAME, ORIGIN, "unknown_user")])
    assert trail(store)[-1] == ("verify", NAME, "unknown_user") and rights.erase(store, NAME) == 1


def test_only_results_from_before_an_erasure_are_to_be_forgotten(store):
    with store.transaction() as tx:
        erasures = Erasures(tx)
        erasures.note("bob", tx.now)
        assert erasures.lately(100) is None
        erasures.note("ann", tx.now - 50, from_trail=True)
        erasures.note("ann", tx.now - 500, from_trail=True)
        erased = erasures.lately(100)
        assert erasures.lately(40) is None
    assert [erased(*asked) for asked in (("ann", 60), ("ann", 40), ("bob", 60))] == [True, False, False]


@pytest.mark.parametrize("existing", ["refuse", "keep", "replace"])
def test_an_import_does_not_undo_a_deletion_unless_told_by_name(pend, store, export, existing):
    enroll(store)
    sign_and_keep(store, "s1", "ann")
    pend("users", "export", export)
    ann = users.find(store, "ann")
    users.delete(store, "ann")
    audit.prune(store, 1e12)
    assert "left out, as deleted since: ann" in pend("users", "import", export, "--existing", existing)
    assert sign(store, b"ink") == "unknown_user" and kept(store) == []
    with pytest.raises(PendError, match="'bob' is not in the export"):
        pend("users", "import", export, "--overrule", "bob", "--overrule", "ann")
    pend("users", "import", export, "--overrule", "ann")
    assert users.find(store, "ann") == ann and sign(store, b"ink") is None
    pend("users", "export", export)
    assert transfer.import_(store, export, store.keyring, "replace").deleted == []
    users.delete(store, "ann")
    assert transfer.import_(store, export, store.keyring, "replace").deleted == ["ann"]


def test_a_deletion_stands_though_the_clock_was_set_back_and_the_name_is_used_again(store, export):
    enroll(store)
    sql(store, "UPDATE pend_users SET enrolled = enrolled + 1e6")
    transfer.export(store, export)
    users.delete(store, "ann")
    enroll(store, template=b"another ann")
    assert transfer.import_(store, export, store.keyring, "replace").deleted == ["ann"]
    assert template(store) == b"another ann"


def test_an_erasure_travels_with_the_store(store, fresh, export, tmp_path):
    enroll(store, NAME)
    transfer.export(store, tmp_path / "older")
    rights.erase(store, NAME)
    audit.prune(store, 1e12)
    transfer.export(store, export)
    transfer.import_(fresh, export, store.keyring)
    assert transfer.import_(fresh, tmp_path / "older", store.keyring).deleted == [NAME]
    assert ("enroll", None, None) in trail(fresh) and NAME not in str(trail(fresh))


def test_someone_who_enrolled_again_after_a_deletion_moves_across(store, fresh, export):
    enroll(store)
    users.delete(store, "ann")
    enroll(store)
    sql(store, "UPDATE pend_users SET enrolled = 5")
    transfer.export(store, export)
    assert transfer.import_(fresh, export, store.keyring).counts["users"] == 1


def test_an_import_does_not_end_a_lockout_unless_told_by_name(pend, store, export):
    enroll(store)
    enroll(store, "bob")
    pend("users", "export", export)
    lock_out(store)
    sign(store, b"1", matches=False, user="bob")
    assert pend("users", "import", export, "--existing", "replace")[1] == "still locked out: ann"
    assert sign(store, b"ink") == "locked" and users.find(store, "bob").failures == 1
    assert sql(store, "SELECT lockouts FROM pend_users WHERE name = 'ann'") == [(1,)]
    pend("users", "import", export, "--existing", "replace", "--overrule", "ann")
    assert sign(store, b"ink") is None and users.find(store, "bob").failures == 1


def test_signed_ink_is_kept_for_its_time_and_moves_with_the_store(store, fresh, export):
    enroll(store, NAME)
    for session, days in (("gone", -1e-3), ("stays", 2.0), ("taken out", 2.0)):
        sign_and_keep(store, session, days=days)
    with store.transaction() as tx:
        evidence.add_key(tx, {"kid": "k"}, "kiosk-1")
        assert evidence.has_expired_ink(tx)
    signed = evidence.fetch_ink(store, "stays")
    assert signed.expires - signed.time == pytest.approx(2 * 86_400) and trail(store)[-1] == ("show-ink", NAME, None)
    assert evidence.fetch_ink(store, "gone") is evidence.fetch_ink(store, "never") is None
    transfer.export(store, export)
    assert evidence.delete_ink(store, "taken out") and not evidence.delete_ink(store, "taken out")
    with store.transaction() as tx:
        evidence.delete_expired_ink(tx)
        assert not evidence.has_expired_ink(tx)
    transfer.import_(store, export, store.keyring, "keep")
    transfer.import_(fresh, export, store.keyring)
    assert (kept(store), kept(fresh)) == (["stays"], ["stays", "taken out"])
    with fresh.transaction("read") as tx:
        assert evidence.all_keys(tx) == [{"kid": "k", "kiosk": "kiosk-1"}]
