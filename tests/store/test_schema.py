import pytest

from pend.store import NoStoreError, Store, schema
from tests.store.steps import enroll, fault, sql, template

STEP = ["ALTER TABLE pend_users ADD COLUMN note TEXT"]


def test_a_later_release_migrates_and_an_earlier_one_then_keeps_out(store, connect, monkeypatch):
    enroll(store)
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, STEP])
        later = connect()
        assert sql(later, "SELECT name, note FROM pend_users") == [("ann", None)]
        assert template(later) == b"template of ann"
    for earlier in (store, connect()):
        assert "upgrade pend" in str(fault(lambda: enroll(earlier, "bob")))  # noqa: B023


def test_a_migration_that_fails_changes_nothing(store, connect, monkeypatch):
    enroll(store)
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, [*STEP, "SELECT * FROM nowhere"]])
        fault(connect().check)
    assert template(connect()) == b"template of ann"
    sql(store, STEP[0])


def test_looking_does_not_make_a_store(settings, tmp_path):
    with Store(settings, create=False) as store, pytest.raises(NoStoreError):
        store.check()
    assert not list(tmp_path.iterdir())
