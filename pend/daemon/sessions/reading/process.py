"""The process that reads: it gets `[text]`, and then answers one request after another."""

import os
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from multiprocessing.connection import Connection

import msgspec

from pend.daemon.config import TextSettings
from pend.daemon.sessions.reading.drafts import Drafts
from pend.daemon.sessions.reading.typed import check_typed
from pend.daemon.sessions.text import final_event
from pend.daemon.sessions.text_models import TextModels, TextOptions
from pend.errors import InputError, PendError
from pend.ink import Ink
from pend.ink.jsonl import from_record
from pend.ink.timing import evenly_timed
from pend.protocol import TextFinal
from pend.protocol.forms import NIL, Read

MAX_POINTS = 30_000
MAX_STROKES = 1000
"""About five minutes of writing, or a page."""
MAX_CPU_S = 20
"""Past this the kernel ends the process, so that no request can keep the others waiting for good."""
_NICENESS = 5
"""On a single core the pen then gets three quarters of the time, and a busy browser still cannot starve a `read`."""
_KEPT_FIELDS = 16
"""A page asks for the same few fields again at every lift of the pen."""
_KEPT_OPTION_BYTES = 20_000
"""Larger lexicons are left to `TextModels`, which keeps only the latest."""


class Answer(msgspec.Struct):
    """A result, or else an error's code and message."""

    final: TextFinal | None = None
    error: str = ""
    message: str = ""


def serve(descriptor: int) -> None:
    """Answer until the daemon closes the connection."""
    with Connection(descriptor) as connection, suppress(EOFError, OSError):
        settings = msgspec.msgpack.decode(connection.recv_bytes(), type=TextSettings)
        models = cache(lambda: _Models(settings))
        with suppress(Exception):  # Each request then meets the same fault, and is told of it.
            models()
        with suppress(PermissionError):  # Only now, or a busy machine would take minutes over the start.
            os.nice(_NICENESS)
        drafts = Drafts()
        while True:
            if connection.poll(drafts.expire()):
                connection.send_bytes(msgspec.msgpack.encode(_answer(models, drafts, connection.recv_bytes())))


class _Models:
    def __init__(self, settings: TextSettings) -> None:
        self._models = TextModels(settings)
        self._prepare_kept = lru_cache(_KEPT_FIELDS)(self._prepare)

    def options(self, request: Read) -> TextOptions:
        packed = msgspec.msgpack.encode(msgspec.structs.replace(request, ink=NIL, text=""))
        return (self._prepare_kept if len(packed) <= _KEPT_OPTION_BYTES else self._prepare)(packed)

    def _prepare(self, packed: bytes) -> TextOptions:
        return self._models.prepare(msgspec.msgpack.decode(packed, type=Read))


def _answer(models: Callable[[], _Models], drafts: Drafts, packed: bytes) -> Answer:
    try:
        loaded = models()
        signal.setitimer(signal.ITIMER_PROF, MAX_CPU_S)
        request = msgspec.msgpack.decode(packed, type=Read)
        if request.text is not None:
            return Answer(check_typed(request.text, loaded.options(request).field, request.lexicon))
        result = drafts.read(_unpack(request.ink), loaded.options(request), request.secret)
        return Answer(final_event(result, "browser", "finish"))
    except PendError as error:
        return Answer(error="bad_request" if isinstance(error, InputError) else "failed", message=str(error))
    except Exception:
        return Answer(error="internal", message=traceback.format_exc())


def _unpack(packed: msgspec.Raw) -> Ink:
    try:
        ink = from_record(msgspec.msgpack.decode(packed))
    except (msgspec.DecodeError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"ink: {error}") from None
    for each in (ink, ink := evenly_timed(ink)):
        if len(each.strokes) > MAX_STROKES or sum(map(len, each.strokes)) > MAX_POINTS:
            raise InputError(f"ink: a `read` may have {MAX_POINTS:,} points in {MAX_STROKES:,} strokes")
    return ink
