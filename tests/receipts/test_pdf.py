"""`pend sign`, held against poppler."""

import hashlib
import io
import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, pkcs12
from PIL import Image

from firmware_sim import Signer
from pend.errors import InputError
from pend.ink import Ink
from pend.receipts import jws, keys, seal
from pend.receipts.ink import as_svg
from pend.receipts.jws import InvalidReceiptError
from tests.daemon.sessions.customer import Customer
from tests.tools import tool

pdf = pytest.importorskip("pend.receipts.pdf", reason="needs the pdf extra")

FORMATS = Path(__file__).parents[1] / "formats"
CORNER = Ink([np.array([[0.0, 0.0], [0.0, 10.0], [30.0, 10.0]])])
"""An L, 30 mm wide and 10 mm high."""


def blank(turn=0, form=b"", annotations=b""):
    """Two empty pages of A4, whose lower left corner is not at the origin."""
    objects = [
        b"<</Type/Catalog/Pages 2 0 R%s>>" % form,
        b"<</Type/Pages/Kids[3 0 R 4 0 R]/Count 2/MediaBox[10 20 605 862]/Rotate %d>>" % turn,
        b"<</Type/Page/Parent 2 0 R/Resources<<>>%s>>" % annotations,
        b"<</Type/Page/Parent 2 0 R/Resources<<>>>>",
        b"<</Type/Annot/Subtype/Widget/FT/Sig/T(customer)/F 4/P 3 0 R/Rect[10 762 210 862]>>",
    ]
    data, table = b"%PDF-1.7\n", b"xref\n0 6\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    return data + table + b"trailer\n<</Size 6/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % len(data)


@pytest.fixture
def key(tmp_path):
    return keys.open_signing_key(tmp_path / "receipt.key")


@pytest.fixture
def sealer(tmp_path):
    return seal.open_own(tmp_path / "seal.pem")


def receipt_for(document, key):
    picture = hashlib.sha256(as_svg(CORNER).encode()).hexdigest()
    return jws.sign({"outcome": "captured", "document": document.digest, "nonce": document.nonce, "svg": picture}, key)


def sign(data, key, sealer, **place):
    document = pdf.Document(data, "in.pdf", pdf.Place(**place), sealer)
    return document.signed(CORNER, as_svg(CORNER), receipt_for(document, key))


def pdfsig(data, folder):
    (folder / "seen.pdf").write_bytes(data)
    return subprocess.run([tool("pdfsig"), "-nocert", folder / "seen.pdf"], capture_output=True, text=True).stdout


def dark_mm(data, page):
    """The x and y, in millimetres, of what poppler draws on a page."""
    command = [tool("pdftoppm"), "-r", "101.6", "-gray", "-f", str(page), "-l", str(page), "-"]
    picture = np.asarray(Image.open(io.BytesIO(subprocess.check_output(command, input=data))))
    return np.argwhere(picture < 128)[:, ::-1] / 4


def test_one_command_signs_a_pdf_that_poppler_accepts(shared_daemon, tmp_path):
    daemon, signed = shared_daemon, tmp_path / "signed.pdf"
    (tmp_path / "loan.pdf").write_bytes(blank())

    def run(act):
        command = [sys.executable, "-m", "pend", "sign", "loan.pdf", signed, "--prompt", "Sign here.", "--config"]
        options = {"cwd": tmp_path, "env": os.environ | {"XDG_STATE_HOME": str(tmp_path)}, "text": True}
        with subprocess.Popen(
            [*command, daemon.config], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options
        ) as process:
            assert hashlib.sha256(blank()).hexdigest() in process.stdout.readline()
            assert process.stdout.readline() == "Sign here.\n" and daemon.status()["exclusive"]
            act()
            return process.communicate()[1], process.returncode

    dot = Ink([np.full((6, 2), 40.0)])
    assert run(lambda: Customer(daemon).write(dot)) == ("not signed: too_short\n", 1) and not signed.exists()
    assert run(lambda: Customer(daemon).write(Signer(1).sign())) == ("", 0)
    data = signed.read_bytes()
    assert "Signature is Valid" in pdfsig(data, tmp_path) and "Total document signed" in pdfsig(data, tmp_path)
    assert "Digest Mismatch" in pdfsig(data.replace(b"605 862", b"605 861"), tmp_path)
    assert "receipt-1.jws" in subprocess.check_output([tool("pdfdetach"), "-list", signed], text=True)
    assert not len(dark_mm(data, 1)) and (dark_mm(data, 2).min(axis=0) > (119, 251)).all()
    (claims,) = pdf.check(data, [daemon.status()["receipt_key"]])
    assert claims["document"] == hashlib.sha256(blank()).hexdigest() and data.startswith(blank())


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_the_signature_stands_upright_in_its_box_at_its_true_size(key, sealer, turn):
    dark = dark_mm(sign(blank(turn), key, sealer, page=1, box=(20, 30, 70, 60)), 1)
    assert [*dark.min(axis=0), *dark.max(axis=0)] == pytest.approx([30, 40, 60, 50], abs=1)
    assert ((dark[:, 0] < 31.5) | (dark[:, 1] > 48.5)).all()


