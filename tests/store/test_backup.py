"""Backups, copies made by hand, and disks that are full or read-only."""

import gzip
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

from pend.cli import _pend
from pend.errors import PendError
from pend.store import backup, health, reserve, tampering, users
from pend.store.settings import StoreSettings
from tests.store.steps import enroll, fault, sign, trail
from tests.store.test_formats import FORMATS, KEY

ON_A_SMALL_DISK = """
import itertools, os, subprocess, sys
from pathlib import Path
from pend.store import Store, StoreError, audit, backup, health, transfer, users
from pend.store.settings import StoreSettings
from tests.store.steps import enroll, fault, sign

disk, outside = map(Path, sys.argv[1:])
subprocess.run(["mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", disk], check=True)
settings = StoreSettings(path=str(disk / "store"))
with Store(settings) as store:
    for name in ("ann", "bob", "cy"):
        enroll(store, name, template=bytes(50_000))
    assert "MB free" in health.examine(store).warnings[0]
try:
    (disk / "filler").write_bytes(bytes(3 << 20))
except OSError:
    pass
with Store(settings) as store:
    assert fault(lambda: health.examine(store)).reason == fault(lambda: enroll(store, "eve")).reason == "store_full"
with Store(settings) as store:
    users.delete(store, "bob")
    enroll(store, "eve")
    health.examine(store)
    assert audit.prune(store, 1e12) == 5
backup.back_up(settings, outside / "full")

if os.fork() == 0:  # A kill leaves the last decision in the log.
    sign(store := Store(settings), b"last")
    os._exit(0)
os.wait()
subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
backup.back_up(settings, outside / "read-only")
with backup.for_reading(settings) as store:
    assert transfer.export(store, outside / "export").counts["users"] == 3
(outside / "store.key").write_text((disk / "store/store.key").read_text())
"""


@pytest.fixture
def settings(tmp_path):
    return StoreSettings(path=str(tmp_path / "store"))


@pytest.fixture
def file(settings):
    return Path(settings.path, "pend.db")


def names(store):
    return [user.user for user in users.everyone(store)]


def test_the_file_alone_has_every_enrolment_while_the_store_is_open(store, connect, file, tmp_path):
    enroll(store)
    (tmp_path / "copy").mkdir()
    subprocess.run(["cp", file, store.keyring.path, tmp_path / "copy"], check=True)
    assert names(connect(path=str(tmp_path / "copy"))) == ["ann"]


@pytest.mark.parametrize("loss", ["damaged", "missing beside its log", "gone"])
def test_a_backup_takes_the_place_of_a_lost_store_whatever_log_lies_there(pend, store, connect, file, tmp_path, loss):
    enroll(store)
    sign(store, b"seen")
    for _ in range(2):
        pend("users", "backup", tmp_path / "backup")
    assert (tmp_path / "backup").stat().st_mode & 0o777 == 0o600 and trail(store)[-1] == ("backup", None, None)
    sign(store, b"later")
    log = Path(f"{file}-wal").read_bytes()
    store.close()
    file.write_bytes(b"noise" * 1000) if loss == "damaged" else file.unlink()
    if loss != "gone":
        Path(f"{file}-wal").write_bytes(log)
    lines = pend("users", "restore", tmp_path / "backup")
    assert len(lines) == 1 + len(list(file.parent.glob("damaged-*"))) == 1 + (loss != "gone")
    kept = [each.read_bytes() for each in file.parent.glob("damaged-*/pend.db")]
    assert kept == [b"noise" * 1000] * (loss == "damaged")
    restored = connect()
    assert trail(restored)[-1] == ("restore", None, None) and tampering.verify(restored).named == []
    assert sign(restored, b"seen") == "replay" and file.stat().st_mode & 0o777 == 0o600


def test_a_backup_is_added_to_a_sound_store_and_undoes_nothing(pend, store, tmp_path):
    enroll(store)
    enroll(store, "bob")
    pend("users", "backup", tmp_path / "backup")
    users.delete(store, "bob")
    enroll(store, "cy")
    sign(store, b"later")
    assert "left out, as deleted since: bob" in pend("users", "restore", tmp_path / "backup")
    assert names(store) == ["ann", "cy"] and sign(store, b"later") == "replay"
    pend("users", "restore", tmp_path / "backup", "--overrule", "bob")
    assert names(store) == ["ann", "bob", "cy"]


