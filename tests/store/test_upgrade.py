"""A store of the first release comes under the trail's seals, also while its kiosks are upgraded one at a time."""

import itertools

import pytest

from pend.store import chain, health, schema, tampering, transfer, upgrade, users
from tests.store.steps import enroll, sql, trail

_ids = itertools.count()


def as_first_release(store, statement, *values):
    """It looks at the version, and names the columns that it knows."""
    with store.database.transaction("write"):
        assert store.database.execute("SELECT version FROM pend_store") == [(1,)]
        store.database.execute(statement, values)


def old_row(store, action="verify", name="ann", when=1000.0):
    statement = "INSERT INTO pend_audit (id, time, action, name, kiosk) VALUES (?, ?, ?, ?, 'old')"
    as_first_release(store, statement, f"old-{next(_ids)}", when, action, name)


@pytest.fixture
def old(connect, monkeypatch):
    """A connection to a store of the first schema, with five rows."""
    monkeypatch.setattr(upgrade, "BATCH", 2)
    store = connect()
    with monkeypatch.context() as patch, store.database.transaction("exclusive"):
        patch.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:1])
        schema.migrate(store.database)
        store._settle_key()
    for action in ("enroll", "verify", "verify", "verify", "delete"):
        old_row(store, action)
    as_first_release(store, "INSERT INTO pend_users (name, enrolment, enrolled) VALUES ('bob ', '', 0)")
    return store


def test_the_old_rows_are_sealed_in_batches_while_new_ones_come(old, store):
    enroll(store, "eve")
    with store.transaction("read") as tx:
        report = tampering.examine(tx)
        assert upgrade.pending(tx) and (report.rows, report.unsealed, report.named) == (6, 3, [])
    report = tampering.verify(store)
    assert (report.rows, report.unsealed, report.named) == (6, 0, [])
    assert [action for action, _, _ in trail(store)] == ["enroll", "verify", "verify", "verify", "delete", "enroll"]
    assert users.look_alikes(store, "bob") == ["bob "]
    sql(store, "UPDATE pend_audit SET chain = NULL, reason = 'mismatch' WHERE position = 5")
    assert tampering.verify(store).faults == 2


def test_a_deletion_by_the_first_release_stands_against_an_import(old, store, connect, tmp_path):
    branch = connect(url="", path=str(tmp_path / "branch"))
    enroll(branch)
    sql(branch, "UPDATE pend_users SET enrolled = 500")
    transfer.export(branch, tmp_path / "export")
    assert transfer.import_(store, tmp_path / "export", branch.keyring).deleted == ["ann"]


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_a_single_kiosk_is_upgraded_at_once(old, store, pend):
    assert sql(store, "SELECT version FROM pend_store") == [(2,)]
    assert pend("users", "finish-upgrade") == ["the upgrade was finished already"]


def test_a_store_that_is_open_to_both_releases_still_checks_its_sealed_rows(store, connect):
    with store.transaction("exclusive") as tx:
        root = chain.read_root(tx)
        root.mixed = True
        chain.write_root(tx, root)
        tx.execute("UPDATE pend_store SET version = 1")
    enroll(connect())
    old_row(store)
    report = tampering.verify(store)
    assert (report.rows, report.unsealed, report.named) == (2, 1, [])
    assert "finish-upgrade" in " ".join(health.examine(store).warnings)


@pytest.mark.parametrize("settings", ["postgres"], indirect=True)
def test_a_fleet_goes_on_with_both_releases_until_the_upgrade_is_finished(old, store, connect, pend, tmp_path):
    enroll(store, "eve")
    pend("users", "audit", "--verify")
    enroll(branch := connect(url="", path=str(tmp_path / "branch")), "cy")
    transfer.export(branch, tmp_path / "export")
    old_row(old, "delete", "cy", 9e9)
    as_first_release(old, "INSERT INTO pend_users (name, enrolment, enrolled) VALUES (' eve', '', 0)")
    assert transfer.import_(connect(), tmp_path / "export", branch.keyring).deleted == ["cy"]
    assert "1 row(s) have no seal" in pend("users", "audit", "--verify", status=1)[0]
    assert "finish-upgrade" in health.examine(store).warnings[-1]

    assert pend("users", "finish-upgrade") == ["pend 0.1 can no longer use this store"]
    pend("users", "audit", "--verify")
    assert sql(store, "SELECT version FROM pend_store") == [(2,)] and users.look_alikes(store, "eve") == [" eve"]
    sql(store, "UPDATE pend_store SET version = 1")
    old_row(old)
    assert pend("users", "finish-upgrade") == ["the upgrade was finished already"]
    assert "has no seal: it was put in" in pend("users", "audit", "--verify", status=1)[0]
