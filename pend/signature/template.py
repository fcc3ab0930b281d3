"""A person's enrolment, and its stored form.

A template stores the references themselves and nothing learnt from them, so a later release verifies old
enrolments with its own, better models. Its bytes are `MAGIC`, one byte of version, and a zlib stream of one msgpack
map. Samples are little-endian float64, regrouped by column and by byte so that they pack well.
"""

import zlib
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from pend.archive import replacing
from pend.errors import InputError
from pend.ink import Ink
from pend.signature.channels import common, flaw, sampled_flaw, tidy
from pend.signature.person import Person, Signature
from pend.signature.replay import fingerprint

MAGIC, VERSION = b"pend-signature-template\n", 1
MIN_REFERENCES, MAX_REFERENCES = 3, 100
MAX_ADDED = 5
MAX_BYTES = 64 << 20


class Template:
    """What `enroll` makes and `verify` takes. It never changes. It holds signatures: keep it secret."""

    def __init__(self, enrolled: Iterable[Ink], added: Iterable[Ink] = (), problems: Iterable[str] = ()) -> None:
        self._enrolled, self._added = tuple(map(tidy, enrolled)), tuple(map(tidy, added))
        self.problems = tuple(problems)
        """What was wrong with the enrolment, as keys of `REASONS`. Empty if nothing was."""

    def __repr__(self) -> str:
        return f"<Template of {len(self.references)} references, problems {list(self.problems)}>"

    @property
    def references(self) -> tuple[Ink, ...]:
        """The enrolled signatures, then those that `update` added."""
        return self._enrolled + self._added

    @property
    def channels(self) -> frozenset[str]:
        """What it compares beyond x and y: any of "timing", "hover", "pressure" and "tilt"."""
        return common(self.references) if self.references else frozenset()

    @property
    def fingerprints(self) -> list[bytes]:
        """Of the references, for `is_replay`."""
        return [fingerprint(reference) for reference in self.references]

    @cached_property
    def _person(self) -> Person | None:
        usable = len(self.references) >= MIN_REFERENCES - 1
        return Person([*map(Signature, self.references)], added=len(self._added)) if usable else None

    def to_bytes(self) -> bytes:
        body = {
            "enrolled": [_pack(ink) for ink in self._enrolled],
            "added": [_pack(ink) for ink in self._added],
            "problems": self.problems,
        }
        packed = msgpack.packb(body)
        if len(packed) > MAX_BYTES:
            raise InputError(f"the references take more than {MAX_BYTES >> 20} MiB")
        return MAGIC + bytes([VERSION]) + zlib.compress(packed)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Template":
        if not data.startswith(MAGIC) or len(data) == len(MAGIC):
            raise InputError("not a signature template")
        if not 1 <= (version := data[len(MAGIC)]) <= VERSION:
            raise InputError(f"the template is of version {version}; this pend reads up to version {VERSION}")
        try:
            stream = zlib.decompressobj()
            body = msgpack.unpackb(stream.decompress(data[len(MAGIC) + 1 :], MAX_BYTES))
            if not stream.eof or len(body["enrolled"]) > MAX_REFERENCES or len(body["added"]) > MAX_ADDED:
                raise ValueError
            return cls(map(_unpack, body["enrolled"]), map(_unpack, body["added"]), map(str, body["problems"]))
        except (zlib.error, msgpack.UnpackException, IndexError, KeyError, TypeError, ValueError):
            raise InputError("the template is damaged") from None

    def save(self, path: str | Path) -> None:
        """Write a file that only its owner can read. It is not encrypted."""
        with replacing(path, 0o600) as file:
            file.write(self.to_bytes())

    @classmethod
    def load(cls, path: str | Path) -> "Template":
        try:
            with open(path, "rb") as file:
                return cls.from_bytes(file.read(MAX_BYTES))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def _pack(ink: Ink) -> dict[str, Any]:
    samples = np.concatenate([*ink.strokes, *ink.hover]).astype("<f8", order="C")
    return {
        "channels": ink.channels,
        "hz": ink.hz,
        "strokes": [len(stroke) for stroke in ink.strokes],
        "hover": [len(path) for path in ink.hover],
        "samples": samples.view(np.uint8).T.tobytes(),
    }


def _unpack(record: dict[str, Any]) -> Ink:
    planes = np.frombuffer(record["samples"], np.uint8).reshape(8 * len(record["channels"]), -1)
    *runs, rest = np.split(planes.T.copy().view("<f8"), list(accumulate(record["strokes"] + record["hover"])))
    strokes = len(record["strokes"])
    ink = Ink(runs[:strokes], tuple(map(str, record["channels"])), float(record["hz"]), runs[strokes:])
    if len(rest) or (sampled_flaw(ink) and flaw(ink)):  # The first release did not go by an ink's times.
        raise ValueError
    return ink
