"""Programs that some tests need and a developer may not have."""

import os
import shutil

import pytest


def lacking(what):
    """Skip the test, or fail it where PEND_REQUIRE_TOOLS=1 says that everything should be there."""
    (pytest.fail if os.environ.get("PEND_REQUIRE_TOOLS") == "1" else pytest.skip)(f"needs {what}")


def tool(*names):
    """The path of the first of these programs that is installed."""
    return next(filter(None, map(shutil.which, names)), None) or lacking(f"{names[0]}, which is not on PATH")
