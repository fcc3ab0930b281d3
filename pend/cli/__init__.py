"""The `pend` command. Each module here is one command and exposes it as `command`; `_name` modules are shared."""

import logging
import os
import sys

import click

from pend import __version__
from pend.cli._group import PackageGroup
from pend.errors import PendError

ERROR_STATUS = 2


@click.group(cls=PackageGroup, package=__name__, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pend")
def _pend() -> None:
    """Handwriting and signatures from a pen digitizer, as a service."""


def _explain_delays() -> None:
    """Say on standard error when a command has to compile kernels."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("pend: %(message)s"))
    logger = logging.getLogger("pend.jit")
    logger.handlers = [handler]
    logger.setLevel(logging.INFO)


def main() -> None:
    """Run a command. A fault that the user can mend is one line on standard error, and status 2."""
    # The matrices are small: BLAS threads would only spin, on machines that have a core or two.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _explain_delays()
    try:
        _pend(prog_name="pend")
    except PendError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    click.echo("pend: " + "\\n".join(message.splitlines()), err=True)
    sys.exit(ERROR_STATUS)
