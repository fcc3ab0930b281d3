"""Language models: how likely a writing is, one character at a time."""

from pend.text.language.loading import load_language, shipped_language
from pend.text.language.model import NO_TABLES, LanguageModel
from pend.text.language.scoring import CONTEXT, Tables, advance

__all__ = ["CONTEXT", "NO_TABLES", "LanguageModel", "Tables", "advance", "load_language", "shipped_language"]
