"""Receipts and their keys, as stock libraries and `pend receipts` check them. The manual's own code is run."""

import hashlib
import json
import re
import subprocess
from pathlib import Path

import jwt
import numpy as np
import pytest
from click.testing import CliRunner

from firmware_sim import Signer
from pend.cli import _pend
from pend.errors import InputError, PendError
from pend.ink import Ink, read
from pend.ink.jsonl import to_record
from pend.receipts import jws, keys
from pend.receipts.ink import digest, outline, rounded
from pend.receipts.jws import InvalidReceiptError
from tests.daemon.sessions.customer import Customer, open_store
from tests.harness import wait_until
from tests.store.steps import sql
from tests.tools import lacking, tool

HERE = Path(__file__).parent
FORMATS = HERE.parent / "formats"
CLAIMS = {"user": "Zoë €", "outcome": "accepted", "time": 1.5, "document": None, "ink": None}


def in_manual(name):
    blocks = re.findall(r"```\w+\n(.*?)```", (HERE.parents[1] / "docs/receipts.md").read_text(), re.DOTALL)
    return next(block for block in blocks if f" {name}(" in block)


def from_manual(name):
    exec(in_manual(name), names := {})
    return names[name]


def pend(*arguments, status=0):
    result = CliRunner().invoke(_pend, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stdout


@pytest.fixture
def key(tmp_path):
    return keys.open_signing_key(tmp_path / "receipt.key")


def test_old_receipts_check_under_a_new_key_in_python_and_in_node(key, tmp_path):
    newer = keys.add_key(tmp_path / "receipt.key")
    assert keys.encode(key.private.private_bytes_raw()) not in (tmp_path / "receipt.key").read_text()
    assert (tmp_path / "receipt.key").stat().st_mode & 0o777 == 0o600
    assert keys.open_signing_key(tmp_path / "receipt.key").all_public == [key.jwk, newer.jwk]
    receipts, public = [jws.sign(CLAIMS, each) for each in (key, newer)], {"keys": newer.all_public}
    expected = [{"v": 1, **CLAIMS}] * 2
    assert [jws.check(receipt, newer.all_public) for receipt in receipts] == expected
    assert [from_manual("claims_of")(receipt, public) for receipt in receipts] == expected
    forged = jws.sign(CLAIMS | {"user": "eve"}, key).rpartition(".")[0] + "." + receipts[0].rpartition(".")[2]
    with pytest.raises(jwt.InvalidSignatureError):
        from_manual("claims_of")(forged, public)

    if not (HERE / "node/node_modules/jose").exists():
        lacking("a JOSE library for Node: npm install --prefix tests/receipts/node")
    script = f"""{in_manual("claimsOf")}
        const checks = {json.dumps([*receipts, forged])}.map((each) => claimsOf(each, {json.dumps(public)}));
        console.log(JSON.stringify(await Promise.all(checks.map((check) => check.catch((error) => error.code)))));"""
    output = subprocess.check_output([tool("node"), "--input-type=module"], input=script.encode(), cwd=HERE / "node")
    assert json.loads(output) == [*expected, "ERR_JWS_SIGNATURE_VERIFICATION_FAILED"]


def test_no_changed_character_and_no_other_key_or_algorithm_passes(key, tmp_path):
    receipt = jws.sign(CLAIMS, key)
    changed = [receipt[:at] + new + receipt[at + 1 :] for at, old in enumerate(receipt) for new in "AB" if new != old]
    unsigned = jwt.encode({"v": 1}, None, "none", {"kid": key.jwk["kid"]})
    stranger = jws.sign(CLAIMS, keys.open_signing_key(tmp_path / "other"))
    too_long = jws.sign({"nonce": "n" * jws.MAX_CHARACTERS}, key)
    for bad in [*changed, unsigned, stranger, too_long, "", "é.é.é", receipt + "=", receipt + "."]:
        with pytest.raises(InvalidReceiptError):
            jws.check(bad, [key.jwk])
    with pytest.raises(PendError, match="version 2"):
        jws.check(jws.sign({"v": 2}, key), [key.jwk])


def test_a_bad_key_file_is_named_and_left_as_it_is(key, tmp_path):
    file, whole = tmp_path / "receipt.key", json.loads(key.to_json())
    other = keys.open_signing_key(tmp_path / "other").jwk
    cases = {
        "not a JSON Web Key": ["", "[]", '{"keys": []}', '{"keys": 1}'],
        "cannot sign": [json.dumps({"keys": [key.jwk]}), '{"keys": [1]}'],
        "do not belong together": [json.dumps({"keys": [whole["keys"][0] | other]})],
        "later version": [json.dumps(whole | {"version": 2})],
        "not a whole Ed25519 key": [json.dumps({"keys": [other | {"crv": "X25519"}, *whole["keys"]]})],
    }
    for words, texts in cases.items():
        for text in texts:
            file.write_text(text)
            with pytest.raises(InputError, match=words):
                keys.open_signing_key(file)
            assert file.read_text() == text


def test_the_key_comes_from_the_setting_then_the_credential_then_the_store(tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert keys.key_path("", "/state") == Path("/state/receipt.key")
    keys.add_key(tmp_path / "receipt.key")
    assert (keys.key_path("", "/state"), keys.key_path("/my.key", "/state")) == (
        tmp_path / "receipt.key",
        Path("/my.key"),
    )


def test_the_inks_digest_is_as_the_manual_says_and_the_pictures_hide_the_speed():
    for ink in (Signer(1).sign(), Signer(2).sign(), Ink([np.array([[1.0, -0.0001], [2.5, 3.0]])])):
        named = rounded(ink)
        assert digest(named) == from_manual("ink_digest")(json.loads(json.dumps(to_record(named))))
    hasty, slow = (Ink([np.column_stack([10 * np.linspace(0, 1, 30) ** power, np.zeros(30)])]) for power in (1, 3))
    assert digest(hasty) != digest(slow) and outline(hasty)[0][0] == pytest.approx(outline(slow)[0][0])


def test_the_first_formats_open():
    assert keys.read_signing_key(FORMATS / "receipt-1.key").all_public == keys.read_public(FORMATS / "receipt-1.key")
    trusted = ("--keys", FORMATS / "receipt-1.key")
    assert "captured" in pend(
        "receipts", "check", FORMATS / "receipt-1.jws", "--ink", FORMATS / "receipt-1.jsonl", *trusted
    )


def test_a_dispute_from_the_signing_to_the_end_of_the_inks_time(start_daemon, tmp_path):
    daemon = start_daemon(receipts={"keep_ink_days": 30}, signature={"publish_ink": True})
    config, ann = ("--config", daemon.config), Customer(daemon)
    (contract := tmp_path / "contract").write_text("a contract")
    document = hashlib.sha256(b"a contract").hexdigest()
    daemon.request(op="capture", document=document)
    ann.write(ann.forgery())
    daemon.expect("secret.ready")
    assert "ink" not in {event["type"] for event in daemon.events}
    (captured := tmp_path / "captured").write_text(daemon.request(op="collect")["result"]["receipt"])

    old = daemon.status()["receipt_key"]
    pend("receipts", "new-key", *config)
    assert daemon.reload() and daemon.status()["receipt_key"] != old
    (accepted := tmp_path / "accepted").write_text(ann.enroll().verify(document=document)["receipt"], "utf-16")
    (refused := tmp_path / "refused").write_text(ann.verify(ann.forgery(), document=document)["receipt"])
    with open_store(daemon) as store:
        wait_until(lambda: len(sql(store, "SELECT 1 FROM pend_evidence WHERE kind = 'receipt-key'")) == 2)
        assert sql(store, "SELECT count(*) FROM pend_audit WHERE detail LIKE ?", f"document={document} ink=%") == [(3,)]
    (daemon.folder / "store/receipt.key").unlink()  # The store still knows the public keys.
    (public := tmp_path / "keys.json").write_text(pend("receipts", "keys", *config))
    assert '"d"' not in public.read_text()

    for receipt in (captured, accepted):
        pend("receipts", "ink", receipt, ink := receipt.with_suffix(".jsonl"), *config)
        claims = json.loads(
            pend("receipts", "check", receipt, "--keys", public, "--document", contract, "--ink", ink, "--json")
        )
        assert claims["ink"] == digest(next(read(ink))) and ink.stat().st_mode & 0o777 == 0o600
    assert "REFUSAL" in pend("receipts", "check", refused, *config, status=1)
    assert "not for the document" in pend("receipts", "check", accepted, "--document", public, *config, status=1)
    assert "not for the ink" in pend("receipts", "check", captured, "--ink", ink, *config, status=1)
    (public).write_text(json.dumps(daemon.status()))
    assert "not among the trusted" in pend("receipts", "check", captured, "--keys", public, status=1)

    pend("receipts", "delete-ink", captured, *config)
    with open_store(daemon) as store:
        sql(store, "UPDATE pend_evidence SET expires = 1 WHERE kind = 'ink'")
        wait_until(lambda: not sql(store, "SELECT 1 FROM pend_evidence WHERE kind = 'ink'"))
    for receipt in (captured, accepted, refused):
        with pytest.raises(InputError, match="no ink is kept"):
            pend("receipts", "ink", receipt, tmp_path / "late.jsonl", *config)
