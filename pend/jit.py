"""The one way in which pend compiles a kernel.

Kernels are cached on disk and release the GIL. numba notices a change only in a kernel's own file: after editing a
kernel that another file calls, run `make clean`. Matrix products are written as loops, as numba's own need scipy.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# In a kernel these set a number's width, which Python's types do not show.
float32 = cast(Callable[[Any], float], np.float32)
int64 = cast(Callable[[Any], int], np.int64)


def _compile(function: Function, **options: Any) -> Function:
    try:
        return cast(Function, njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    except RuntimeError:  # No directory takes the cache: compile at each start instead.
        return cast(Function, njit(nogil=True, error_model="numpy", **options)(function))


def kernel(function: Function) -> Function:
    """Compile with strict floating point."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """Compile with sums that may be reordered, so that loops vectorise. Infinities and NaN keep their meaning."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


def inline_kernel(function: Function) -> Function:
    """Compile into each calling kernel: for small steps of a hot loop, where passing arrays would cost more."""
    return _compile(function, inline="always")
