import gc
import weakref

import pytest

from firmware_sim import handwrite
from pend.daemon.config import TextSettings, load_config
from pend.daemon.sessions.text_models import TextModels
from pend.errors import InputError
from pend.protocol.requests import Recognize
from pend.text.language import shipped_language

MANY = [f"no{number:04}" for number in range(2000)]


@pytest.mark.parametrize(
    "asked", [{"lexicon": MANY}, {"lexicon": MANY, "several": True}, {"lexicon": MANY[:9]}, {"words": MANY}]
)
def test_a_field_goes_with_its_models_and_waits_for_no_collector(asked):
    def use():
        options = TextModels(TextSettings()).prepare(Recognize(**asked))
        recognizer = options.recognizer(120)
        recognizer.accept(handwrite("n").paths[0])
        recognizer.partial()
        recognizer.final()
        return weakref.ref(options.field.language or options.field.automaton.target)

    use()  # Compiling a kernel makes cycles of its own.
    gc.disable()
    try:
        assert use()() is None
    finally:
        gc.enable()


def test_a_request_chooses_its_language_and_context_and_can_name_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fr").write_text("no model")
    models = TextModels(TextSettings(locale="de-DE"))

    def language(**asked):
        return models.prepare(Recognize(**asked)).field.language

    assert language() is shipped_language("german")
    assert language(language="fr") is language(locale="fr-FR") is shipped_language("french")
    assert language(context="Vielen").log_probability("Dank") > language().log_probability("Dank") + 2
    with pytest.raises(InputError, match="not a language's tag"):
        language(language=str(tmp_path / "fr"))


def test_the_configuration_takes_a_tag_for_its_language(tmp_path):
    (tmp_path / "pend.toml").write_text('[text]\nlocale = "de-CH"\nlanguage = "it"\n')
    models = TextModels(load_config(tmp_path / "pend.toml").text)
    assert models.defaults.field.language is shipped_language("italian")
