"""From the pen's points to text."""

from pend.text.engines import ENGINES, Engine
from pend.text.fields import FIELDS, LOCALES, Field, compile_field
from pend.text.judgement import REJECT_BELOW
from pend.text.language import LanguageModel, load_language
from pend.text.recognizer import Recognizer, load_engine, recognize
from pend.text.result import Alternative, Character, Partial, Result, Word

__all__ = [
    "ENGINES",
    "FIELDS",
    "LOCALES",
    "REJECT_BELOW",
    "Alternative",
    "Character",
    "Engine",
    "Field",
    "LanguageModel",
    "Partial",
    "Recognizer",
    "Result",
    "Word",
    "compile_field",
    "load_engine",
    "load_language",
    "recognize",
]
