"""The kernels' cache never serves old code, and no fault in it is worse than a miss."""

import errno
import os
import subprocess
import sys
import time
from importlib import import_module, invalidate_caches
from pathlib import Path

import numba
import pytest

from pend.jit import cache

SOURCES = {
    "constants": "OFFSET = 100\nZERO = 0\nUNRELATED = 1\n",
    "pairs": "from collections import namedtuple\nPair = namedtuple('Pair', 'a b')\n",
    "inner": """
from numba import types
from numba.extending import intrinsic
from pend.jit import inline_kernel, kernel
from sample import constants

@intrinsic
def zero(_):
    return types.intp(), lambda context, *_: context.get_constant(types.intp, constants.ZERO)

@inline_kernel
def offset():
    return constants.OFFSET + zero()

@kernel
def scale(x):
    return 2 * x + offset()
""",
    "outer": """
from pend.jit import kernel
from sample.inner import scale

@kernel
def total(x):
    return scale(x) + 1

@kernel
def first(pair):
    return pair.a
""",
}
WARM = """
import sys
import numpy as np
from numba.core.runtime import rtsys
from pend.jit import kernel

@kernel
def work(count, word):
    if count < 0:
        raise ValueError("negative")
    return np.full(count, 2.0), hash(word)

filled, hashed = work(2, "pen")
try:
    work(-1, "pen")
except ValueError as error:
    print(filled, hashed == hash("pen"), error)
print(rtsys._init)
"""


class Install:
    """A small package of kernels. Each `load` imports it afresh, as a new process would."""

    def __init__(self, root):
        self.root = root
        (root / "sample").mkdir(parents=True)
        for name, source in SOURCES.items():
            (root / "sample" / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.root / "sample" / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def load(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
            del sys.modules[name]
        sys.path.insert(0, str(self.root))
        invalidate_caches()
        try:
            return import_module("sample.outer"), import_module("sample.pairs")
        finally:
            sys.path.pop(0)

    def run(self):
        """The result of `total(1)`, and whether the cache had it."""
        outer, _ = self.load()
        return outer.total(1), "hit" if outer.total.stats.cache_hits else "miss"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "named"))
    monkeypatch.setattr(cache, "INSTALLED", tmp_path / "installed")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return cache.folders()[0]


@pytest.fixture
def install(tmp_path, folder):
    warm = Install(tmp_path / "one")
    assert warm.run() == (103, "miss")
    return warm


def test_a_copy_elsewhere_shares_the_kernels_and_versions_lie_side_by_side(install, tmp_path):
    other = Install(tmp_path / "two")
    assert other.run() == (103, "hit")
    other.edit("inner", "2 * x", "3 * x")
    assert other.run() == (104, "miss")
    assert (install.run(), other.run()) == ((103, "hit"), (104, "hit"))


def test_a_cached_kernel_allocates_hashes_and_raises_without_numbas_compiler(tmp_path):
    (tmp_path / "warm.py").write_text(WARM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONHASHSEED": "1"}
    cold, warm = (
        subprocess.check_output([sys.executable, tmp_path / "warm.py"], env=environment, text=True) for _ in range(2)
    )
    assert (cold, warm) == ("[2. 2.] True negative\nTrue\n", "[2. 2.] True negative\nFalse\n")


def test_a_constant_two_files_away_is_part_of_the_key_and_its_neighbour_is_not(install):
    install.edit("constants", "UNRELATED = 1", "UNRELATED = 2")
    assert install.run() == (103, "hit")
    install.edit("constants", "100", "200")
    assert install.run() == (203, "miss")
    install.edit("constants", "ZERO = 0", "ZERO = 5")  # Only an intrinsic reads this one.
    assert install.run() == (208, "miss")


def test_the_order_of_an_arguments_fields_is_part_of_the_key(install):
    outer, pairs = install.load()
    assert outer.first(pairs.Pair(a=1, b=2)) == 1
    install.edit("pairs", "a b", "b a")
    outer, pairs = install.load()
    assert outer.first(pairs.Pair(a=1, b=2)) == 1
    assert not outer.first.stats.cache_hits


def test_code_that_was_loaded_before_an_upgrade_is_not_cached_as_the_new_code(tmp_path, folder):
    install = Install(tmp_path / "one")
    old, _ = install.load()
    install.edit("inner", "2 * x", "3 * x")
    assert old.total(1) == 103
    assert install.run() == (104, "miss")


DAMAGE = {
    "empty": lambda content: b"",
    "zeroed": lambda content: bytes(len(content)),
    "short": lambda content: content[: len(content) // 2],
    "a zeroed block": lambda content: content[:1024] + bytes(512) + content[1536:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_a_miss_and_is_mended(install, folder, damage):
    for path in folder.iterdir():
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert (install.run(), install.run()) == ((103, "miss"), (103, "hit"))


def test_a_full_disk_costs_only_the_caching(tmp_path, folder, monkeypatch):
    def write_bytes(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    monkeypatch.setattr(cache.KernelCache, "write_error", "")
    assert Install(tmp_path / "one").run() == (103, "miss")
    assert not list(folder.iterdir())
    assert cache.KernelCache.write_error == "No space left on device"


def test_compiling_that_goes_on_is_explained_once(tmp_path, folder, monkeypatch, caplog):
    monkeypatch.setattr(cache, "_first_miss", time.monotonic() - 60)
    with caplog.at_level("INFO", "pend.jit"):
        Install(tmp_path / "one").run()
    assert caplog.text.count("pend compile") == 1


def test_a_file_in_the_folders_place_sends_kernels_to_the_next_folder(tmp_path, folder):
    folder.parent.touch()
    install = Install(tmp_path / "one")
    assert (install.run(), install.run()) == ((103, "miss"), (103, "hit"))
    assert list(cache.INSTALLED.iterdir())


def test_a_read_only_install_uses_its_own_kernels(install, folder, monkeypatch):
    folder.rename(cache.INSTALLED)
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # Permissions would not stop root.
    assert install.run() == (103, "hit")


def test_disused_versions_and_abandoned_files_are_deleted(install, folder):
    (folder / "left.partial").touch()
    old = set(folder.iterdir())
    for path in old:
        os.utime(path, (0, time.time() - 8 * 24 * 3600))
    install.edit("inner", "2 * x", "3 * x")
    install.run()
    assert len(set(folder.iterdir()) - old) == len(list(folder.iterdir())) == 2


def test_past_the_limit_the_entries_unused_for_longest_are_deleted(install, folder):
    with open(folder / "renamed.kernel-0-0.nbc", "wb") as large:
        large.truncate(cache._MAX_BYTES)
    os.utime(large.name, (0, 0))
    install.edit("outer", "+ 1", "+ 2")
    install.run()
    assert len(list(folder.iterdir())) == 3 and not os.path.exists(large.name)
