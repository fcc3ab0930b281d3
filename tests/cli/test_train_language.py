from pathlib import Path

import pytest
from click.testing import CliRunner

from pend.cli.train.language import command
from pend.errors import InputError
from pend.text.fields import compile_field
from pend.text.language import load_language, shipped_language

ARPA = Path(__file__).parents[1] / "formats" / "language-1.arpa"
TEXT = "Take Xarelto twice daily.\nStop Xarelto 東京 before surgery\n\nNaïve to warfarin\n"


def train(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False).output


def test_a_model_of_ones_own_text_still_knows_english(tmp_path):
    (tmp_path / "notes.txt").write_text(TEXT, "utf-16")
    train(tmp_path / "notes.txt", "-o", tmp_path / "notes.npz")
    model = compile_field(language=tmp_path / "notes.npz").language
    assert model.log_probability("Xarelto twice") > shipped_language().log_probability("Xarelto twice") + 10
    assert model.log_probability("the house") > model.log_probability("the hcuse") + 8


def test_alone_it_has_only_the_words_of_the_text(tmp_path):
    (tmp_path / "notes.txt").write_text(TEXT, "utf-8")
    assert ": 11 words," in train(tmp_path / "notes.txt", "--alone", "--order", "1", "-o", tmp_path / "notes.npz")
    model = load_language(tmp_path / "notes.npz")
    assert model.log_probability("naive") > model.log_probability("house") + 5


def test_an_arpa_file_is_converted(tmp_path):
    assert ": 5 words," in train(ARPA, "-o", tmp_path / "model.npz")
    assert load_language(tmp_path / "model.npz").log_probability("New York") > -12


@pytest.mark.parametrize(
    ("text", "arguments", "reason"),
    [
        ("12 東京 ''\n", ["-o", "out.npz"], "has no words"),
        (TEXT, ["-o", "notes.txt"], "is one of the inputs"),
        (TEXT, ["-o", "."], "is a folder"),
        (TEXT, [ARPA, "-o", "out.npz"], "cannot be mixed"),
        (TEXT, ["absent.txt", "-o", "out.npz"], "absent.txt: No such file"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(tmp_path, monkeypatch, text, arguments, reason):
    monkeypatch.chdir(tmp_path)
    Path("notes.txt").write_text(text, "utf-8")
    with pytest.raises(InputError, match=reason):
        train("notes.txt", *arguments)
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == [text]
