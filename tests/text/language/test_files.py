import gzip
import random
import re
from pathlib import Path

import numpy as np
import pytest

from pend import archive
from pend.errors import InputError
from pend.text.language import load_language
from pend.text.language.arpa import parse_arpa
from pend.text.language.loading import FORMAT, read_statistics, write_statistics
from tests.text.language.tables import backed_off, table_of

FORMATS = Path(__file__).parents[2] / "formats"
STORED = FORMATS / "language-1.npz"
ARPA = (FORMATS / "language-1.arpa").read_text("utf-8")


def saved(tmp_path, content):
    path = tmp_path / "model.arpa"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def test_a_model_of_the_first_version_opens():
    model = load_language(STORED)
    assert model.log_probability("red fox") == pytest.approx(-5.2, abs=0.5)
    assert model.log_probability("red fox") > model.log_probability("fox red") > model.log_probability("rde fxo")


def test_an_arpa_file_is_read_as_written():
    tokens, ngrams = parse_arpa(enumerate(filter(None, ARPA.splitlines())), "model")
    table = table_of(ngrams)
    for history, token, log in [("New York", "café", -0.2), ("New York", "car", -1.00206), ("<s> New", "York", -0.44)]:
        found = backed_off(table, map(tokens.index, history.split()), tokens.index(token))
        assert np.log10(found) == pytest.approx(log, abs=1e-5)


def test_spellings_of_one_word_are_merged_by_their_frequency(tmp_path):
    statistics = read_statistics(saved(tmp_path, ARPA))
    assert statistics.vocabulary.words() == ["cafe", "café", "car", "new", "york"]
    _, cafe, car, new, york, start = range(6)
    table = table_of(statistics.words)
    assert backed_off(table, [], new) == pytest.approx(0.25, rel=1e-4)
    assert backed_off(table, [new], york) == pytest.approx(0.8 * 10**-1.2 + 0.2 * 10**-0.04, rel=1e-4)
    assert backed_off(table, [new], car) == pytest.approx(0.8 * 10**-0.3 + 0.2 * 10**-1.60206, rel=1e-4)
    assert backed_off(table, [new, york], cafe) == pytest.approx(10**-0.2, rel=1e-4)
    assert backed_off(table, [start], new) == pytest.approx(10**-0.5 + 10**-0.99897, rel=1e-4)
    assert statistics.vocabulary.habits[new] == pytest.approx([0.2, 0.05, 0], rel=1e-4)


def test_an_arpa_model_can_still_spell_what_it_lacks(tmp_path):
    model = load_language(saved(tmp_path, ARPA))
    assert model.log_probability("New York café") > model.log_probability("New York car") > -25
    assert model.log_probability("New York cafe") > model.log_probability("New York cape")
    assert model.log_probability("new house") > model.log_probability("new hcuse") > -60


def test_an_arpa_file_in_capitals_does_not_favour_capitals(tmp_path):
    model = load_language(saved(tmp_path, "\\data\\\nngram 1=2\n\\1-grams:\n-0.3 RED\n-0.3 FOX\n\\end\\\n"))
    assert model.log_probability("red fox") > model.log_probability("RED FOX")


def test_an_arpa_file_of_characters(tmp_path):
    unigrams = "-99 <s> -1\n-0.6 </s>\n-0.6 a -1\n-0.6 B -1\n-0.6 <space>\n"
    bigrams = "-0.03 <s> a\n-0.03 a B\n-0.3 B </s>\n-0.35 B <space>\n"
    text = f"\\data\\\nngram 1=5\nngram 2=4\n\\1-grams:\n{unigrams}\\2-grams:\n{bigrams}\\end\\\n"
    model = load_language(saved(tmp_path, text))
    assert model.log_probability("ab ab") > model.log_probability("ba ba") + 8
    assert model.log_probability("ba") > model.log_probability("zz") > -30


