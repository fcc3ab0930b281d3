"""`pend sign`."""

import os
import sys
from pathlib import Path

import click

from pend.archive import replacing
from pend.cli._connect import with_client
from pend.client import Client
from pend.errors import InputError, require_extra
from pend.store.settings import StoreSettings

UNSIGNED_STATUS = 1
SEAL_FILE = "pdf-seal.pem"

_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)


def _box(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    try:
        left, top, right, bottom = map(float, text.split(","))
    except ValueError:
        raise click.BadParameter("write four numbers with commas between, such as 120,250,190,275") from None
    return left, top, right, bottom


@click.command()
@click.argument("document", type=_FILE)
@click.argument("signed", type=_FILE)
@click.option("--prompt", default="Please sign on the pad.", show_default=True, help="What to tell the signer.")
@click.option("--page", type=click.IntRange(1), help="The page to draw on.  [default: the last]")
@click.option(
    "--box",
    metavar="LEFT,TOP,RIGHT,BOTTOM",
    callback=_box,
    help="Where to draw, in mm from the page's top left.  [default: at the bottom right]",
)
@click.option("--field", metavar="NAME", help="Draw in this empty signature field of the document instead.")
@click.option(
    "--seal",
    "seal_file",
    type=_FILE,
    help=f"The key and certificate to seal with, as PKCS #12 or PEM.  [default: {SEAL_FILE} in ~/.local/state/pend]",
)
@with_client
def command(
    client: Client,
    document: Path,
    signed: Path,
    prompt: str,
    page: int | None,
    box: tuple[float, float, float, float] | None,
    field: str | None,
    seal_file: Path | None,
) -> None:
    """Take a signature for the PDF DOCUMENT, draw it on the page, attach its receipt, and seal the result as SIGNED.

    The exit status is 1 if no signature was taken. A password of the seal goes in $PEND_SEAL_PASSWORD.
    """
    if field is not None and (page or box):
        raise click.UsageError("--field has a place of its own, and takes no --page or --box")
    require_extra("pdf", "pyhanko")
    from pend.ink.jsonl import from_record
    from pend.receipts import pdf, seal

    if os.path.lexists(signed):
        raise InputError(f"{signed}: exists, and is left as it is")
    with document.open("rb") as file:
        data = file.read(pdf.MAX_BYTES + 1)
    password = os.environb.get(b"PEND_SEAL_PASSWORD") or None
    sealer = seal.read(seal_file, password) if seal_file else seal.open_own(Path(StoreSettings().path, SEAL_FILE))
    unsigned = pdf.Document(data, str(document), pdf.Place(page, box, field), sealer)
    with replacing(signed) as file:  # It is opened first, so that a folder that cannot be written wastes no signature.
        shown = f"{document.name}, SHA-256 {unsigned.digest}\n{prompt}"
        result = client.capture(unsigned.digest, nonce=unsigned.nonce, exclusive=True, ready=lambda: click.echo(shown))
        if not (result.ink and result.svg and result.receipt):
            click.echo(f"not signed: {result.reason}", err=True)
            sys.exit(UNSIGNED_STATUS)
        file.write(unsigned.signed(from_record(result.ink), result.svg, result.receipt))
    click.echo(f"{signed}: signed, and sealed with the certificate {sealer.fingerprint}")
