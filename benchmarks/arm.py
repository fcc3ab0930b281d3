"""Whether the arm64 package reads the same texts as this machine. It runs under qemu-user, which hides its speed.

This needs Debian with qemu-user-static, and not root. Compiling the kernels under emulation takes several minutes.
"""

import json
import os
import subprocess
import sys
from itertools import islice
from pathlib import Path

import click

from benchmarks.data import DATA
from pend.ink import read, write

ROOT = Path(__file__).parents[1]
PYTHON = Path("/usr/bin/python3").resolve().name


def _run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def _unpack_system(work):
    """Debian's arm64 Python and the package, unpacked in a folder. This machine's own apt state is left alone."""
    for folder in ("lists/partial", "archives/partial"):
        (work / folder).mkdir(parents=True, exist_ok=True)
    (work / "status").touch()
    settings = ["APT::Architecture=arm64", "APT::Architectures=arm64", f"Dir::State={work}", f"Dir::Cache={work}"]
    apt = ["apt-get", "-qq", *(f"-o{setting}" for setting in (*settings, f"Dir::State::status={work}/status"))]
    _run(*apt, "update")
    _run(*apt, "install", "--download-only", "--no-install-recommends", PYTHON, "libstdc++6")
    built = _run(sys.executable, ROOT / "packaging/build_deb.py", "--architecture=arm64", "--output", work)
    for package in (*work.glob("archives/*.deb"), built.splitlines()[-1]):
        _run("dpkg-deb", "--extract", package, work / "root")
    return work / "root"


@click.command(help=__doc__)
@click.argument("file", default=DATA / "handwriting/dev-words.jsonl.xz")
@click.option("--first", default=100, show_default=True, help="How many inks to read, as open text.")
@click.option("--work", type=click.Path(resolve_path=True, path_type=Path), default=ROOT / "build/arm")
def main(file, first, work):
    root = _unpack_system(work)
    write(work / "inks.jsonl", islice(read(file), first))
    recognize = ["-m", "pend", "recognize", "--json", work / "inks.jsonl"]
    native = _run(sys.executable, *recognize, cwd=ROOT)
    libraries = root / "usr/lib/pend/lib" / PYTHON / "site-packages"
    environment = os.environ | {"PYTHONPATH": str(libraries), "NUMBA_CACHE_DIR": str(work / "kernels")}
    emulator = ["qemu-aarch64-static", "-cpu", "cortex-a72", "-L", root]  # The processor of a Raspberry Pi 4.
    emulated = _run(*emulator, root / "usr/bin" / PYTHON, "-S", *recognize, cwd=work, env=environment)
    pairs = list(zip(*(map(json.loads, output.splitlines()) for output in (native, emulated)), strict=True))
    same = sum((here["text"], here["rejected"]) == (there["text"], there["rejected"]) for here, there in pairs)
    difference = max(abs(here["confidence"] - there["confidence"]) for here, there in pairs)
    click.echo(f"{same} of {len(pairs)} have the same text and verdict; confidences differ by at most {difference:.1g}")
    sys.exit(same < len(pairs))


if __name__ == "__main__":
    main()
