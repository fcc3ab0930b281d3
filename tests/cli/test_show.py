from xml.etree import ElementTree

import numpy as np
from click.testing import CliRunner

from firmware_sim import handwrite, shape
from firmware_sim.correction import corrected_amount
from pend.cli.show import command
from pend.ink import Ink, write


def show(folder, inks, *arguments):
    """The picture's texts, or the error."""
    write(folder / "ink.jsonl", inks)
    result = CliRunner().invoke(command, [str(folder / "ink.jsonl"), "-o", str(folder / "out.svg"), *arguments])
    if result.exception:
        return str(result.exception)
    return [text.text for text in ElementTree.parse(folder / "out.svg").findall(".//{*}text")]


def test_a_word_is_drawn_with_its_strokes_numbered_and_its_reading(tmp_path):
    ink = handwrite("hello")
    ink.label = "<b>&"
    (tmp_path / "lexicon").write_text("hello\nxyz")
    texts = show(tmp_path, [ink], "--lexicon", str(tmp_path / "lexicon"))
    assert texts[0] == "<b>&: stroke order" and texts[-1] == "hello" and str(len(ink.strokes)) in texts


def test_a_dot_can_be_shown_but_not_morphed(tmp_path):
    inks = [Ink([np.zeros((1, 2))], id="dot"), shape("star")]
    assert show(tmp_path, inks, "--id", "dot", "--no-words")[:2] == ["dot: stroke order", "1"]
    assert "is a dot" in show(tmp_path, inks, "--morph")
    assert "no ink with the id or label 'x'" in show(tmp_path, inks, "--id", "x")


def test_two_inks_are_drawn_as_a_morph(tmp_path):
    texts = show(tmp_path, [shape("star")], str(tmp_path / "ink.jsonl"))
    assert texts == ["0%", "20%", "40%", "60%", "80%", "100%: energy 0.00"]


def test_deleted_ink_is_drawn_with_its_reason(tmp_path):
    assert {"scratch out", "230.99"} <= set(show(tmp_path, [corrected_amount()], "--field", "amount"))
