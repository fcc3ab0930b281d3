"""The `capture` session and the receipts of captures and decisions, through the real daemon."""

import hashlib
import io
from xml.etree import ElementTree

import jwt
import msgpack
import numpy as np
import pytest
from PIL import Image

from firmware_sim import Signer
from pend.ink import Ink
from pend.ink.jsonl import from_record
from pend.receipts.ink import digest
from pend.signature.verifier import VERIFIER_VERSION
from tests.client.test_client import once_asked
from tests.daemon.sessions.customer import PAUSE_S, Customer

DOCUMENT = hashlib.sha256(b"a contract").hexdigest()


@pytest.fixture
def daemon(shared_daemon):
    return shared_daemon


def claims_of(daemon, receipt):
    """As a stock JOSE library reads them."""
    return jwt.decode(receipt, jwt.PyJWK(daemon.status()["receipt_key"]), algorithms=["EdDSA"])


def test_a_signature_goes_to_its_requester_alone_with_pictures_and_a_receipt(daemon):
    since, ink = daemon.status()["seq"], Signer(3).sign()
    started = daemon.request(op="capture", document=DOCUMENT.upper(), nonce=b"\x00\xff")
    Customer(daemon).write(ink)
    daemon.expect("secret.ready", session=started["session"])
    with daemon.client() as other:
        assert other.request("collect")["result"] is None
        assert other.request("replay", since=since)["events"] == []
    result = daemon.request(op="collect")["result"]
    assert daemon.request(op="collect", token=started["token"])["result"] is None
    assert {event["type"] for event in daemon.settle()} == {"secret.ready", "heartbeat"}
    assert result["receipt"].encode() not in msgpack.packb(daemon.events) and result["receipt"] not in daemon.log

    taken = from_record(result["ink"])
    assert (result["captured"], result["reason"], len(taken.strokes)) == (True, None, len(ink.strokes))
    size_mm = np.ptp(np.concatenate(ink.paths), axis=0)
    assert np.ptp(np.concatenate(taken.paths), axis=0) == pytest.approx(size_mm, abs=0.5)
    svg = ElementTree.fromstring(result["svg"])
    assert [child.get("fill") for child in svg] == ["none"]
    assert float(svg.get("width").removesuffix("mm")) == pytest.approx(size_mm[0] + 2, abs=0.5)
    opacity = np.asarray(Image.open(io.BytesIO(result["png"])))[..., 3]
    assert opacity.max() == 255 and np.median(opacity) == 0

    claims = claims_of(daemon, result["receipt"])
    expected = {"user": None, "outcome": "captured", "document": DOCUMENT, "nonce": "00ff", "source": "tablet"}
    assert claims.items() >= expected.items() and claims["session"] == started["session"]
    assert claims["ink"] == digest(taken) and claims["png"] == hashlib.sha256(result["png"]).hexdigest()
    assert claims["svg"] == hashlib.sha256(result["svg"].encode()).hexdigest()


def test_the_reply_to_finish_holds_the_signature_and_a_cross_will_do(daemon):
    daemon.request(op="capture", idle_ms=0)
    for stroke in ([[10, 10, 0], [16, 16, 200]], [[16, 10, 400], [10, 16, 600]]):
        daemon.request(op="feed", points=stroke, lift=True)
    result = daemon.request(op="finish")["result"]
    assert result["captured"] and claims_of(daemon, result["receipt"])["source"] == "browser"
    assert daemon.status()["mode"] == "text"


@pytest.mark.parametrize("reason", ["too_short", "no_ink", "cancelled", "replaced"])
def test_a_refusal_has_a_receipt_and_no_ink(daemon, reason):
    token = daemon.request(op="capture")["token"]
    if reason == "too_short":
        daemon.play(Ink([np.full((6, 2), 40.0)]), fit=False)
        daemon.tablet.hover(PAUSE_S)
    else:
        daemon.request(op={"no_ink": "finish", "cancelled": "cancel", "replaced": "recognize"}[reason], token="other")
    daemon.expect("secret.ready")
    result = daemon.request(op="collect", token=token)["result"]
    assert (result["captured"], result["reason"], result["ink"], result["png"]) == (False, reason, None, None)
    assert claims_of(daemon, result["receipt"])["outcome"] == reason
    assert daemon.status()["counters"][f"refused_{reason}"] >= 1


def test_a_capture_is_one_call(daemon):
    with daemon.client() as client:
        sign = Customer(daemon).write
        result = once_asked(daemon, lambda: client.capture(document=DOCUMENT), lambda: sign(Signer(3).sign()))
    assert result and result.png.startswith(b"\x89PNG") and claims_of(daemon, result.receipt)["nonce"] == result.nonce


def test_a_decision_has_a_receipt_that_names_the_document_and_no_score(daemon):
    ann = Customer(daemon).enroll()
    accepted = claims_of(daemon, ann.verify(document=DOCUMENT, nonce=7)["receipt"])
    expected = {"user": ann.name, "outcome": "accepted", "document": DOCUMENT, "nonce": 7, "source": "tablet"}
    assert accepted.items() >= expected.items() and "score" not in accepted
    assert (accepted["operating_point"], accepted["verifier"]) == ("balanced", VERIFIER_VERSION)
    refused = claims_of(daemon, ann.verify(ann.forgery())["receipt"])
    assert (refused["outcome"], refused["document"]) == ("mismatch", None) and refused["ink"] != accepted["ink"]


@pytest.mark.parametrize("document", ["", "abc", DOCUMENT + "\n", "g" * 64, bytes(32)])
def test_a_document_is_a_digest_in_hex(daemon, document):
    reply = daemon.request(op="capture", document=document)
    assert reply["error"] == "bad_request" and "document" in reply["message"]
