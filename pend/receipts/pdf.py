"""Drawing a signature on a PDF, attaching its receipt and sealing the file, with pyHanko.

All this is appended to the file, so the signed file begins with the very bytes whose digest the receipt names. The
receipt's nonce names the seal's certificate, so a file that was changed and then sealed with another key is found out.
"""

import hashlib
import io
import logging
import re
import secrets
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from asn1crypto import keys, x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from pend.errors import InputError, PendError
from pend.ink import Ink
from pend.receipts import jws
from pend.receipts.ink import PEN_MM, outline
from pend.receipts.jws import InvalidReceiptError
from pend.receipts.keys import Jwk
from pend.receipts.seal import Seal

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # pyHanko imports DSA, which cryptography has deprecated.
    from pyhanko import stamp
    from pyhanko.pdf_utils import content, embed, layout
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign import fields, signers, validation
    from pyhanko_certvalidator import ValidationContext
    from pyhanko_certvalidator.registry import SimpleCertificateStore

for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())  # They log tracebacks of what they go on to raise.

MAX_BYTES = 100 << 20
POINTS_A_MM = 72 / 25.4
DEFAULT_BOX_MM = (70.0, 25.0)
DEFAULT_MARGIN_MM = 20.0
_INK_RGB = "0.122 0.161 0.2"  # The colour of the pictures.
_NONCE = re.compile(r"pdf-seal:([0-9a-f]{64}):([0-9]{1,12}):[0-9a-f]+")
_RECEIPT_NAME = re.compile(r"receipt-\d+\.jws")
# From the page as it is shown, with y downwards, to the page's own axes, by its /Rotate.
_TURNS = {0: ((1, 0), (0, -1)), 90: ((0, 1), (1, 0)), 180: ((-1, 0), (0, 1)), 270: ((0, -1), (-1, 0))}

Box = tuple[float, float, float, float]


class Place(NamedTuple):
    """Where to draw: in the empty signature field of this name, or else in a box on a page."""

    page: int | None = None
    """Counted from 1; the last by default."""
    box: Box | None = None
    """Left, top, right and bottom, in millimetres from the top left of the page as it is shown."""
    field: str | None = None


