"""Digests of all that a kernel's machine code is made from.

numba copies into a kernel the kernels that it calls and the values of the globals that it reads, whichever file they
come from. A fingerprint therefore covers the code and the file of every function that the kernel reaches, and every
global that those read. It covers no path and no time, so copies of one source tree share their kernels.
What is registered with numba's `overload` is not followed, so keep such an implementation in its stub's own file.
"""

import dis
import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}
"""The versions of these stand for their code."""

_TOOLCHAIN = (sys.implementation.cache_tag, sys.abiflags, numba.__version__, llvmlite.__version__, np.__version__)

_files: dict[str, str] = {}
"""The digest of each source file, as it was when its kernels were defined."""


def note_source(function: FunctionType) -> None:
    """Read a function's file now, since an upgrade may replace it before the function is first called."""
    path = function.__code__.co_filename
    try:
        _files[path] = hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:  # The install has no sources, and the bytecode must do.
        _files[path] = ""


def of_code(dispatcher: Dispatcher, arguments: tuple[Any, ...]) -> str:
    """A digest that changes whenever the kernel could compile to something else for these types of arguments."""
    settings = (numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT)
    return _digest(_describe((_TOOLCHAIN, settings, dispatcher, arguments), set()))


def of_target(arguments: tuple[Any, ...], processor: tuple[str, ...]) -> str:
    """A digest of what one version of a kernel is compiled for: the types of its arguments, and the processor."""
    return _digest(map(str, (*arguments, *processor)))


def _digest(parts: Iterator[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="backslashreplace")).hexdigest()[:20]


def _describe(value: Any, seen: set[object]) -> Iterator[str]:
    """Strings that together determine a value. A function in `seen` has been described already, and is only named."""
    yield type(value).__name__
    if isinstance(value, Dispatcher):
        yield from _describe((value.targetoptions, value.locals, value.py_func), seen)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not _in_library(value.__module__):
            seen.add(value)
            yield from _describe_function(value, seen)
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        yield from _describe((value.co_names, value.co_varnames, value.co_consts), seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__}"
        if not _in_library(value.__module__):  # A named tuple's fields, or an enumeration's members.
            layout = [getattr(value, name, None) for name in ("_fields", "_field_defaults", "_member_map_")]
            yield from _describe(layout, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.strides} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, numba.types.BaseTuple):  # The name of such a type leaves out the order of its fields.
        yield from _describe((getattr(value, "instance_class", None), tuple(value)), seen)
    elif isinstance(value, numba.types.Dispatcher):
        yield from _describe(value.dispatcher, seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, dict):
        yield from _describe(sorted(value.items(), key=lambda item: repr(item[0])), seen)
    elif isinstance(value, set | frozenset):
        yield from _describe(sorted(value, key=repr), seen)
    elif isinstance(getattr(value, "__wrapped__", None), FunctionType):  # An intrinsic, for one.
        yield from _describe(value.__wrapped__, seen)
    else:
        yield value if isinstance(value, str) else re.sub(r" at 0x[0-9a-f]+", "", repr(value))


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[str]:
    code = function.__code__
    if code.co_filename not in _files:
        note_source(function)
    yield _files[code.co_filename]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    read = [_look_up(names, function.__globals__) for names in _globals_read(code)]
    yield from _describe((code, function.__defaults__, function.__kwdefaults__, enclosed, read), seen)


@cache
def _globals_read(code: CodeType) -> list[list[str]]:
    """Each global that the code reads, with the attributes that it takes of it: `a.b.c` gives [a, b, c]."""
    found: list[list[str]] = []
    names: list[str] = []
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            names = [instruction.argval]
            found.append(names)
        elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            names.append(instruction.argval)
        elif instruction.opname != "EXTENDED_ARG":
            names = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            found += _globals_read(constant)
    return [list(names) for names in dict.fromkeys(map(tuple, found))]


def _look_up(names: list[str], namespace: dict[str, Any]) -> Any:
    """The value of a dotted name, followed as far as it leads through modules that are not a library's."""
    value = namespace.get(names[0])
    for name in names[1:]:
        if not isinstance(value, ModuleType) or _in_library(value.__name__):
            break
        value = getattr(value, name, None)
    return value


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
