"""From a user's options to a field."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from pend.errors import InputError
from pend.text.alphabet import spellable
from pend.text.fields.checks import NO_CHECK
from pend.text.fields.determinise import compile_pattern
from pend.text.fields.field import Field, Reading, Verbatim
from pend.text.fields.grammars import grammar_field, language_of
from pend.text.fields.lexicon import Lexicon, checked_texts
from pend.text.fields.locales import find_locale
from pend.text.fields.runs import Runs, looped
from pend.text.language import LanguageModel, load_language, shipped_language
from pend.text.language.model import MAX_ADDED_WORDS
from pend.text.language.spelling import plain


def compile_field(
    name: str | None = None,
    lexicon: Iterable[str] | None = None,
    pattern: str | None = None,
    locale: str = "en-US",
    several: bool = False,
    words: Iterable[str] = (),
    language: LanguageModel | str | Path | None = None,
) -> Field:
    """Make the field of one of `name` (by default `text`), `lexicon` and `pattern`. Safe to call from any thread.

    `locale` sets the decimal mark and the order of dates. `several` allows a run of lexicon entries. `language` takes
    the place of the field's own language model, and `words` are favoured by whichever model it has.
    """
    if sum(choice is not None for choice in (name, lexicon, pattern)) > 1:
        raise InputError("give only one of a field's name, a lexicon and a pattern")
    if several and lexicon is None:
        raise InputError("`several` needs a lexicon")
    region = find_locale(locale)
    added = checked_texts(words, "the list of words", MAX_ADDED_WORDS)
    if lexicon is not None:
        field = _lexicon_field(lexicon, several)
    elif pattern is not None:
        automaton = compile_pattern(pattern)
        field = Field("pattern", "pattern", automaton, Verbatim(automaton, NO_CHECK, lambda text: Reading(text, text)))
    else:
        name = "text" if name is None else name
        field = grammar_field(name, region)
        if language is None and (own := language_of(name)):
            language = shipped_language(own)
    if language is None:
        if added:
            raise InputError(f"the {field.name} field has no language model to add words to")
        return field
    return _with_language(field, language, added)


@cache
def unconstrained() -> Field:
    """Any text, with no language model: what the scorer reads by itself."""
    field = grammar_field("text", find_locale("en-US"))
    return replace(field, name="unconstrained", automaton=field.automaton.unweighted())


def _lexicon_field(entries: Iterable[str], several: bool) -> Field:
    lexicon = Lexicon(entries)
    if several:
        return Field("lexicon", "lexicon", looped(lexicon.automaton), Runs(lexicon), unspellable=lexicon.unspellable)
    return Field("lexicon", "lexicon", lexicon.automaton, lexicon, unspellable=lexicon.unspellable)


def _with_language(field: Field, language: LanguageModel | str | Path, words: list[str]) -> Field:
    if isinstance(language, str | Path):
        language = load_language(language)
    if not isinstance(language, LanguageModel):
        raise InputError("the language must be a language model, or the path of one")
    unspellable = field.unspellable + tuple(word for word in words if not spellable(plain(word)))
    automaton = field.automaton.unweighted()
    return replace(field, automaton=automaton, language=language.with_words(words), unspellable=unspellable)
