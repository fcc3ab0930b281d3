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
from pend.text.language import LanguageModel, load_language, shipped_language
from pend.text.language.model import MAX_ADDED_WORDS
from pend.text.language.spelling import composed, respelled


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

    The field serves any engine: it is compiled for the shipped network, and again for each other alphabet it meets.
    """
    definition = define_field(name, lexicon, pattern, locale, several, words, language)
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
    language: LanguageModel | str | Path | None = None,
) -> Definition:
    """The first half of `compile_field`, for a caller that knows its engine and so need compile only once."""
    if sum(choice is not None for choice in (name, lexicon, pattern)) > 1:
        raise InputError("give only one of a field's name, a lexicon and a pattern")
    if several and lexicon is None:
        raise InputError("`several` needs a lexicon")
    region = find_locale(locale)
    added = tuple(checked_texts(words, "the list of words", MAX_ADDED_WORDS))
    source: str | Entries
    if lexicon is not None:
        source, name = Entries(lexicon), "lexicon"
    elif pattern is not None:
        source, name = pattern, "pattern"
    else:
        source = name = "text" if name is None else name
        if name not in FIELDS:
            raise InputError(f"no field is named {str(name)[:40]!r}: there are {', '.join(FIELDS)}")
        if language is None and (own := language_of(name)):
            language = shipped_language(own)
    if isinstance(language, str | Path):
        language = load_language(language)
    if language is None:
        if added:
            raise InputError(f"the {name} field has no language model to add words to")
    elif isinstance(language, LanguageModel):
        language = language.with_words(added)
    else:
        raise InputError("the language must be a language model, or the path of one")
    return Definition(source, pattern is not None, region, several, added, language)


@cache
def unconstrained(alphabet: str = EUROPEAN) -> Field:
    """Any text, with no language model: what the scorer reads by itself."""
    field = grammar_field("text", find_locale("en-US"), alphabet)
    return replace(field, name="unconstrained", automaton=field.automaton.unweighted(), recompile=unconstrained)


def _as_written(text: str) -> Reading:
    return Reading(text, text)
