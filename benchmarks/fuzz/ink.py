"""Fuzz the file readers: `pip install atheris`, then `python -m benchmarks.fuzz.ink -max_total_time=600`.

The corpus starts with a small file of each format, and with those compressed and in UTF-16. Nothing may raise but an
InputError that names the file, and whatever is read must be sound and survive being written and read again.
"""

import gzip
import lzma
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pend.ink"]):
    from tests.ink.samples import SAMPLES, check_any_bytes


def main():
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory(prefix="pend-") as corpus:
        for name, text in SAMPLES.items():
            plain = text.encode()
            forms = plain, text.encode("utf-16"), gzip.compress(plain), lzma.compress(plain, preset=0)
            for index, data in enumerate(forms):
                Path(corpus, f"{name}-{index}").write_bytes(data)
        atheris.Setup([sys.argv[0], "-max_len=4096", "-timeout=10", *sys.argv[1:], corpus], check_any_bytes)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
