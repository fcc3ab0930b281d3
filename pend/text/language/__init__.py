"""Language models: how likely a writing is, one character at a time."""

from pend.text.language.loading import load_language, shipped_language
from pend.text.language.model import NO_LANGUAGE, LanguageModel
from pend.text.language.scoring import CONTEXT, advance, close

__all__ = ["CONTEXT", "NO_LANGUAGE", "LanguageModel", "advance", "close", "load_language", "shipped_language"]
