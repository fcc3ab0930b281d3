"""Real ink and recordings, which live beside the repository and not in it."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared(name):
    """The path of a file of real data; skips the test where there is none."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"needs real data, which may not be redistributed: ../shared/data/{name}")
    return path
