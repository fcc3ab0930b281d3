import subprocess
from importlib import reload

import numba

from pend.daemon import compiling

KERNELS = """
from pend.jit import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x
"""


def test_one_child_fills_the_cache_and_a_full_cache_needs_none(tmp_path, monkeypatch):
    children, run = [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda *arguments, **options: children.append(run(*arguments, **options)))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "small_kernels.py").write_text(KERNELS)
    import small_kernels

    for _ in range(2):
        with compiling.elsewhere("neural"):
            assert (small_kernels.double(2), small_kernels.triple(2)) == (4, 6)
        assert [child.returncode for child in children] == [0]
        reload(small_kernels)
