"""`pend receipts`."""

import hashlib
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from pend.cli._connect import config_option
from pend.cli._store import echo_row, locate_store
from pend.daemon.config import find_config, load_config
from pend.errors import InputError, require_extra
from pend.ink import read, write
from pend.ink.jsonl import from_record
from pend.ink.textfile import read_text
from pend.receipts import jws, keys
from pend.receipts.ink import digest
from pend.receipts.jws import InvalidReceiptError
from pend.store import NoStoreError, Store, backup, evidence
from pend.store.audit import timestamp

INVALID_STATUS = 1
_MAX_RECEIPT_BYTES = 1 << 20

_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
receipt_argument = click.argument("receipt", metavar="RECEIPT", type=_FILE)


@click.group()
def command() -> None:
    """Check receipts and signed PDFs; show and change the kiosk's key; fetch signed ink for a dispute."""


@command.command()
@receipt_argument
@click.option("--keys", "key_files", type=_FILE, multiple=True, help="Trust these public keys.  [default: as for keys]")
@click.option("--document", type=_FILE, help="Check that the receipt is for this file.")
@click.option("--ink", "ink_file", type=_FILE, help="Check that the receipt is for the ink in this file.")
@click.option("--json", "as_json", is_flag=True, help="Print the claims as JSON.")
@config_option
def check(
    receipt: Path,
    key_files: tuple[Path, ...],
    document: Path | None,
    ink_file: Path | None,
    as_json: bool,
    path: str | None,
) -> None:
    """Check the receipt in the file RECEIPT, or a PDF from pend sign, and print what it says.

    The exit status is 0 for a true receipt of a signature that was accepted or captured, and 1 for any other.
    """
    trusted = [key for file in key_files for key in keys.read_public(file)] or _known_keys(path)
    try:
        found = _claims(receipt, trusted)
        if document and found[0]["document"] != _file_digest(document):
            raise InvalidReceiptError(f"it is not for the document {document}")
        if ink_file and not {digest(ink) for ink in read(ink_file)} & {claims["ink"] for claims in found}:
            raise InvalidReceiptError(f"it is not for the ink in {ink_file}")
    except InvalidReceiptError as error:
        echo_row(f"{receipt}: NOT VALID: {error}")
        sys.exit(INVALID_STATUS)
    for claims in found:
        if as_json:
            click.echo(json.dumps(claims))
            continue
        click.echo(f"{receipt}: a true receipt" + ("" if _succeeded(claims) else ", of a REFUSAL"))
        for name, value in (claims | {"time": timestamp(claims["time"])}).items():
            echo_row(name, value)
    sys.exit(0 if all(map(_succeeded, found)) else INVALID_STATUS)


@command.command("keys")
@config_option
def keys_(path: str | None) -> None:
    """Print the public keys, old and new, of this kiosk and all that share its store, as a JSON Web Key Set."""
    click.echo(json.dumps({"keys": _known_keys(path)}, indent=1))


@command.command("new-key")
@config_option
def new_key(path: str | None) -> None:
    """Change the key that signs receipts. The old one keeps only its public half, with which old receipts check."""
    file = _key_file(path)
    click.echo(f"{file}: added key {keys.add_key(file).jwk['kid']}; reload the daemon to have it used")


@command.command("ink")
@receipt_argument
@click.argument("file", type=_FILE)
@config_option
def ink_(receipt: Path, file: Path, path: str | None) -> None:
    """Write the ink that was kept for RECEIPT to FILE: an ink file, or a picture, by its ending."""
    claims = _claims(receipt, _known_keys(path))[-1]
    with Store(locate_store(find_config(path)), create=False) as store:
        signed = evidence.fetch_ink(store, claims["session"])
    if signed is None:
        raise _none_kept(receipt)
    ink = from_record(json.loads(signed.ink))
    if digest(ink) != claims["ink"]:
        raise InvalidReceiptError(f"{receipt}: the ink that was kept is not the ink that it names")
    file.touch(0o600, exist_ok=False)
    try:
        write(file, [ink])
    except BaseException:
        file.unlink()
        raise
    click.echo(f"{file}: the ink that the receipt names; it is kept until {timestamp(signed.expires)}")


@command.command("delete-ink")
@receipt_argument
@config_option
def delete_ink(receipt: Path, path: str | None) -> None:
    """Erase the ink that was kept for RECEIPT, before its time."""
    claims = _claims(receipt, _known_keys(path))[-1]
    with Store(locate_store(find_config(path)), create=False) as store:
        if not evidence.delete_ink(store, claims["session"]):
            raise _none_kept(receipt)


def _none_kept(receipt: Path) -> InputError:
    return InputError(f"{receipt}: no ink is kept for it: its time is over, it was deleted, or keep_ink_days was 0")


def _succeeded(claims: dict[str, Any]) -> bool:
    return claims["outcome"] in ("accepted", "captured")


def _claims(file: Path, trusted: list[keys.Jwk]) -> list[dict[str, Any]]:
    """Of the one receipt in a text file, or of each in a PDF."""
    with file.open("rb") as stream:
        if b"%PDF-" not in (start := stream.read(1024)):
            # Mail and editors wrap long lines, and JSON puts quotes around them.
            return [jws.check("".join(read_text(file, max_bytes=_MAX_RECEIPT_BYTES).split()).strip('"'), trusted)]
        require_extra("pdf", "pyhanko")
        from pend.receipts import pdf

        return pdf.check(start + stream.read(2 * pdf.MAX_BYTES), trusted)


def _file_digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _key_file(path: str | None) -> Path:
    config = load_config(path)
    file = keys.key_path(config.receipts.key_file, config.store.path)
    # A command gets no credential from systemd, so it looks where a unit would take that from.
    beside = (found := find_config(path)) and found.with_name(keys.CREDENTIAL)
    return beside if beside and beside.exists() and not config.receipts.key_file else file


def _known_keys(path: str | None) -> list[keys.Jwk]:
    file = _key_file(path)
    known = {key["kid"]: key for key in (keys.read_public(file) if file.exists() else ())}
    with (
        suppress(NoStoreError),
        backup.for_reading(locate_store(find_config(path))) as store,
        store.transaction("read") as tx,
    ):
        known |= {key["kid"]: key for key in evidence.all_keys(tx)}
    if not known:
        raise InputError(
            f"{file}: no receipt key is there: the daemon's first run makes one, and --keys names another's"
        )
    return list(known.values())
