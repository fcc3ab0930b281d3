import base64
import os
import random
from pathlib import Path

import pytest
from cryptography.exceptions import InvalidTag

from pend.store import rotation, users
from pend.store.keyring import Keyring, key_path
from pend.store.sealing import Key, sealed_under
from pend.store.settings import StoreSettings
from tests.store.steps import enroll, fault, sign, sql, template, trail

SECRET = bytes(range(32))
LINE = base64.b64encode(SECRET).decode()


def keys_in_use(store):
    return {sealed_under(sealed) for (sealed,) in sql(store, "SELECT sealed FROM pend_secrets")}


def test_any_change_to_a_sealed_value_or_its_place_is_noticed():
    key, place = Key(SECRET), ("ann", "template", 0)
    sealed = key.seal(place, b"plain")
    assert key.unseal(place, sealed) == b"plain"
    assert sealed != key.seal(place, b"plain")
    flipped = [sealed[:at] + bytes([sealed[at] ^ 1 << at % 8]) + sealed[at + 1 :] for at in range(len(sealed))]
    cases = [(place, value) for value in flipped + [sealed[:end] for end in range(len(sealed))]]
    cases += [(other, sealed) for other in [("bob", "template", 0), ("ann", "refused", 0), ("ann", "template", 1)]]
    for case in cases:
        with pytest.raises(InvalidTag):
            key.unseal(*case)


def test_a_first_run_makes_a_private_key_and_nothing_is_kept_in_clear(store):
    enroll(store)
    assert store.keyring.path.stat().st_mode & 0o777 == 0o600
    assert store.keyring.path.parent.stat().st_mode & 0o777 == 0o700
    assert not any(b"template" in row[0] or b"ref1" in row[0] for row in sql(store, "SELECT sealed FROM pend_secrets"))
    assert "1 enrolled" in store.check()
    store.keyring.path.chmod(0o644)
    assert "open to every user" in str(fault(store.check))


def test_a_template_moved_to_another_user_does_not_open(store):
    enroll(store)
    enroll(store, "eve")
    eves = "SELECT sealed FROM pend_secrets WHERE owner = 'eve' AND kind = 'template'"
    sql(store, f"UPDATE pend_secrets SET sealed = ({eves}) WHERE owner = 'ann' AND kind = 'template'")
    error = fault(lambda: sign(store, b"eve's hand"))
    assert error.reason == "store_damaged" and "'ann'" in str(error)
    assert sign(store, b"eve's hand", user="eve") is None


@pytest.mark.parametrize(("content", "words"), [(None, "missing"), ("", "no key"), ("x", "line 1"), (LINE, "wrong")])
def test_a_bad_key_is_named_and_nothing_is_overwritten(store, connect, content, words):
    enroll(store)
    path, other = store.keyring.path, connect()
    right = path.read_text()
    path.unlink() if content is None else path.write_text(content)
    for work in (lambda: enroll(other, replace=True), lambda: enroll(other, "bob"), lambda: users.delete(other, "ann")):
        error = fault(work)
        assert error.reason == "wrong_key" and str(path) in str(error) and words in str(error)
    assert (path.read_text() if path.exists() else None) == content
    path.write_text(right)
    assert template(other) == b"template of ann"


@pytest.mark.parametrize(
    "content", [LINE.encode(), SECRET.hex().encode(), f"# ours\r\n\r\n {LINE} # old\r\n".encode("utf-16")]
)
def test_a_key_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "key").write_bytes(content)
    assert Keyring(tmp_path / "key").ids() == [Key(SECRET).id]


def test_noise_in_place_of_a_key_is_a_clear_error(tmp_path):
    rng = random.Random(0)
    for _ in range(200):
        (tmp_path / "key").write_bytes(rng.randbytes(rng.choice([1, 32, 44, 64])))
        assert fault(Keyring(tmp_path / "key").ids).reason == "wrong_key"


def test_the_key_comes_from_the_setting_then_the_credential_then_the_store(tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert key_path(StoreSettings(path="/state")) == Path("/state/store.key")
    (tmp_path / "store.key").write_text(LINE)
    assert key_path(StoreSettings(path="/state")) == tmp_path / "store.key"
    assert key_path(StoreSettings(path="/state", key_file="/my.key")) == Path("/my.key")


def test_rotation_reseals_everything_under_a_running_daemon(store, connect, monkeypatch):
    monkeypatch.setattr(rotation, "BATCH", 4)
    for name in "abcde":
        enroll(store, name)
    operator = connect()
    new = operator.keyring.add()
    assert sign(store, b"before", user="a") is None and new not in keys_in_use(store)
    for number, _ in enumerate(rotation.rotate(operator)):
        assert sign(store, b"%d" % number, user="a") is None
    assert keys_in_use(store) == {new} and ("rotate", None, None) in trail(store)
    store.keyring.path.write_text(store.keyring.path.read_text().splitlines()[-1])
    assert [template(connect(), name) for name in "ae"] == [b"template of a", b"template of e"]
    assert sign(connect(), b"ref1", user="c") == "replay"


def test_a_rotation_that_was_stopped_is_finished_by_the_next(store, monkeypatch):
    monkeypatch.setattr(rotation, "BATCH", 2)
    enroll(store)
    new = store.keyring.add()
    assert next(rotation.rotate(store)) == 2
    assert len(keys_in_use(store)) == 2 and template(store) == b"template of ann"
    assert sum(rotation.rotate(store)) == 1
    assert keys_in_use(store) == {new}


def test_a_kiosk_that_lacks_the_new_key_fails_closed_until_it_has_it(store, connect, tmp_path):
    enroll(store)
    (copy := tmp_path / "copy.key").write_text(store.keyring.path.read_text())
    kiosk = connect(key_file=str(copy))
    assert sign(kiosk, b"one") is None
    store.keyring.add()
    sum(rotation.rotate(store))
    assert fault(lambda: sign(kiosk, b"two")).reason == "wrong_key"
    copy.write_text(store.keyring.path.read_text())
    assert sign(kiosk, b"two") is None


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to make files for another user")
def test_what_root_makes_or_changes_stays_the_services(store, settings):
    os.mkdir(settings.path)
    os.chown(settings.path, 4242, 4242)
    enroll(store)
    store.keyring.add()
    assert {path.stat().st_uid for path in Path(settings.path).iterdir()} == {4242}


def test_a_new_key_makes_the_file_if_there_is_none(tmp_path):
    keyring = Keyring(tmp_path / "store.key")
    assert [keyring.add(), keyring.add()] == list(keyring.ids())
