"""What a release stored must open in every later one."""

import gzip
from pathlib import Path

import pytest

from pend.store import Store, evidence, libraries, tampering, transfer, users
from pend.store.erasures import Erasures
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


def assert_holds_the_second_sample(store):
    assert evidence.fetch_ink(store, "0123456789abcdef").ink.startswith(b'{"hz"')
    with store.transaction("read") as tx:
        assert Erasures(tx).erased_at("bob") > 0 and len(evidence.all_keys(tx)) == 1


@pytest.mark.parametrize("version", [1, 2])
def test_a_database_opens(tmp_path, version):
    (tmp_path / "pend.db").write_bytes(gzip.decompress((FORMATS / f"store-{version}.db.gz").read_bytes()))
    with Store(StoreSettings(path=str(tmp_path), key_file=str(KEY))) as store:
        assert_holds_the_sample(store)
        checkpoint = tampering.Checkpoint.load(FORMATS / "checkpoint-1.json") if version == 2 else None
        report = tampering.verify(store, checkpoint)
        assert (report.named, report.unsealed, report.pruned, report.erased) == ([], 0, version - 1, version - 1)
        if version == 2:
            assert_holds_the_second_sample(store)


@pytest.mark.parametrize("version", [1, 2])
def test_an_export_opens(store, version):
    transfer.import_(store, FORMATS / f"store-{version}.export", Keyring(KEY))
    assert_holds_the_sample(store)
    assert tampering.verify(store).named == []
    if version == 2:
        assert_holds_the_second_sample(store)
