"""The trail shows a row that was changed, removed or put in, whatever else the store has been through."""

import json
import random
import time

import pytest

from pend.errors import InputError
from pend.store import Store, audit, chain, health, rights, rotation, tampering, transfer, users
from pend.store.settings import StoreSettings
from tests.store import edits
from tests.store.steps import ORIGIN, enroll, fault, race, sign, sql, trail


@pytest.fixture
def lived(store, connect):
    edits.live(store, [connect(kiosk=f"kiosk-{number}") for number in range(3)])
    return store


def faults(store, earlier=None):
    return tampering.verify(store, earlier).named


def test_random_edits_are_all_found(lived):
    report = tampering.verify(lived)
    assert (report.named, report.unsealed) == ([], 0) and report.pruned and report.erased
    assert report.rows == len(trail(lived))
    assert edits.unnoticed(lived, random.Random(1), 60) == []
    assert faults(lived) == []


def test_the_command_and_the_doctor_say_which_row(pend, store):
    enroll(store)
    for ink in (b"1", b"2", b"3"):
        sign(store, ink, matches=False)
    assert pend("users", "audit", "--verify")[0].startswith("the trail is whole: 5 rows")
    assert "all 5 sealed audit rows are whole" in health.examine(store).summary
    sql(store, "UPDATE pend_audit SET reason = NULL WHERE position = 2")
    sql(store, "DELETE FROM pend_audit WHERE position = 4")
    changed, removed, verdict = pend("users", "audit", "--verify", status=1)
    assert "position 2" in changed and "changed" in changed and removed.startswith("1 row(s) were removed")
    assert "ALTERED" in verdict and "altered" in str(fault(lambda: health.examine(store)))
    found = json.loads(pend("users", "audit", "--verify", "--json", status=1)[0])
    assert (found["whole"], found["faults"], found["rows"]) == (False, 2, 4)
    sql(store, "DROP TABLE pend_audit")
    pend("users", "audit", "--verify", status=1)


def test_all_faults_are_counted_and_only_the_first_are_named(store, monkeypatch):
    monkeypatch.setattr(tampering, "MAX_NAMED", 2)
    for name in ("ann", "bob", "cy"):
        enroll(store, name)
    sql(store, "UPDATE pend_audit SET kiosk = 'x'")
    report = tampering.verify(store)
    assert (report.faults, len(report.named)) == (3, 2)


def test_the_latest_rows_can_be_checked_alone(lived):
    def latest(count):
        with lived.transaction("read") as tx:
            return tampering.examine(tx, latest=count)

    total = len(trail(lived))
    assert all(
        (report.rows, report.named) == (count, []) for count in range(1, total + 1, 4) for report in [latest(count)]
    )
    sql(lived, "UPDATE pend_audit SET kiosk = 'x' WHERE position = (SELECT max(position) FROM pend_audit)")
    assert latest(1).faults == 1


@pytest.mark.parametrize("edit", ["SET time = 1", "SET name = 'ann'", "SET name = NULL, nonce = NULL"])
def test_neither_pruning_nor_erasing_nor_exporting_hides_an_edit(store, tmp_path, edit):
    for name in ("ann", "bob", "eve"):
        enroll(store, name)
    sql(store, f"UPDATE pend_audit {edit} WHERE name = 'bob'")
    rights.erase(store, "ann")
    audit.prune(store, time.time() + 1000)
    assert faults(store)
    assert "altered" in transfer.export(store, tmp_path / "export").warnings[0]
    with Store(StoreSettings(path=str(tmp_path / "other"))) as other:
        transfer.import_(other, tmp_path / "export", store.keyring)
        assert ("export", None, "trail_altered") in trail(other)
        assert "altered" in health.examine(other).warnings[0]


