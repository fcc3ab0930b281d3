"""A cold cache delays the daemon, and never stops it. These tests leave out a kernel or two of a warm cache."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from firmware_sim import shape
from pend.daemon import compiling
from pend.jit import cache
from tests.harness import RunningDaemon

TEXT_KERNEL = "pend.motion.onset.*"
SHAPE_KERNEL = "pend.shapes.sketch.*"


@pytest.fixture
def kernels(shared_daemon, tmp_path):
    """A copy of the cache, which the shared daemon has filled."""
    assert shared_daemon.request(op="shapes")["ok"]
    folder, searched = cache.folders()
    copy = tmp_path / folder.name
    copy.mkdir()
    for entry in (entry for each in searched for entry in each.glob("*.nbc")):
        shutil.copy(entry, copy)
    return copy


def damage(folder, *patterns):
    """Empty the entries, as a power cut does."""
    entries = [entry for pattern in patterns for entry in folder.glob(pattern)]
    assert entries
    for entry in entries:
        entry.write_bytes(b"")


def mended(folder, pattern):
    return any(entry.stat().st_size for entry in folder.glob(pattern))


def test_a_warm_start_compiles_nothing(start_daemon, kernels):
    daemon = start_daemon(environment={"NUMBA_CACHE_DIR": str(kernels.parent)})
    assert daemon.stop() == 0
    assert "compiling" not in daemon.log


def test_damaged_kernels_are_compiled_again_and_a_request_waits_for_its_own(kernels):
    damage(kernels, TEXT_KERNEL, SHAPE_KERNEL)
    one_core = {min(os.sched_getaffinity(0))}  # The rest is then begun only once text is ready.
    with RunningDaemon(environment={"NUMBA_CACHE_DIR": str(kernels.parent)}) as daemon:
        daemon.start(preexec_fn=lambda: os.sched_setaffinity(0, one_core))
        assert mended(kernels, TEXT_KERNEL)
        assert daemon.request(op="shapes")["ok"]
        assert mended(kernels, SHAPE_KERNEL)
        daemon.play(shape("circle"), fit=False)
        daemon.tablet.drain()
        daemon.request(op="finish")
        assert daemon.expect("shape.final")["label"] == "circle"
        assert daemon.stop() == 0
        assert daemon.log.index("event=ready") < daemon.log.index("all kernels are ready")


def test_compile_says_so_when_no_folder_takes_the_kernels():
    script = "import os; os.access = lambda *_: False; from pend.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "compile"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "NUMBA_CACHE_DIR" in done.stderr


def test_every_package_that_can_be_warmed_up_is_compiled_ahead_of_time():
    root = Path(compiling.__file__).parents[1]
    offered = {f"pend.{init.parent.name}" for init in root.glob("*/__init__.py") if "warm_up" in init.read_text()}
    assert offered <= {argument for part in compiling.PARTS.values() for argument in part.args}
