"""Any model's alphabet, through the fields, the language models and the search. The scores are made up."""

import numpy as np
import pytest

from pend.errors import InputError
from pend.text import compile_field
from pend.text.alphabet import ALPHABET, EUROPEAN, check_alphabet
from pend.text.engines import NEURAL_SEARCH
from pend.text.fields import FIELDS
from pend.text.language import LanguageModel
from pend.text.neural.symbols import ctc_topology
from pend.text.search import Chains, Search
from pend.text.search.variants import one_letter_apart
from pend.training.language.own import own_statistics

CZECH = ALPHABET + "áčďéěíňóřšťúůýžÁČĎÉĚÍŇÓŘŠŤÚŮÝŽ"
GREEK = " 0123456789" + "".join(map(chr, [*range(0x3AC, 0x3CF), *range(0x391, 0x3A2), *range(0x3A3, 0x3AA)]))
CYRILLIC = ALPHABET + "".join(map(chr, range(0x410, 0x450)))


def readings(field, alphabet, *steps):
    """The texts of a writing with their shares, best first. A step is a character, or a dict of their probabilities."""
    rows = np.full((2 * len(steps), len(alphabet) + 1), 1e-7)
    rows[1::2, -1] = 1
    for row, step in zip(rows[::2], steps, strict=True):
        for character, probability in (step if isinstance(step, dict) else {step: 1.0}).items():
            row[alphabet.index(character)] = probability
    field = field.for_alphabet(alphabet)
    search = Search(Chains.of(ctc_topology(alphabet)), field, NEURAL_SEARCH)
    search.advance(np.log(rows).astype(np.float32))
    hypotheses = list(search.hypotheses())
    odds = np.exp([hypothesis.score - hypotheses[0].score for hypothesis in hypotheses])
    return [(field.interpret(h.text).text, share) for h, share in zip(hypotheses, odds / odds.sum(), strict=True)]


def read(field, alphabet, *steps):
    return readings(field, alphabet, *steps)[0][0]


@pytest.mark.parametrize(
    ("alphabet", "name", "text"),
    [
        (EUROPEAN, "text", "a café in Łódź, for 5 €"),
        (EUROPEAN, "name", "Zoë Müller-Sørensen"),
        (EUROPEAN, "upper", "GRÖßE"),
        (EUROPEAN, "lower", "mañana"),
        (EUROPEAN, "upper-letter", "É"),
        (EUROPEAN, "address", "Königstraße 12a, 70173 Stuttgart"),
        (CZECH, "name", "Jiří Dvořák"),
        (GREEK, "text", "Καλημέρα κόσμε"),
        (GREEK, "digits", "2024"),
        (CYRILLIC, "name", "Жуков"),
    ],
)
def test_a_named_field_reads_the_letters_of_the_models_alphabet(alphabet, name, text):
    assert read(compile_field(name), alphabet, *text) == text


@pytest.mark.parametrize("name", FIELDS)
def test_every_field_has_a_twin_in_ascii(name):
    field = compile_field(name)
    assert field.for_alphabet(EUROPEAN) is field
    assert field.for_alphabet(ALPHABET) is field.for_alphabet(ALPHABET)


def test_one_list_serves_models_with_and_without_accents():
    field = compile_field(lexicon=["Zoë", "Zoe", "Kraków", "Plzeň"])
    assert [read(field, EUROPEAN, *text) for text in ("Zoë", "Zoe", "KRAKÓW", "Krakow", "Plzen")] == [
        *("Zoë", "Zoe", "Kraków", "Kraków", "Plzeň")
    ]
    assert read(field, ALPHABET, *"Krakow") == "Kraków"
    assert read(field, CZECH, *"PLZEŇ") == "Plzeň"


def test_a_list_and_a_pattern_in_another_script_wait_for_their_model():
    towns, pattern = compile_field(lexicon=["Σπάρτη", "Θήβα"], several=True), compile_field(pattern=r"Δ\d+")
    assert towns.unspellable == ("Σπάρτη", "Θήβα")
    assert towns.for_alphabet(GREEK).unspellable == ()
    assert read(towns, GREEK, *"ΣΠΑΡΤΗ Θήβα") == "Σπάρτη Θήβα"
    assert read(pattern, GREEK, *"Δ12") == "Δ12"
    for field, reason in ((towns, "no entry of the lexicon can be written"), (pattern, "the pattern has 'Δ'")):
        with pytest.raises(InputError, match=reason):
            field.for_alphabet(EUROPEAN)


