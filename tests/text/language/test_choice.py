import gc
import weakref
from pathlib import Path

import pytest

from pend import archive
from pend.errors import InputError
from pend.text import compile_field, load_language
from pend.text.language import shipped_language
from pend.text.language.choice import SHIPPED

FORMATS = Path(__file__).parents[2] / "formats"
PHRASES = {
    "en": "thank you for the flowers",
    "de": "vielen Dank für die Blumen",
    "fr": "merci beaucoup pour les fleurs",
    "es": "muchas gracias por las flores",
    "it": "grazie mille per i fiori",
    "pt": "muito obrigado pelas flores",
    "nl": "hartelijk dank voor de bloemen",
    "pl": "dziękuję bardzo za kwiaty",
    "sv": "tack så mycket för blommorna",
    "da": "mange tak for de smukke blomster",
    "fi": "kiitos paljon kauniista kukista",
}


def test_each_phrase_is_likeliest_in_its_own_language():
    scores = {}
    for tag in PHRASES:
        model = compile_field(language=tag).language
        scores[tag] = {phrase: model.log_probability(phrase) for phrase in PHRASES.values()}
    for tag, phrase in PHRASES.items():
        assert max(scores, key=lambda other: scores[other][phrase]) == tag


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({}, "english"),
        ({"locale": "de_CH.UTF-8"}, "german"),
        ({"locale": "de-CH", "language": "fr"}, "french"),
        ({"name": "upper", "language": "pt-BR"}, "portuguese"),
        ({"language": "nb"}, "nordic"),
        ({"language": "cs"}, "european"),
        ({"name": "email", "locale": "de-DE"}, "email"),
        ({"name": "name", "language": "cs"}, "names"),
    ],
)
def test_the_locale_chooses_and_the_language_overrides(options, name):
    assert compile_field(**options).language is shipped_language(name)


def test_a_tag_or_a_context_does_nothing_to_a_field_without_a_model():
    assert compile_field("amount", language="de", context="Summe:").language is None


@pytest.mark.parametrize(("field", "text"), [("name", "Przemysław Wójcik"), ("address", "ul. Leśna 5, Białystok")])
def test_a_language_favours_its_own_names_and_places_and_rules_out_no_others(field, text):
    polish, italian = (compile_field(field, language=tag).language.log_probability(text) for tag in ("pl", "it"))
    assert italian + 2 < polish < italian + 15


def test_a_file_is_still_a_file_even_if_it_is_named_like_a_tag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("de").write_bytes((FORMATS / "language-1.npz").read_bytes())
    assert compile_field(language="de").language.log_probability("red fox") > -6
    for absent in (Path("fr"), "fr.npz"):
        with pytest.raises(InputError, match="No such file"):
            compile_field(language=absent)


def test_a_model_of_the_second_version_opens():
    model = load_language(FORMATS / "language-2.npz")
    assert (model.letters, model.settings.variant_odds) == ("ßöü", 0.01)
    assert model.log_probability("süße Möhre") > model.log_probability("susse Mohre") > model.log_probability("sxze")


def test_a_model_is_loaded_once_while_it_is_used_and_dropped_after():
    field = compile_field(language="sv", words=["pend"], context="hej")
    swedish = weakref.ref(shipped_language("swedish"))
    shipped_language("dutch")
    assert shipped_language("swedish") is swedish()
    gc.disable()
    try:
        del field
        shipped_language("dutch")
        assert swedish() is None
    finally:
        gc.enable()


def test_a_context_in_any_form_and_of_any_length_gives_the_same():
    def after(context):
        return compile_field(language="de", context=context).language.log_probability("die")

    assert after("Dank für") == after("Dank  fu\u0308r\n") != after("")
    assert after("東\0\ud800 " * 10_000 + "Dank für") == pytest.approx(after("Dank für"), abs=1)
    with pytest.raises(InputError, match="must be a string"):
        compile_field(context=7)


def test_the_models_fit_their_share_of_the_package():
    files = [*(archive.MODELS / f"{name}.npz" for name in SHIPPED), *archive.MODELS.glob("local/*.npz")]
    assert sum(path.stat().st_size for path in files) < 17e6