def test_an_erasure_cannot_be_feigned_without_the_key(store):
    enroll(store)
    (row,) = map(chain.Row._make, sql(store, f"SELECT {chain.COLUMNS} FROM pend_audit"))
    sql(store, "UPDATE pend_audit SET name = NULL, salt = ?", row.without_person(b"a guess").salt)
    assert "the name in" in faults(store)[0]


def test_pruning_leaves_one_gap_for_a_run_and_says_what_it_took_even_after_a_stop(store, monkeypatch):
    monkeypatch.setattr(audit, "PAGE", 2)
    audit.append(store, [audit.entry(when, "verify", "ann", ORIGIN) for when in (60, 0, 120, 9e9, 180, 240)])
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(audit, "_record_pruning", lambda *_: 1 / 0)
        audit.prune(store, 200)
    assert faults(store) == [] and audit.prune(store, 300) == 1 and audit.prune(store, 300) == 0
    day = "1970-01-01T00:0"
    details = [f"rows=5 before={day}5:00Z oldest={day}0:00Z newest={day}4:00Z", f"rows=0 before={day}5:00Z"]
    assert [row.detail for row in audit.trail(store)] == [None, *details]
    with store.transaction("read") as tx:
        assert [(gap.first, gap.last) for gap in chain.read_head(tx, 1).gaps] == [(1, 3), (5, 6)]
    assert audit.prune(store, 1e12) == 2 and len(trail(store)) == 2  # Nothing is older than a time to come.
    report = tampering.verify(store)
    assert (report.named, report.pruned) == ([], 7)


def test_a_checkpoint_shows_an_end_cut_off_and_a_rewriting_by_the_keys_holder(pend, store, tmp_path):
    checkpoint = ("users", "audit", "--verify", "--checkpoint", tmp_path / "checkpoint")
    enroll(store)
    with pytest.raises(InputError, match="no such checkpoint"):
        pend(*checkpoint)
    pend(*checkpoint, "--first")
    with pytest.raises(InputError, match="exists"):
        pend(*checkpoint, "--first")
    with store.transaction("read") as tx:
        old_head = chain.read_head(tx, 1)
    sign(store, b"ink")
    assert pend(*checkpoint)[0].startswith("compared with the checkpoint")
    with store.transaction() as tx:
        tx.execute("DELETE FROM pend_audit WHERE action = 'verify'")
        chain.write_head(tx, 1, old_head)
    assert faults(store) == [] and "1 row(s) were cut off" in pend(*checkpoint, status=1)[0]
    for _ in range(2):
        users.unlock(store, "ann")
        assert "rewritten" in pend(*checkpoint, status=1)[0]
    assert "another trail" in faults(store, tampering.Checkpoint(0.0, {99: (1, "")}))[0]
    for text, words in (("{}", "not a checkpoint"), ('{"time": 0, "ends": {}, "version": 2}', "version 2")):
        (tmp_path / "checkpoint").write_text(text)
        with pytest.raises(InputError, match=words):
            pend(*checkpoint)


def test_the_trail_is_whole_under_a_new_key_alone(lived, connect):
    lived.keyring.add()
    sum(rotation.rotate(lived))
    lived.keyring.path.write_text(lived.keyring.path.read_text().splitlines()[-1])
    assert faults(connect()) == []


def test_many_kiosks_write_at_once_while_the_trail_is_pruned_and_checked(store, connect, monkeypatch):
    monkeypatch.setattr(chain, "FLEET_CHAINS", 2)  # So that some must wait for a chain.
    enroll(store)

    def work(runner):
        number, kiosk = runner
        for _ in range(10):
            if number == 0:
                audit.prune(kiosk, 1000)
            elif number == 1:
                assert faults(kiosk) == []
            else:
                audit.append(kiosk, [audit.entry(when, "verify", "ann", ORIGIN) for when in (1, time.time())])

    race(work, [(number, connect()) for number in range(8)])
    report = tampering.verify(store)
    assert (report.named, report.rows + report.pruned) == ([], 1 + 10 + 6 * 20)