def test_nothing_is_overwritten_by_a_backup_or_restored_from_a_bad_one(pend, store, connect, file, tmp_path):
    enroll(store)
    pend("users", "backup", tmp_path / "backup")
    store.close()
    for own in (file, store.keyring.path):
        with pytest.raises(PendError, match="is not a backup"):
            pend("users", "backup", own)
    whole = (tmp_path / "backup").read_bytes()
    file.write_bytes(b"damaged")
    for content, words in ((b"", "not a backup"), (whole[: len(whole) // 2], "backup: damaged")):
        (tmp_path / "backup").write_bytes(content)
        with pytest.raises(PendError, match=words):
            pend("users", "restore", tmp_path / "backup")
    (tmp_path / "backup").write_bytes(whole)
    store.keyring.path.write_text("0" * 64)
    assert fault(lambda: pend("users", "restore", tmp_path / "backup")).reason == "wrong_key"
    assert file.read_bytes() == b"damaged"
    with pytest.raises(PendError, match="pg_dump"):
        backup.back_up(StoreSettings(url="postgresql:///pend"), tmp_path / "backup")


def test_a_backup_before_an_upgrade_leaves_the_store_as_it_is(tmp_path):
    (tmp_path / "pend.db").write_bytes(gzip.decompress((FORMATS / "store-1.db.gz").read_bytes()))
    backup.back_up(StoreSettings(path=str(tmp_path), key_file=str(KEY)), tmp_path / "backup")
    assert not any(b"pend_evidence" in (tmp_path / name).read_bytes() for name in ("pend.db", "backup"))


def test_a_disk_that_is_nearly_full_is_told_of(store, file, monkeypatch):
    enroll(store)
    assert Path(f"{file}-reserve").stat().st_size == reserve.RESERVE_BYTES and health.examine(store).warnings == []
    monkeypatch.setattr(reserve, "free_bytes", lambda _: 1_000_000)
    assert "1.0 MB free" in health.examine(store).warnings[0]
    users.delete(store, "ann")
    assert Path(f"{file}-reserve").stat().st_size == 500_000
    monkeypatch.setattr(reserve, "free_bytes", lambda _: 1000)
    assert fault(lambda: health.examine(store)).reason == "store_full"


def test_a_real_disk_that_is_full_and_then_read_only(connect, tmp_path):
    apart = ["unshare", "--map-root-user", "--mount"]
    (tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "tmpfs", tmp_path / "disk"]
    if not shutil.which("unshare") or subprocess.run([*apart, *mount], capture_output=True).returncode:
        pytest.skip("needs a mount namespace of its own, for a small disk")
    script = [sys.executable, "-c", ON_A_SMALL_DISK, tmp_path / "disk", tmp_path]
    subprocess.run([*apart, *script], check=True, cwd=Path(__file__).parents[2])
    settings = StoreSettings(path=str(tmp_path / "new"), key_file=str(tmp_path / "store.key"))
    backup.restore(settings, tmp_path / "read-only")
    restored = connect(path=settings.path, key_file=settings.key_file)
    assert names(restored) == ["ann", "cy", "eve"] and sign(restored, b"last") == "replay"


@pytest.mark.parametrize("store_is", ["sound", "missing"])
def test_a_backup_whose_trail_was_altered_is_not_restored_in_silence(store, settings, file, tmp_path, store_is):
    def run(*arguments):
        arguments = ["users", *map(str, arguments), "--config", str(config)]
        return CliRunner().invoke(_pend, arguments, catch_exceptions=False).output

    config, copy = tmp_path / "pend.toml", tmp_path / "backup"
    config.write_text(f'[store]\npath = "{settings.path}"\n')
    enroll(store)
    backup.back_up(settings, copy)
    store.close()
    with pytest.raises(PendError, match="pend users restore"):
        run("import", copy)
    if store_is == "sound":
        assert "audit rows: 0" in (said := run("restore", copy)) and "altered" not in said
    else:
        file.unlink()
    with closing(sqlite3.connect(copy)) as connection, connection:
        connection.execute("UPDATE pend_audit SET id = 'forged'")
    assert "altered" in run("restore", copy)
    assert "the trail is ALTERED" in run("audit", "--verify")


def test_a_backup_never_takes_the_place_of_another_programs_database(store, settings, tmp_path):
    enroll(store)
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE accounts (name)")
    with pytest.raises(PendError, match="is not a backup"):
        backup.back_up(settings, tmp_path / "other.db")


def test_a_store_that_is_not_there_is_named(settings, file, tmp_path):
    assert str(file) in str(fault(lambda: backup.back_up(settings, tmp_path / "backup")))


def test_a_file_that_keeps_changing_is_not_taken_for_one_moment(store, settings, tmp_path, monkeypatch):
    def copy_and_grow(source, target):
        target.write_bytes(content := source.read_bytes())
        source.write_bytes(content + bytes(4096))

    enroll(store)
    backup.back_up(settings, tmp_path / "backup")
    monkeypatch.setattr(shutil, "copyfile", copy_and_grow)
    assert "keeps changing" in str(fault(lambda: backup.restore(settings, tmp_path / "backup")))
