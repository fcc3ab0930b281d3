"""Language models: how likely a writing is, one character at a time."""

from pend.text.language.choice import language_for, shipped_language
from pend.text.language.loading import load_language
from pend.text.language.model import NO_TABLES, LanguageModel
from pend.text.language.scoring import CONTEXT, Tables, advance

__all__ = [
    "CONTEXT",
    "NO_TABLES",
    "LanguageModel",
    "Tables",
    "advance",
    "language_for",
    "load_language",
    "shipped_language",
]