def test_a_field_that_a_model_cannot_write_is_named():
    with pytest.raises(InputError, match="cannot write anything in the email field"):
        compile_field("email").for_alphabet(GREEK)


def test_a_language_model_can_be_counted_in_another_script():
    model = LanguageModel.of(own_statistics(["Жёлтый флаг", "жёлтый дождь", "флаг"] * 3, alone=True))
    assert read(compile_field(language=model), CYRILLIC, *"фл", {"д": 0.8, "\u0430": 0.2}, "\u0433") == "флаг"


def test_a_model_without_accents_still_finds_a_languages_words():
    assert read(compile_field(language="de"), ALPHABET, *"Pr", {"u": 0.3, "n": 0.7}, *"fung") == "Prufung"


def test_the_language_decides_between_accents():
    doubt = {"é": 0.4, "è": 0.4, "e": 0.2}
    assert read(compile_field(locale="fr-FR"), EUROPEAN, doubt, "l", doubt, *"ve") == "élève"


def test_clear_ink_keeps_a_rare_spelling_and_doubtful_ink_is_not_sure_of_a_common_one():
    def name(clarity):
        return readings(compile_field("name"), EUROPEAN, *"Robins", {"u": clarity, "o": 1 - clarity}, "n")[0]

    assert name(0.9999)[0] == "Robinsun"
    assert name(0.995)[1] < 0.85
    assert name(0.5) == ("Robinson", pytest.approx(1, abs=0.02))


@pytest.mark.parametrize(("clarity", "name"), [(0.9, "Zqxv"), (0.6, "Zara")])
def test_a_name_like_no_other_is_read_if_the_ink_is_clear(clarity, name):
    steps = ({odd: clarity, usual: 1 - clarity} for odd, usual in zip("qxv", "ara", strict=True))
    assert read(compile_field("name"), EUROPEAN, "Z", *steps) == name


def test_clear_ink_keeps_a_digit_among_the_letters_of_an_address():
    assert read(compile_field("email"), EUROPEAN, *"pau", {"1": 0.999, "l": 0.001}, *"a@gmail.com") == "pau1a@gmail.com"


@pytest.mark.parametrize(("before", "after"), [("kb", "990@example.org"), ("ann@", "63.com")])
def test_a_stroke_that_begins_a_number_in_an_address_is_a_one(before, after):
    assert read(compile_field("email"), EUROPEAN, *before, {"1": 0.5, "l": 0.5}, *after) == f"{before}1{after}"


def test_a_house_number_keeps_its_letter():
    assert read(compile_field("address"), EUROPEAN, *"12", {"B": 0.9, "3": 0.1}, *" High St") == "12B High St"


def test_the_context_decides_a_close_call():
    steps = (*"Yor", {"k": 0.1, "e": 0.9})
    assert read(compile_field(context="I live in New"), EUROPEAN, *steps) == "York"
    steps = ({"p": 0.5, "P": 0.5}, *"lease")
    assert [read(compile_field(context=text), EUROPEAN, *steps) for text in ("Thanks.", "could you")] == [
        *("Please", "please")
    ]


@pytest.mark.parametrize(
    ("other", "apart"),
    [("Miler", True), ("Millers", True), ("Müller", True), ("Niller", True), ("Mi1ler", True)]
    + [(text, False) for text in ("Miller", "miller", "MiLler", "Mil ler", "Mueller", "Mill")],
)
def test_a_variant_differs_in_one_letter(other, apart):
    assert one_letter_apart("Miller", other) == apart


@pytest.mark.parametrize(
    ("alphabet", "reason"),
    [
        ("abc", "begins with the space"),
        (" aba", "'a' twice"),
        (" e\u0301", "cannot hold"),
        (" 東", "cannot hold"),
        (" " + "".join(map(chr, range(0x100, 0x200))), "the limit is 255"),
    ],
)
def test_a_bad_alphabet_is_refused(alphabet, reason):
    with pytest.raises(InputError, match=reason):
        check_alphabet(alphabet)


def test_search_settings_come_with_a_model_and_are_checked():
    assert NEURAL_SEARCH.updated({"beam": 12, "bonus": 1.5}) == NEURAL_SEARCH._replace(beam=12, bonus=1.5)
    for stored in ({"limit": 2.5}, {"beam": float("nan")}, {"bonus": "1"}, {"lag": 3}):
        with pytest.raises(InputError, match="search setting"):
            NEURAL_SEARCH.updated(stored)
