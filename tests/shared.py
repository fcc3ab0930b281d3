"""Real ink and recordings, which live beside the repository and not in it."""

import pytest

from benchmarks.data import DATA


def shared(name):
    """The path of a file of real data; skips the test where there is none."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"needs real data, which may not be redistributed: {name} in the folder that PEND_DATA names")
    return path
