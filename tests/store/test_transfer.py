import random

import pytest

from pend.errors import PendError
from pend.store import RefusedError, Store, audit, libraries, transfer, users
from pend.store.settings import StoreSettings
from tests.store.steps import enroll, fault, sign, template, trail


@pytest.fixture
def branch(tmp_path):
    """A SQLite store with a key of its own, and some of everything."""
    with Store(StoreSettings(path=str(tmp_path / "branch"), kiosk="branch")) as store:
        enroll(store)
        enroll(store, "bob")
        sign(store, b"seen")
        for ink in (b"1", b"2", b"3"):
            sign(store, ink, matches=False, user="bob")
        libraries.edit(store, "forms", lambda _: b"shapes", "teach", audit.COMMAND)
        yield store


@pytest.fixture
def export(branch, tmp_path):
    assert transfer.export(branch, tmp_path / "export").counts == {"users": 2, "libraries": 1, "audit": 8}
    return tmp_path / "export"


def test_everything_moves_across_and_back(branch, export, store, tmp_path):
    assert b"ann" not in export.read_bytes() and export.stat().st_mode & 0o777 == 0o600
    transfer.import_(store, export, branch.keyring)
    transfer.export(store, tmp_path / "again")
    with Store(StoreSettings(path=str(tmp_path / "third"))) as third:
        transfer.import_(third, tmp_path / "again", store.keyring)
        for moved in (store, third):
            assert list(audit.trail(moved))[:8] == list(audit.trail(branch))[:8]
            assert users.find(moved, "ann") == users.find(branch, "ann")
            assert template(moved) == b"template of ann" and libraries.load(moved, "forms") == b"shapes"
            assert [sign(moved, ink) for ink in (b"seen", b"ref1", b"new")] == ["replay", "replay", None]
            assert sign(moved, b"new", user="bob") == "locked"


def test_existing_users_are_replaced_only_on_request(branch, export, store):
    enroll(store, "bob", template=b"ours")
    sign(store, b"ours alone", user="bob")
    with pytest.raises(RefusedError, match="'bob' is in the store already"):
        transfer.import_(store, export, branch.keyring)
    assert users.find(store, "ann") is None and len(trail(store)) == 2
    assert transfer.import_(store, export, branch.keyring, "keep").counts["kept"] == 1
    assert template(store, "bob") == b"ours"
    transfer.import_(store, export, branch.keyring, "replace")
    users.unlock(store, "bob")
    assert template(store, "bob") == b"template of bob"
    assert sign(store, b"ours alone", user="bob") == "replay"
    assert sum(row.kiosk == "branch" for row in audit.trail(store)) == 8


def test_a_library_is_replaced_only_on_request_and_each_import_has_its_row(branch, export, store):
    libraries.edit(store, "forms", lambda _: b"ours", "teach", audit.COMMAND)
    for existing, library in (("keep", b"ours"), ("replace", b"shapes")):
        transfer.import_(store, export, branch.keyring, existing)
        row = list(audit.trail(store))[-1]
        assert (libraries.load(store, "forms"), row.action, row.detail) == (library, "import", "users=2")


def test_a_deletion_that_only_an_imported_row_tells_of_stands(branch, export, store, tmp_path):
    """Exports of the first release have no other record of one."""
    with Store(StoreSettings(path=str(tmp_path / "third"))) as third:
        audit.append(third, [audit.entry(users.find(branch, "ann").enrolled + 1, "delete", "ann", audit.COMMAND)])
        transfer.export(third, tmp_path / "later")
        transfer.import_(store, tmp_path / "later", third.keyring)
    assert transfer.import_(store, export, branch.keyring).deleted == ["ann"]


def test_an_export_needs_its_key(export, store):
    store.check()
    assert fault(lambda: transfer.import_(store, export, store.keyring)).reason == "wrong_key"


def test_a_damaged_export_is_refused_whole(branch, export, store):
    whole, rng = export.read_bytes(), random.Random(1)
    cases = [whole[:end] for end in (0, 13, 30, len(whole) - 1, *rng.sample(range(len(whole)), 20))]
    cases += [whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in rng.sample(range(len(whole)), 40)]
    for case in [*cases, whole + whole, whole.replace(b"export 2", b"export 3")]:
        export.write_bytes(case)
        with pytest.raises(PendError):
            transfer.import_(store, export, branch.keyring)
    assert list(users.everyone(store)) == [] and trail(store) == []
