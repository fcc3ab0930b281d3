"""From a user's options to a field."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from pend.errors import InputError
from pend.text.alphabet import ALPHABET, EUROPEAN, MAX_SYMBOLS, admissible, spellable
from pend.text.fields.automaton import UnwritableError
from pend.text.fields.checks import NO_CHECK
from pend.text.fields.determinise import compile_pattern
from pend.text.fields.field import Field, Reading, Verbatim
from pend.text.fields.grammars import FIELDS, grammar_field, language_of
from pend.text.fields.lexicon import Entries, Lexicon, checked_texts
from pend.text.fields.locales import Locale, find_locale
from pend.text.fields.runs import Runs, looped
from pend.text.language import LanguageModel, language_for, load_language
from pend.text.language.model import MAX_ADDED_WORDS
from pend.text.language.spelling import composed, respelled
from pend.text.language.tags import is_tag, language_of_tag


def compile_field(
    name: str | None = None,
    lexicon: Iterable[str] | None = None,
    pattern: str | None = None,
    locale: str = "en-US",
    several: bool = False,
    words: Iterable[str] = (),
    language: LanguageModel | str | Path | None = None,
    context: str = "",
) -> Field:
    """Make the field of one of `name` (by default `text`), `lexicon` and `pattern`. Safe to call from any thread.

    `locale` sets the decimal mark, the order of dates and the language. `several` allows a run of lexicon entries.
    `language` is a tag, such as `de`, that overrides the locale's; or a model or its file, which takes the place of the
    field's own. Whichever model the field has favours `words`, and goes on from `context`, the text before the writing.

    The field serves any engine: it is compiled for the shipped network, and again for each other alphabet it meets.
    """
    model, tag = model_or_tag(language)
    definition = define_field(name, lexicon, pattern, locale, several, words, model=model, tag=tag, context=context)
    try:
        return definition.compile(EUROPEAN)
    except UnwritableError:
        return definition.compile_in_own_script()


@dataclass(frozen=True, eq=False, repr=False)
class Definition:
    """A field's options, checked and loaded: all of it that no alphabet bears on."""

    source: str | Entries
    """A field's name, a pattern, or a lexicon."""
    is_pattern: bool
    locale: Locale
    several: bool = False
    words: tuple[str, ...] = ()
    language: LanguageModel | None = None

    def compile(self, alphabet: str) -> Field:
        field = replace(self._without_language(alphabet), recompile=self.compile, continental=self.locale.continental)
        if self.language is None:
            return field
        missing = tuple(word for word in self.words if not spellable(respelled(word, alphabet), alphabet))
        automaton = field.automaton.unweighted()
        return replace(field, automaton=automaton, language=self.language, unspellable=field.unspellable + missing)

    def compile_in_own_script(self) -> Field:
        """A field of which the shipped network can read nothing, for a model that has the characters that it names."""
        listed = self.source if isinstance(self.source, Entries) else None
        text = listed.text if listed else composed(str(self.source))
        own = sorted(filter(admissible, set(text).difference(ALPHABET)))
        field = self.compile((ALPHABET + "".join(own))[:MAX_SYMBOLS])
        return replace(field, unspellable=tuple(listed)) if listed else field

    def _without_language(self, alphabet: str) -> Field:
        if isinstance(self.source, Entries):
            lexicon = Lexicon(self.source, alphabet)
            automaton = looped(lexicon.automaton) if self.several else lexicon.automaton
            reader = Runs(lexicon) if self.several else lexicon
            return Field("lexicon", "lexicon", automaton, reader, unspellable=lexicon.unspellable)
        if self.is_pattern:
            automaton = compile_pattern(self.source, alphabet)
            return Field("pattern", "pattern", automaton, Verbatim(automaton, NO_CHECK, _as_written))
        try:
            return grammar_field(self.source, self.locale, alphabet)
        except UnwritableError:
            raise UnwritableError(f"the model's alphabet cannot write anything in the {self.source} field") from None


def define_field(
    name: str | None = None,
    lexicon: Iterable[str] | None = None,
    pattern: str | None = None,
    locale: str = "en-US",
    several: bool = False,
    words: Iterable[str] = (),
    *,
    model: LanguageModel | None = None,
    tag: str | None = None,
    context: str = "",
) -> Definition:
    """The first half of `compile_field`, for a caller that knows its engine and so need compile only once.

    It opens no file of the caller's. A `tag` only chooses among shipped models, and does nothing to other fields.
    """
    if sum(choice is not None for choice in (name, lexicon, pattern)) > 1:
        raise InputError("give only one of a field's name, a lexicon and a pattern")
    if several and lexicon is None:
        raise InputError("`several` needs a lexicon")
    region = find_locale(locale)
    added = tuple(checked_texts(words, "the list of words", MAX_ADDED_WORDS))
    source: str | Entries
    purpose = None
    if lexicon is not None:
        source, name = Entries(lexicon), "lexicon"
    elif pattern is not None:
        source, name = pattern, "pattern"
    else:
        source = name = "text" if name is None else name
        if name not in FIELDS:
            raise InputError(f"no field is named {str(name)[:40]!r}: there are {', '.join(FIELDS)}")
        purpose = language_of(name)
    if not isinstance(context, str):
        raise InputError("the context must be a string")
    language = language_of_tag(region.language if tag is None else tag)
    if model is None and purpose:
        model = language_for(purpose, language)
    if model is None and added:
        raise InputError(f"the {name} field has no language model to add words to")
    model = model and model.with_words(added)
    if model and context.strip():
        model = model.after(_before_a_word(context))
    return Definition(source, pattern is not None, region, several, added, model)


@cache
def unconstrained(alphabet: str = EUROPEAN) -> Field:
    """Any text, with no language model: what the scorer reads by itself."""
    field = grammar_field("text", find_locale("en-US"), alphabet)
    return replace(field, name="unconstrained", automaton=field.automaton.unweighted(), recompile=unconstrained)


def model_or_tag(language: object) -> tuple[LanguageModel | None, str | None]:
    """What a user's `language` is. A string that looks like a tag is one, unless a file has that name."""
    if isinstance(language, str) and is_tag(language) and not Path(language).is_file():
        return None, language
    if isinstance(language, str | Path):
        return load_language(language), None
    if language is not None and not isinstance(language, LanguageModel):
        raise InputError("the language must be a language model, the path of one, or a tag such as de")
    return language, None


def _before_a_word(context: str) -> str:
    """The writing begins a new word, unless the context ends in a mark that is written close to the next."""
    return context if context.endswith(tuple("-/@([¿¡'\u2019")) else f"{context} "


def _as_written(text: str) -> Reading:
    return Reading(text, text)