class Document:
    """A PDF that is known to take a signature, so that nobody signs in vain."""

    def __init__(self, data: bytes, name: str, place: Place, seal: Seal) -> None:
        if len(data) > MAX_BYTES:
            raise InputError(f"{name}: a PDF may have at most {MAX_BYTES >> 20} MiB")
        if b"%PDF-" not in data[:1024]:
            raise InputError(f"{name}: is not a PDF")
        self.digest = hashlib.sha256(data).hexdigest()
        self.nonce = f"pdf-seal:{seal.fingerprint}:{len(data)}:{secrets.token_hex(8)}"
        self._data, self._name, self._place, self._seal = data, name, place, seal
        self.signed(Ink([np.array([[0.0, 0.0], [10.0, 10.0]])]), "", "")

    def signed(self, ink: Ink, svg: str, receipt: str) -> bytes:
        """The sealed file. The ink's times and pressures stay out of it, as anyone who has it could play them."""
        with _naming(self._name):
            reader = PdfFileReader(io.BytesIO(self._data), strict=False)
            if reader.encrypted:
                raise InputError(f"{self._name}: is encrypted: save it without a password first")
            writer = IncrementalPdfFileWriter.from_reader(reader)
            number = 1 + sum(bool(_RECEIPT_NAME.fullmatch(name)) for name, _ in _attachments(reader))
            _attach(writer, f"receipt-{number}.jws", receipt, "application/jose")
            _attach(writer, f"signature-{number}.svg", svg, "image/svg+xml")
            name, new_field, turn = self._field(writer, number)
            meta = signers.PdfSignatureMetadata(name, "sha256", subfilter=fields.SigSeedSubFilter.PADES)
            pdf_signer = signers.PdfSigner(
                meta, _signer(self._seal), stamp_style=_drawing(ink, turn), new_field_spec=new_field
            )
            return pdf_signer.sign_pdf(writer, existing_fields_only=new_field is None).getvalue()

    def _field(self, writer: IncrementalPdfFileWriter, number: int) -> tuple[str, fields.SigFieldSpec | None, int]:
        """The field's name, what to make it from if it is new, and by how much its page is turned."""
        if (name := self._place.field) is not None:
            empty = {each: field for each, _, field in fields.enumerate_sig_fields(writer, filled_status=False)}
            if name not in empty:
                there = ", ".join(map(ascii, empty)) or "none"
                raise InputError(f"{self._name}: has no empty signature field {name!a}; it has {there}")
            field = empty[name].get_object()
            widget = field["/Kids"][0] if "/Kids" in field else field
            left, bottom, right, top = map(float, widget["/Rect"])
            if left == right or bottom == top:
                raise InputError(f"{self._name}: the field {name!a} is invisible: give --box instead")
            return name, None, _turn(widget["/P"]) if "/P" in widget else 0
        count = int(writer.root["/Pages"]["/Count"])
        if not 1 <= (page_number := self._place.page or count) <= count:
            raise InputError(f"{self._name}: has {count} page(s), so there is no page {page_number}")
        page = writer.find_page_for_modification(page_number - 1)[0].get_object()
        name = f"Signature {number} {secrets.token_hex(4)}"
        return name, fields.SigFieldSpec(name, page_number - 1, self._rectangle(page)), _turn(page)

    def _rectangle(self, page: Any) -> Any:
        """The box in the page's own axes."""
        axes = np.array(_TURNS[_turn(page)])
        edges = np.array(
            [float(each.get_object()) for each in _inherited(page, "/CropBox") or _inherited(page, "/MediaBox")]
        )
        shown = edges.reshape(2, 2) @ axes.T
        size_mm = np.ptp(shown, axis=0) / POINTS_A_MM
        if self._place.box is None:
            far = size_mm - np.minimum(DEFAULT_MARGIN_MM, size_mm / 10)
            corners = np.array([far - np.minimum(DEFAULT_BOX_MM, size_mm / 2), far])
        else:
            corners = np.array(self._place.box).reshape(2, 2)
        if not ((corners[0] >= 0) & (corners[0] + 1 <= corners[1]) & (corners[1] <= size_mm + 0.5)).all():
            page_size = f"{size_mm[0]:.0f} by {size_mm[1]:.0f} mm"
            raise InputError(f"--box is left, top, right and bottom, and must lie on the page of {page_size}")
        own = (shown.min(axis=0) + corners * POINTS_A_MM) @ axes
        return tuple(round(float(value)) for value in (*own.min(axis=0), *own.max(axis=0)))


def check(data: bytes, trusted: Iterable[Jwk]) -> list[dict[str, Any]]:
    """The claims of each receipt in a signed file, oldest first, if the file is still just as it was last sealed."""
    trusted, found = list(trusted), []
    try:
        while receipt := _latest_receipt(reader := PdfFileReader(io.BytesIO(data), strict=False)):
            found.append(claims := jws.check(receipt.decode("latin-1"), trusted))
            data = _check_revision(data, reader, claims)
    except PendError:
        raise
    except Exception as error:  # A parser of damaged files raises all kinds.
        raise InvalidReceiptError(f"the file is damaged: {error}") from None
    if not found:
        raise InvalidReceiptError("the file has no receipt")
    return found[::-1]


