"""`pend verify`: signatures in files, or a scan, against a template."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from pend import ink, scan, signature
from pend.cli._store import echo_row
from pend.errors import InputError, PendError

REFUSED_STATUS = 1


@click.command()
@click.argument("template_file", metavar="TEMPLATE", type=click.Path(readable=False, path_type=Path))
@click.argument("files", nargs=-1, type=click.Path(readable=False, path_type=Path))
@click.option(
    "--scan",
    "image",
    metavar="IMAGE",
    type=click.Path(readable=False, path_type=Path),
    help="Compare a scan, by shape.",
)
@click.option(
    "--operating-point",
    type=click.Choice(list(signature.OPERATING_POINTS)),
    help="How much evidence to ask of pen signatures.  [default: balanced]",
)
@click.option("--score", "with_score", is_flag=True, help="Print scores too. They help a forger to practise.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a signature.")
def command(
    template_file: Path,
    files: tuple[Path, ...],
    image: Path | None,
    operating_point: str | None,
    with_score: bool,
    as_json: bool,
) -> None:
    """Verify each signature in FILES against a TEMPLATE from `pend enroll`.

    The exit status is 0 if all are accepted, 1 if any is refused, and 2 on an error. A scan is never accepted, only
    found similar (0) or not (1): it shows no movement, so it is much weaker evidence.
    """
    if bool(files) == (image is not None):
        raise click.UsageError("give either files of ink or --scan IMAGE")
    if image and operating_point:
        raise click.UsageError("--scan has a threshold of its own, and takes no --operating-point")
    try:
        template = signature.Template.load(template_file)
        if image:
            passed = [_compare(template, image, with_score, as_json)]
        else:
            passed = [*_verify(template, files, operating_point or "balanced", with_score, as_json)]
    except (PendError, OSError):
        raise
    except Exception as error:  # Python's own status for it would read as a refusal.
        raise PendError(f"internal error: {error!r}") from error
    sys.exit(0 if all(passed) else REFUSED_STATUS)


def _verify(
    template: signature.Template, files: tuple[Path, ...], operating_point: str, with_score: bool, as_json: bool
) -> Iterator[bool]:
    for file in files:
        if scan.is_image(file):
            raise InputError(f"{file}: is an image: compare it with --scan")
        number = 0
        for number, piece in enumerate(ink.read(file), 1):
            decision = signature.verify(template, piece, operating_point)
            score = {"score": round(decision.score, 2)} if with_score else {}
            if as_json:
                click.echo(
                    json.dumps({"id": piece.id, "accepted": decision.accepted, "reason": decision.reason, **score})
                )
            else:
                verdict = "accepted" if decision.accepted else f"refused: {decision.reason}"
                echo_row(piece.id or f"{file}:{number}", verdict, *score.values())
            yield decision.accepted
        if not number:
            raise InputError(f"{file}: holds no signature")


def _compare(template: signature.Template, image: Path, with_score: bool, as_json: bool) -> bool:
    if not template.references:
        raise InputError(signature.REASONS["poor_template"])
    resemblance = scan.compare(image, list(template.references))
    similar = bool(resemblance.similar)
    score = {"score": round(float(resemblance.score), 3)} if with_score else {}
    if as_json:
        click.echo(json.dumps({"id": image.stem, "evidence": "shape", "similar": similar, **score}))
    else:
        verdict = "similar" if similar else "not similar"
        echo_row(image, f"{verdict} in shape (weaker evidence than a signature on the pad)", *score.values())
    return similar
