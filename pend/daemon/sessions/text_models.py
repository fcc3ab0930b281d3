"""What `[text]` names, loaded: the engine, the language and the fields. Slow, and so kept off the loop."""

import hashlib
from dataclasses import dataclass

import msgspec
import numpy as np
import structlog

from pend.daemon.config import TextSettings
from pend.daemon.process import heap
from pend.errors import InputError
from pend.ink.textfile import read_words
from pend.protocol.requests import Recognize
from pend.text import Engine, Field, Recognizer, load_engine
from pend.text.fields import define_field, model_or_tag

_LARGE_LEXICON = 1000


@dataclass(frozen=True)
class TextOptions:
    """A `recognize` request with its field compiled and its gaps filled from the configuration."""

    field: Field
    engine: Engine
    reject_below: float | None
    idle_ms: int | None
    editing: bool

    def recognizer(self, hz: float) -> Recognizer:
        return Recognizer(self.field, self.engine, hz=hz, reject_below=self.reject_below, editing=self.editing)


class TextModels:
    """Once this is made, every kernel that reads text has been compiled or loaded.

    Nothing that it holds may point back at it: a cycle would keep its lexicons for hours after a reload.
    """

    def __init__(self, settings: TextSettings) -> None:
        self.settings = settings
        self._large: dict[bytes, Field] = {}
        try:
            self.engine = load_engine(settings.engine, settings.model or None)
            listed = read_words(settings.words_file, tell=structlog.get_logger().warning) if settings.words_file else []
            self._words = [*settings.words, *listed]
            self._language, self._tag = model_or_tag(settings.language or None)
            self._default_field = self._compile(Recognize())
        except InputError as error:
            raise InputError(f"[text]: {error}") from None
        self.defaults = self._with_field(Recognize(), self._default_field)
        self._rehearse()

    def prepare(self, request: Recognize) -> TextOptions:
        plain = request.field in (None, "text") and request.lexicon is None and request.pattern is None
        adds = request.words or request.context or request.language is not None
        if plain and not adds and request.locale in (None, self.settings.locale):
            return self._with_field(request, self._default_field)
        large = len(request.lexicon or ()) >= _LARGE_LEXICON
        return self._with_field(request, self._compile_large(request) if large else self._compile(request))

    def _compile_large(self, request: Recognize) -> Field:
        """Keep the latest large lexicon, as a kiosk asks for the same one of each customer."""
        asked = (request.field, request.lexicon, request.pattern, request.locale, request.several, request.words)
        digest = hashlib.sha256(msgspec.msgpack.encode(asked)).digest()
        if digest not in self._large:
            self._large.clear()
            self._large[digest] = self._compile(request)
            heap.trim()
        return self._large[digest]

    def _compile(self, request: Recognize) -> Field:
        open_vocabulary = request.lexicon is None and request.pattern is None
        configured = open_vocabulary and request.field in (None, "text")
        return define_field(
            name=request.field,
            lexicon=request.lexicon,
            pattern=request.pattern,
            locale=request.locale or self.settings.locale,
            several=request.several,
            words=[*self._words, *request.words] if configured else request.words,
            model=self._language if configured and request.language is None else None,
            tag=self._tag if request.language is None else request.language,  # Never a file: a client may not name one.
            context=request.context,
        ).compile(self.engine.alphabet)

    def _with_field(self, request: Recognize, field: Field) -> TextOptions:
        settings = self.settings
        return TextOptions(
            field,
            self.engine,
            settings.reject_below if request.reject_below is None else request.reject_below,
            settings.idle_ms if request.idle_ms is None else request.idle_ms,
            settings.editing if request.editing is None else request.editing,
        )

    def _rehearse(self) -> None:
        """Compile a lexicon and a context and read one wavy line, so that the first customer pays for no first use."""
        self.prepare(Recognize(lexicon=["a", "b"], several=True))
        self.prepare(Recognize(context="a"))
        turn = np.linspace(0, 12, 40)
        recognizer = self.defaults.recognizer(120)
        recognizer.accept(np.column_stack([turn, 3 * np.sin(turn)]))
        recognizer.lift()
        recognizer.partial()
        recognizer.final()
