"""The boot test types the manual's own commands."""

import re
import textwrap

from tests.boot.image import ROOT


def commands(heading, page=None):
    """The first block of commands under a heading of docs/deployment.md, or of another text."""
    page = page or (ROOT / "docs/deployment.md").read_text()
    section = re.split(rf"(?m)^#+ {heading}\n", page)[1]
    return textwrap.dedent(re.search(r"(?m)(^    .*\n)+", section)[0])