@pytest.mark.parametrize(
    "content",
    [
        ARPA.encode("utf-16"),
        ARPA.encode("utf-8-sig"),
        ARPA.replace("\n", " \r\n").encode("cp1252"),
        ARPA.replace("\t", "  ").replace("=", " = ").replace("-99", "-inf"),
        gzip.compress(ARPA.encode()),
    ],
    ids=["utf-16", "bom", "windows", "spaces", "gzip"],
)
def test_an_arpa_file_reads_the_same_however_it_was_saved(tmp_path, content):
    expected = table_of(read_statistics(FORMATS / "language-1.arpa").words)
    assert table_of(read_statistics(saved(tmp_path, content)).words) == expected


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("\\data\\", "", "model.arpa: is neither a pend language model nor an ARPA file"),
        ("ngram 2=6", "ngram 2=six", "model.arpa:5: expected 'ngram 2=COUNT'"),
        ("ngram 2=6", "ngram 2=600000000", "is too large"),
        ("ngram 2=6", "ngram 2=5", "model.arpa:24: expected \\3-grams: after the 5 2-grams"),
        ("ngram 2=6", "ngram 2=7", "model.arpa:26: expected one of 7 2-grams"),
        ("new car", "new cat", "model.arpa:20: 'cat' is not among the 1-grams"),
        ("-0.3\tnew", "nan\tnew", "model.arpa:20: expected one of 6 2-grams"),
        ("-0.3\tnew", "-0,3\tnew", "model.arpa:20: expected one of 6 2-grams"),
        ("\tcar\n", "\tnew\n", "model.arpa:16: 'new' is among the 1-grams twice"),
        ("\\end\\", "", "is cut short"),
    ],
)
def test_a_broken_arpa_file_gets_its_line_and_cause(tmp_path, old, new, reason):
    with pytest.raises(InputError, match=re.escape(reason)):
        load_language(saved(tmp_path, ARPA.replace(old, new)))


def test_saving_changes_scores_little(tmp_path):
    write_statistics(tmp_path / "model.npz", read_statistics(FORMATS / "language-1.arpa"))
    before, after = load_language(FORMATS / "language-1.arpa"), load_language(tmp_path / "model.npz")
    assert after.log_probability("New York cafe") == pytest.approx(before.log_probability("New York cafe"), abs=0.1)


def test_a_damaged_model_is_refused_or_harmless(tmp_path):
    rng, path, refused = random.Random(0), tmp_path / "model.npz", 0
    for _ in range(60):
        header, arrays = archive.load(STORED, FORMAT, 1)
        name = rng.choice(sorted(arrays))
        array = arrays[name].astype(np.int32)
        array.flat[rng.randrange(array.size)] = rng.choice([-1, 0, 1, 10, 95, 10**9])
        arrays[name] = rng.choice([array, array, array, array[:-1], array[:0], array[None], array * 0.5])
        archive.save(path, FORMAT, 1, arrays, unknown_share=0.1, unknown_habits=header["unknown_habits"])
        try:
            assert np.isfinite(load_language(path).log_probability("the red fox, and a hen"))
        except InputError as error:
            assert "model.npz: damaged" in str(error)
            refused += 1
    assert refused > 20


def test_a_folder_is_no_model(tmp_path):
    with pytest.raises(InputError, match="is not a file"):
        load_language(tmp_path)


@pytest.mark.parametrize("bigrams", [[], ["-1 <unk> fox"], ["-1 fox <unk>", "-1 fox <unk>"]])
def test_an_order_may_be_empty_or_of_no_use(tmp_path, bigrams):
    header = ["\\data\\", "ngram 1=2", f"ngram 2={len(bigrams)}", "ngram 3=1", "\\1-grams:", "-1 fox", "-1 <unk>"]
    text = "\n".join([*header, "\\2-grams:", *bigrams, "\\3-grams:", "-1 fox fox fox", "\\end\\"])
    assert -15 < load_language(saved(tmp_path, text)).log_probability("fox fox") < 0
