"""The one way in which pend compiles a kernel.

Kernels release the GIL, and are cached on disk under a fingerprint of all that they are made from, so an edit or an
upgrade never leaves old code running. Matrix products are written as loops, as numba's own need scipy.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit

from pend.jit.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# In a kernel these set a number's width, which Python's types do not show.
float32 = cast(Callable[[Any], float], np.float32)
int64 = cast(Callable[[Any], int], np.int64)


def _compile(function: Function, **options: Any) -> Function:
    if config.DISABLE_JIT:
        return function
    # No kernel is called from C, and leaving that wrapper out shortens every compilation.
    dispatcher = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    dispatcher._cache = KernelCache(dispatcher)  # numba has no public way to choose a cache's key.
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile with strict floating point."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """Compile with sums that may be reordered, so that loops vectorise. Infinities and NaN keep their meaning."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


def inline_kernel(function: Function) -> Function:
    """Compile into each calling kernel: for small steps of a hot loop, where passing arrays would cost more."""
    return _compile(function, inline="always")
