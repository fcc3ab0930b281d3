"""Where the benchmarks and the tests find real ink and text, which may not be redistributed with pend."""

import os
from pathlib import Path

DATA = Path(os.environ.get("PEND_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
"""The folder that `PEND_DATA` names, or else `shared/data` beside the clone."""
