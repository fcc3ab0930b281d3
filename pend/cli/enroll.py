"""`pend enroll`: a template from signatures in files."""

import sys
from itertools import islice
from pathlib import Path

import click

from pend import ink, signature
from pend.cli._store import store_options
from pend.errors import InputError
from pend.ink.files import read_all
from pend.ink.output import check_output
from pend.signature.enrolment import review
from pend.signature.template import MAX_REFERENCES, MIN_REFERENCES
from pend.store import Store, users
from pend.store.settings import StoreSettings

POOR_STATUS = 1


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(readable=False, path_type=Path), help="Write the template here.")
@click.option("--user", metavar="NAME", help="Put the template in the daemon's store, under this name.")
@click.option("--writer", metavar="ID", help="Take only the inks of this writer.")
@click.option("--first", type=click.IntRange(MIN_REFERENCES), metavar="N", help="Take only the first N signatures.")
@click.option("--replace", is_flag=True, help="Replace the file or the user, if there is one.")
@click.option("--force", is_flag=True, help="Enrol even if signatures are too short, too simple, unlike or copied.")
@store_options
def command(
    settings: StoreSettings,
    files: tuple[Path, ...],
    output: Path | None,
    user: str | None,
    writer: str | None,
    first: int | None,
    replace: bool,
    force: bool,
) -> None:
    """Enrol a person from three or more of their signatures; five serve well.

    Inks labelled "forgery" are passed over. The exit status is 0 if enrolled, 1 if the signatures are too poor, and 2
    on an error.
    """
    if (output is None) == (user is None):
        raise click.UsageError("give either -o FILE or --user NAME")
    if output:
        check_output(output, files)
    if output and output.exists() and not replace:
        raise InputError(f"{output}: exists already; --replace replaces it")
    inks = _signatures(files, writer, first)
    template = signature.enroll(inks)
    if template.problems:
        _explain(inks)
        if not force or len(template.references) < MIN_REFERENCES:
            click.echo("pend: not enrolled" + ("" if force else "; --force enrols them all the same"), err=True)
            sys.exit(POOR_STATUS)
    if user is not None:
        with Store(settings) as store:
            users.enroll(store, user, template.to_bytes(), template.fingerprints, replace)
    elif output:
        template.save(output)
    click.echo(f"enrolled {len(template.references)} signatures: {', '.join(['x', 'y', *sorted(template.channels)])}")


def _signatures(files: tuple[Path, ...], writer: str | None, first: int | None) -> list[ink.Ink]:
    genuine = (piece for piece in read_all(files) if (piece.label or "").strip().lower() != "forgery")
    inks = list(islice((piece for piece in genuine if writer in (None, piece.writer)), first or MAX_REFERENCES + 1))
    if writer is not None and not inks:
        raise InputError(f"no signature is by the writer {writer!r}")
    if len({piece.writer for piece in inks} - {None}) > 1:
        raise InputError("the signatures are by several writers: choose one with --writer")
    if len(inks) > MAX_REFERENCES:
        raise InputError(f"there are more than {MAX_REFERENCES} signatures: take fewer with --first")
    return inks


def _explain(inks: list[ink.Ink]) -> None:
    for number, (piece, reason) in enumerate(zip(inks, review(inks), strict=True), 1):
        if reason:
            name = f" ({piece.id!r})" if piece.id else ""
            click.echo(f"pend: number {number}{name}: {signature.REASONS[reason]}", err=True)