def test_two_people_sign_one_in_the_documents_own_field(key, sealer, tmp_path):
    form = blank(form=b"/AcroForm<</Fields[5 0 R]>>", annotations=b"/Annots[5 0 R]")
    once = sign(form, key, sealer, field="customer")
    assert (dark_mm(once, 1).max(axis=0) < (71, 36)).all()
    twice = sign(once, key, seal.open_own(tmp_path / "another.pem"))
    assert pdfsig(twice, tmp_path).count("Signature is Valid") == 2
    assert [claims["document"] for claims in pdf.check(twice, [key.jwk])] == [
        hashlib.sha256(each).hexdigest() for each in (form, once)
    ]


def test_a_file_that_was_changed_or_sealed_anew_is_found_out(key, sealer, tmp_path):
    data, rng = sign(blank(), key, sealer), random.Random(1)
    start = data.index(b"/Contents <", len(blank()))
    places = rng.sample([*range(start), *range(data.index(b">", start), len(data))], 25)
    document = pdf.Document(blank(), "in.pdf", pdf.Place(), sealer)
    resealed = pdf.Document(blank(), "in.pdf", pdf.Place(), seal.open_own(tmp_path / "forger.pem"))
    other = pdf.Document(blank(90), "in.pdf", pdf.Place(), sealer)
    receipt = receipt_for(document, key)
    cases = [(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :], None) for at in places]
    cases += [
        (data + b"\n% more\n", "changed after"),
        (blank(), "no receipt"),
        (resealed.signed(CORNER, as_svg(CORNER), receipt), "another key"),
        (other.signed(CORNER, as_svg(CORNER), receipt), "not the one that was signed"),
        (document.signed(CORNER, "<svg/>", receipt), "picture"),
    ]
    for changed, words in cases:
        with pytest.raises(InvalidReceiptError, match=words):
            pdf.check(changed, [key.jwk])


@pytest.mark.parametrize(
    ("data", "place", "words"),
    [
        (b"a letter", {}, "not a PDF"),
        (blank()[:300], {}, "damaged"),
        (blank(), {"page": 3}, "has 2 page"),
        (blank(), {"box": (150, 10, 250, 30)}, "210 by 297 mm"),
        (blank(), {"box": (50, 10, float("nan"), 30)}, "--box"),
        (blank(), {"field": "customer"}, "no empty signature field 'customer'"),
    ],
    ids=range(6),
)
def test_what_cannot_be_signed_is_refused_before_anyone_signs(sealer, data, place, words):
    with pytest.raises(InputError, match=words):
        pdf.Document(data, "in.pdf", pdf.Place(**place), sealer)


def test_a_seal_is_read_from_pem_or_pkcs12_and_kept_private(sealer, tmp_path):
    assert (tmp_path / "seal.pem").stat().st_mode & 0o777 == 0o600
    assert seal.open_own(tmp_path / "seal.pem").fingerprint == sealer.fingerprint
    bundle = pkcs12.serialize_key_and_certificates(b"", *sealer, BestAvailableEncryption(b"secret"))
    (tmp_path / "seal.p12").write_bytes(bundle)
    assert seal.read(tmp_path / "seal.p12", b"secret").fingerprint == sealer.fingerprint
    with pytest.raises(InputError, match="PEND_SEAL_PASSWORD"):
        seal.read(tmp_path / "seal.p12")


def test_the_first_signed_pdf_checks():
    assert len(pdf.check((FORMATS / "signed-1.pdf").read_bytes(), keys.read_public(FORMATS / "receipt-1.key"))) == 1
