"""Language models in files."""

from pathlib import Path

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.text.alphabet import code_points
from pend.text.language.arpa import read_arpa
from pend.text.language.folding import fold_arpa
from pend.text.language.model import LanguageModel, Settings, Statistics
from pend.text.language.ngrams import Ngrams
from pend.text.language.tokens import MAX_LETTERS
from pend.text.language.vocabulary import Vocabulary

FORMAT = "pend-language"
VERSION = 2
"""Version 1 knew only ASCII, and had no settings."""

_LOG_STEP = 1 / 32
"""Logs are stored as whole multiples of this, which is right to 1.6% and compresses well."""


def load_language(path: str | Path) -> LanguageModel:
    """Read a model made by `pend train language`, or an ARPA file of words or of characters."""
    statistics = read_statistics(path)
    try:
        return LanguageModel.of(statistics)
    except InputError as error:
        raise InputError(f"{path}: damaged: {error}") from None


def shipped_statistics(name: str) -> Statistics:
    return _read_archive(archive.MODELS / f"{name}.npz")


def read_statistics(path: str | Path) -> Statistics:
    """Tells the two formats apart by their content."""
    try:
        if not Path(path).is_file():  # A pipe or a device could block for ever.
            raise InputError(f"{path}: {'is not a file' if Path(path).exists() else 'No such file or directory'}")
        with open(path, "rb") as file:
            is_archive = file.read(2) == b"PK"
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    if is_archive:
        return _read_archive(path)
    arpa = read_arpa(path)
    try:
        return fold_arpa(arpa, lambda: shipped_statistics("english"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_archive(path: str | Path) -> Statistics:
    header, arrays = archive.load(path, FORMAT, VERSION)
    if any(array.dtype.kind not in "iu" or array.ndim == 0 for array in arrays.values()):
        raise InputError(f"{path}: damaged: its tables are not of whole numbers")
    characters, words = (_unpack(name, arrays) for name in ("characters", "words"))
    spellings = arrays["letters"].astype(np.uint8).tobytes().decode("utf-8", "replace")
    vocabulary = Vocabulary(code_points(spellings), arrays["habits"])
    share, habits = header["unknown_share"], header["unknown_habits"]
    if not (isinstance(habits, list) and all(isinstance(number, int | float) for number in (share, *habits))):
        raise InputError(f"{path}: damaged: its share of unknown words is not a number")
    letters, settings = header.get("letters", ""), header.get("settings", {})
    if not (isinstance(letters, str) and len(letters) <= MAX_LETTERS):
        raise InputError(f"{path}: damaged: its letters are not a string of at most {MAX_LETTERS}")
    if not (isinstance(settings, dict) and settings.keys() <= set(Settings._fields)):
        raise InputError(f"{path}: damaged: its settings are not among {', '.join(Settings._fields)}")
    return Statistics(characters, words, vocabulary, share, tuple(habits), letters, Settings(**settings))


def write_statistics(path: str | Path, statistics: Statistics) -> None:
    habits = statistics.vocabulary.habits
    spellings = "".join(f"{word}\n" for word in statistics.vocabulary.words())
    shares = np.rint(63 * habits / habits.sum(axis=1, keepdims=True)).astype(np.uint8)
    arrays = {"letters": np.frombuffer(spellings.encode(), np.uint8), "habits": shares}
    arrays |= _pack("characters", statistics.characters) | _pack("words", statistics.words)
    header = {name: getattr(statistics, name) for name in ("unknown_share", "unknown_habits", "letters")}
    archive.save(path, FORMAT, VERSION, arrays, **header, settings=statistics.settings._asdict())


def _pack(name: str, ngrams: Ngrams) -> dict[str, np.ndarray]:
    counts = [array.astype(np.min_scalar_type(array.max())) for array in ngrams[:2]]
    logs = [np.rint(np.maximum(array, -60) / _LOG_STEP).astype(np.int16) for array in ngrams[2:]]
    return {f"{name}_{part}": array for part, array in zip(Ngrams._fields, counts + logs, strict=True)}


def _unpack(name: str, arrays: dict[str, np.ndarray]) -> Ngrams:
    children, token, probability, backoff = (arrays[f"{name}_{part}"] for part in Ngrams._fields)
    return Ngrams(children, token, probability * np.float32(_LOG_STEP), backoff * np.float32(_LOG_STEP))
