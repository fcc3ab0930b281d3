"""Files are synced, which no crash in a test can show, and a store with a part missing is not copied as whole."""

import pytest

from pend.store import backup, transfer
from pend.store.settings import StoreSettings
from tests.store.steps import enroll, fault, sql, template


@pytest.fixture
def settings(tmp_path):
    return StoreSettings(path=str(tmp_path / "store"))


@pytest.fixture
def synced(monkeypatch):
    """The names of what was synced, in order."""
    names = []
    for module in (backup, transfer):
        monkeypatch.setattr(module, "sync", lambda path: names.append(path.name))
    return names


def test_every_commit_is_synced_and_what_is_deleted_is_zeroed(store):
    assert (sql(store, "PRAGMA synchronous"), sql(store, "PRAGMA secure_delete")) == ([(2,)], [(1,)])


def test_backups_exports_and_restored_stores_are_synced_with_their_folders(store, settings, synced, tmp_path):
    enroll(store)
    transfer.export(store, tmp_path / "export")
    backup.back_up(settings, tmp_path / "backup")
    assert synced == [tmp_path.name, "draft", tmp_path.name]
    store.close()
    (tmp_path / "store/pend.db").write_text("damaged")
    assert backup.restore(settings, tmp_path / "backup").set_aside
    assert synced[3:] == ["store", "draft", "store"] and template(store) == b"template of ann"


def test_an_import_counts_only_what_it_took(store, tmp_path):
    enroll(store)
    transfer.export(store, tmp_path / "export")
    counts = transfer.import_(store, tmp_path / "export", store.keyring, "keep").counts
    assert (counts["users"], counts["kept"]) == (0, 1)


def test_a_user_without_a_template_is_damage_to_a_decision_and_to_an_export(store, tmp_path):
    enroll(store)
    sql(store, "DELETE FROM pend_secrets WHERE kind = 'template'")
    for work in (lambda: template(store), lambda: transfer.export(store, tmp_path / "export")):
        assert "the template of 'ann' is missing" in str(fault(work))
    assert not (tmp_path / "export").exists()


def test_a_write_still_waits_for_others_after_the_log_was_emptied(store, settings):
    enroll(store)
    assert sql(store, "PRAGMA busy_timeout") == [(settings.timeout_ms,)]
