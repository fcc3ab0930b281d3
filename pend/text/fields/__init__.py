"""Fields: what may be written in a place, and what it means."""

from pend.text.fields.automaton import Automaton
from pend.text.fields.checks import Check
from pend.text.fields.compiler import compile_field, define_field, model_or_tag, unconstrained
from pend.text.fields.field import Field, Reading
from pend.text.fields.grammars import FIELDS
from pend.text.fields.locales import LOCALES

__all__ = [
    "FIELDS",
    "LOCALES",
    "Automaton",
    "Check",
    "Field",
    "Reading",
    "compile_field",
    "define_field",
    "model_or_tag",
    "unconstrained",
]
