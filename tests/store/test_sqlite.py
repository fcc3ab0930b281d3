"""What is particular to a file: damage, erasure, a full disk and kills."""

import os
import random
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from pend.store import users
from pend.store.settings import StoreSettings
from tests.store.steps import enroll, fault, sign, sql, template, trail

ENROLLER = """
import itertools, resource, sys
from pend.store import Store, StoreError, users
from pend.store.settings import StoreSettings
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[3]),) * 2)
store = Store(StoreSettings(path=sys.argv[1]))
try:
    for number in itertools.count():
        name = f"{sys.argv[2]}-{number}"
        users.enroll(store, name, name.encode() * 5000, [b"ref"])
        print(name, flush=True)
except StoreError as error:
    sys.exit(str(error))
"""


@pytest.fixture
def settings(tmp_path):
    return StoreSettings(path=str(tmp_path / "odd ?#% name"))


@pytest.fixture
def file(settings):
    return Path(settings.path, "pend.db")


def enroller(settings, prefix, max_file_bytes=1 << 30):
    command = [sys.executable, "-c", ENROLLER, settings.path, prefix, str(max_file_bytes)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def assert_whole(store, acknowledged):
    names = [user.user for user in users.everyone(store)]
    assert acknowledged and set(acknowledged) <= set(names)
    assert sorted(name for _, name, _ in trail(store)) == names
    assert all(template(store, name) == name.encode() * 5000 for name in names)


def test_a_kill_loses_nothing_acknowledged(settings, store):
    acknowledged = []
    for prefix, count in zip("abc", (1, 7, 150), strict=True):
        with enroller(settings, prefix) as process:
            acknowledged += [process.stdout.readline().strip() for _ in range(count)]
            process.kill()
            acknowledged += process.stdout.read().split()
    assert_whole(store, acknowledged)


def test_failing_writes_lose_nothing_acknowledged(settings, store):
    output, errors = enroller(settings, "a", max_file_bytes=400_000).communicate()
    assert "pend.db" in errors and "Traceback" not in errors
    assert_whole(store, output.split())


def test_a_full_store_says_so_and_recovers_with_room(store):
    enroll(store)
    sql(store, "PRAGMA max_page_count = 1")
    assert fault(lambda: enroll(store, replace=True, template=bytes(50_000))).reason == "store_full"
    assert template(store) == b"template of ann"
    sql(store, "PRAGMA max_page_count = 100000")
    enroll(store, replace=True, template=bytes(50_000))


def test_no_trace_of_a_deleted_users_secrets_stays_in_any_file(store, connect, file):
    secrets = set()
    for number in range(40):
        enroll(store, replace=True, template=os.urandom(20_000))
        enroll(store, f"an{number}", template=os.urandom(3000))
        sign(store, os.urandom(500))
        secrets |= {row[0] for row in sql(store, "SELECT sealed FROM pend_secrets WHERE owner = 'ann'")}

    def traces():
        disk = b"".join(path.read_bytes() for path in file.parent.iterdir())
        return sum(sealed[9:25] in disk or sealed[-16:] in disk for sealed in secrets)

    assert traces()
    users.delete(connect(), "ann")
    assert not traces()


def test_a_deletion_that_a_reader_holds_up_says_so(store, connect):
    enroll(store)
    with store.transaction("read"):
        assert "not yet overwritten" in str(fault(lambda: users.delete(connect(timeout_ms=100), "ann")))


@pytest.mark.parametrize("damage", ["empty", "noise", "cut", "page", "schema"])
def test_a_damaged_file_is_named_and_left_as_it_is(store, connect, file, damage):
    enroll(store, template=bytes(50_000))
    store.close()
    whole, noise = file.read_bytes(), random.Random(0).randbytes(4096)
    damaged = {
        "empty": b"",
        "noise": noise,
        "cut": whole[: len(whole) // 2],
        "page": whole[:8192] + noise + whole[12288:],
        "schema": whole.replace(b"TABLE pend_users", b"\xffABLE pend_users"),
    }[damage]
    file.write_bytes(damaged)
    error = fault(lambda: enroll(connect(), "bob"))
    assert error.reason == "store_damaged" and str(file) in str(error)
    assert file.read_bytes() == damaged


def test_another_programs_database_is_left_alone(store, file):
    file.parent.mkdir()
    with closing(sqlite3.connect(file)) as foreign:
        foreign.execute("CREATE TABLE theirs (x)")
    before = file.read_bytes()
    assert "not a pend store" in str(fault(lambda: enroll(store)))
    assert file.read_bytes() == before


def test_nothing_is_acknowledged_into_a_file_that_was_removed(store, connect, file):
    enroll(store)
    file.unlink()
    assert "removed or replaced" in str(fault(lambda: enroll(store, "bob")))
    assert "pend.db-wal is there" in str(fault(lambda: enroll(connect(), "bob")))


def test_a_path_that_cannot_be_a_directory_is_named(store, settings):
    Path(settings.path).write_text("a file")
    assert settings.path in str(fault(store.check))
