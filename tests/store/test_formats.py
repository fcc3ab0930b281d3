"""What the first release stored must open in every later one."""

import gzip
from pathlib import Path

from pend.store import Store, libraries, transfer, users
from pend.store.keyring import Keyring
from pend.store.settings import StoreSettings
from tests.store.steps import sign, template, trail

FORMATS = Path(__file__).parents[1] / "formats"
KEY = FORMATS / "store-1.key"


def assert_holds_the_sample(store):
    assert trail(store)[:3] == [("enroll", "ann", None), ("verify", "ann", None), ("verify", "ann", "mismatch")]
    assert template(store) == b"template of ann" and libraries.load(store, "forms") == b"shapes"
    assert users.find(store, "ann").failures == 1
    assert [sign(store, ink) for ink in (b"new", b"ref1", b"seen", b"forged")] == [None, "replay", "replay", "replay"]


def test_a_version_1_database_opens(tmp_path):
    (tmp_path / "pend.db").write_bytes(gzip.decompress((FORMATS / "store-1.db.gz").read_bytes()))
    with Store(StoreSettings(path=str(tmp_path), key_file=str(KEY))) as store:
        assert_holds_the_sample(store)


def test_a_version_1_export_opens(store):
    transfer.import_(store, FORMATS / "store-1.export", Keyring(KEY))
    assert_holds_the_sample(store)
