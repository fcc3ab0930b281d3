"""Which shipped model serves a field in a language. Each is loaded on first use, and dropped when long unused."""

import threading
from weakref import WeakValueDictionary

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.text.language.loading import shipped_statistics
from pend.text.language.model import LanguageModel

TEXT_MODELS = {
    "en": "english",
    "de": "german",
    "es": "spanish",
    "fr": "french",
    "it": "italian",
    "nl": "dutch",
    "pl": "polish",
    "pt": "portuguese",
    "sv": "swedish",
    "da": "nordic",
    "no": "nordic",
}
OTHER_TEXT = "european"
"""For every other language: it knows no words, and only what the spellings of Europe's languages have in common."""
ENTRY_MODELS = ("names", "address", "email")
"""One of each serves all languages. For the first two, a small list beside it favours a language's own words."""
SHIPPED = (*dict.fromkeys(TEXT_MODELS.values()), OTHER_TEXT, *ENTRY_MODELS)
LOCAL_SHARE = 0.4
"""Of names and places that come from the language's own list. The rest are the world's, as a kiosk's users are."""

_lock = threading.RLock()
_in_use: WeakValueDictionary[tuple[str, str], LanguageModel] = WeakValueDictionary()
_latest: dict[str, LanguageModel] = {}
"""One for each purpose stays loaded even when no field holds it, as a kiosk asks for the same of each customer."""


def language_for(purpose: str, language: str) -> LanguageModel:
    """The model for `text`, or for one of ENTRY_MODELS, in a language as `tags.language_of_tag` names it."""
    if purpose == "text":
        return shipped_language(TEXT_MODELS.get(language, OTHER_TEXT))
    local = local_list(purpose, language)
    with _lock:
        model = shipped_language(purpose)
        if (archive.MODELS / f"{local}.npz").exists():
            model = _in_use.get((purpose, language)) or model.favouring(_local_words(local))
            _in_use[purpose, language] = _latest[f"local {purpose}"] = model
        return model


def shipped_language(name: str = "english") -> LanguageModel:
    """One of the SHIPPED models."""
    if name not in SHIPPED:
        raise InputError(f"no language model is named {name!r}: there are {', '.join(SHIPPED)}")
    purpose = name if name in ENTRY_MODELS else "text"
    with _lock:
        model = _in_use.get((name, ""))
        _latest.pop(purpose, None)  # Before loading, so that the two are not in memory together.
        model = _in_use[name, ""] = _latest[purpose] = model or LanguageModel.of(shipped_statistics(name))
        return model


def local_list(purpose: str, language: str) -> str:
    """The name of a language's own list of names or of places. It is stored as a model of unigrams."""
    return f"local/{purpose}-{language}"


def _local_words(name: str) -> dict[str, float]:
    statistics = shipped_statistics(name)
    spellings = statistics.vocabulary.spellings()
    shares = np.exp(statistics.words.probability[1 : 1 + len(spellings)].astype(np.float64))
    return dict(zip(spellings, (LOCAL_SHARE * shares / shares.sum()).tolist(), strict=True))