def _check_revision(data: bytes, reader: PdfFileReader, claims: dict[str, Any]) -> bytes:
    """Check the file's last seal against its receipt, and give the file as it was before."""
    if claims["outcome"] != "captured" or not (named := _NONCE.fullmatch(str(claims["nonce"]))):
        raise InvalidReceiptError("the receipt was not made for a PDF")
    before = data[: int(named[2])]
    if len(before) == len(data) or hashlib.sha256(before).hexdigest() != claims["document"]:
        raise InvalidReceiptError("the document is not the one that was signed")
    if not reader.embedded_regular_signatures:
        raise InvalidReceiptError("the file has no seal")
    seal = reader.embedded_regular_signatures[-1]
    if seal.signer_cert.sha256.hex() != named[1]:
        raise InvalidReceiptError("the file was last sealed with another key than the one that its receipt names")
    status = validation.validate_pdf_signature(seal, ValidationContext([seal.signer_cert]), skip_diff=True)
    if not (status.intact and status.valid and status.coverage == validation.SignatureCoverageLevel.ENTIRE_FILE):
        raise InvalidReceiptError("the file was changed after it was sealed")
    if claims["svg"] not in (
        hashlib.sha256(_contents(spec)).hexdigest()
        for name, spec in _attachments(reader)
        if name.startswith("signature-")
    ):
        raise InvalidReceiptError("the attached picture is not the one that the receipt names")
    return before


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except PendError:
        raise
    except Exception as error:  # A parser of damaged files raises all kinds.
        raise InputError(f"{name}: is damaged, or cannot be signed: {error}") from None


def _inherited(page: Any, key: str) -> Any:
    for _ in range(100):  # A damaged tree may be its own parent.
        if key in page or "/Parent" not in page:
            break
        page = page["/Parent"]
    return page.get_and_apply(key, lambda value: value)


def _turn(page: Any) -> int:
    return int(_inherited(page, "/Rotate") or 0) % 360


def _attachments(reader: PdfFileReader) -> list[tuple[str, Any]]:
    try:
        pairs = reader.root["/Names"]["/EmbeddedFiles"]["/Names"]
    except KeyError:
        return []
    return [(str(pairs[index]), pairs[index + 1]) for index in range(0, len(pairs) - 1, 2)]


def _contents(spec: Any) -> bytes:
    return spec["/EF"]["/F"].data


def _latest_receipt(reader: PdfFileReader) -> bytes | None:
    receipts = [(len(name), name, spec) for name, spec in _attachments(reader) if _RECEIPT_NAME.fullmatch(name)]
    return _contents(max(receipts, key=lambda each: each[:2])[2]) if receipts else None


def _attach(writer: IncrementalPdfFileWriter, name: str, text: str, media_type: str) -> None:
    data = embed.EmbeddedFileObject.from_file_data(writer, text.encode(), mime_type=media_type)
    embed.embed_file(writer, embed.FileSpec(name, name, data))


def _signer(seal: Seal) -> signers.SimpleSigner:
    own, *issuers = (
        x509.Certificate.load(each.public_bytes(Encoding.DER)) for each in (seal.certificate, *seal.issuers)
    )
    key = keys.PrivateKeyInfo.load(seal.key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))
    return signers.SimpleSigner(own, key, SimpleCertificateStore.from_certs(issuers))


def _drawing(ink: Ink, turn: int) -> stamp.StaticStampStyle:
    """The signature as lines: at its true size, or smaller if its box is."""
    paths, size = outline(ink)
    axes = np.array(_TURNS[turn]) * POINTS_A_MM
    far = size @ axes
    steps = [f"{_INK_RGB} RG {PEN_MM * POINTS_A_MM:.2f} w 1 J 1 j"]
    for path in paths:
        points = [f"{x:.2f} {y:.2f}" for x, y in path @ axes - np.minimum(far, 0)]
        steps.append(f"{points[0]} m {' l '.join(points)} l S")
    box = layout.BoxConstraints(*np.ceil(np.abs(far)).astype(int).tolist())
    centred = layout.SimpleBoxLayoutRule(layout.AxisAlignment.ALIGN_MID, layout.AxisAlignment.ALIGN_MID)
    lines = content.RawContent("\n".join(steps).encode(), box=box)
    return stamp.StaticStampStyle(border_width=0, background=lines, background_layout=centred, background_opacity=1)
