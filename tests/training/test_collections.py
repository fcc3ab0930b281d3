"""`pend train data`, on made-up files that are laid out as the downloads are."""

import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from pend.cli.train.data import command
from pend.errors import InputError
from pend.ink import read
from tests.shared import shared

TOUCH = {"component": 0, "x": 1, "y": 2}
DOWNLOADS = {
    "pendigits-orig.tra": '.SEGMENT DIGIT 0 ? "8"\n.COMMENT 8 12  224\n.PEN_DOWN\n1 2\n3 4\n.PEN_UP\n.DT 100',
    "Task2/U2S21.TXT": "2\n1 2 70 0 900 600 0\n3 4 80 1 900 600 1023",
    "Task2/U2S3.TXT": "2\n1 2 70 0 900 600 0\n3 4 80 1 900 600 1023",
    "Task1/U2S4.TXT": "2\n1 2 70 0\n3 4 80 1",
    "xml_logs/s01 (pilot)/fast/left_sq_bracket01.xml": '<Gesture Name="left_sq_bracket01" Subject="1">'
    '<Point X="2" Y="7" T="100"/><Point X="3" Y="8" T="110"/></Gesture>',
    "strokes_background/Latin/character03/0685_07.txt": "START\n1,-2,0\n3,-4,10\nBREAK\n5,-6,90\nBREAK\n",
    "DigiLeTs/data/original/complete/004-m-21-right_2019": "0.5 0.75 0 1 0 0.5 0.25 0.5 0 0.02 0.1 0.1 0 0 0.04\n"
    + "0.0 " * 61
    + "1.0",
    "Biotouch/A.B/0/ITALIC/A.B.ITALIC.3.json": json.dumps(
        {
            "touchDownPoints": [TOUCH | {"time": 0}],
            "movementPoints": [TOUCH | {"time": 17}],
            "touchUpPoints": [TOUCH | {"time": 34}],
            "sessionData": {"name": "A", "surname": "B", "handwriting": "ITALIC", "id": 0},
            "wordNumber": 3,
        }
    ),
    "armrest/data/inks/poem.txt": "so, on\t1 2 0.000,3 4 0.010;5 6 0.200",
    "packages/data/source/symbols.json": json.dumps(
        {"symbols": [{"command": "\\pounds", "samples": {"path": "samples/latex/latex2e/pounds.jsonl"}}]}
    ),
    "packages/data/source/samples/latex/latex2e/pounds.jsonl": '{"id": "a", "strokes": [[{"x": 0.5, "y": 1}]]}',
    "scowl/final/english-words.10": "the\nit's",
}


def prepared(tmp_path, files):
    for name, text in files.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(text)
    result = CliRunner().invoke(
        command, [str(tmp_path / "in")], env={"PEND_DATA": str(tmp_path / "out")}, catch_exceptions=False
    )
    outputs = {file.name.partition(".")[0]: list(read(file)) for file in (tmp_path / "out").rglob("*.xz")}
    return outputs, result.output


def test_each_collection_comes_out_under_the_name_that_the_benchmarks_expect(tmp_path):
    outputs, said = prepared(tmp_path, DOWNLOADS)
    assert "UNIPEN: not found" in said and "left out" not in said
    assert {name: [(ink.label, ink.paths[0].tolist()) for ink in inks] for name, inks in outputs.items()} == {
        "train-pendigits": [("8", [[1, -2], [3, -4]])],
        "svc2004-task2": [("genuine", [[1, -2], [3, -4]]), ("forgery", [[1, -2], [3, -4]])],
        "unistrokes": [("left_sq_bracket", [[2, 7], [3, 8]])],
        "train-browser-letters": [("c", [[1, 2], [3, 4]])],
        "dev-modern-characters": [("Z", [[1000, 500], [1000, 1500]])],
        "dev-finger-word": [("Biosys", [[1, 2]] * 3)],
        "dev-remarkable": [("so, on", [[1, 2], [3, 4]])],
        "train-signs": [("£", [[500, 1000]])],
    }
    assert outputs["dev-finger-word"][0].extra == {"number": 3}


def test_no_unipen_writer_is_on_both_sides_and_a_broken_file_is_told(tmp_path):
    files = {"u/data/7/apa/broken.dat": '.SEGMENT WORD 5 ? "a"', "scowl/final/english-words.10": "the\nit's"}
    for writer in range(40):
        for donor in ("apa", "apb"):
            ink = f".WRITER_ID name{writer}\n.PEN_DOWN\n0 0\n{writer} {ord(donor[2])}"
            files[f"u/include/{donor}/data/{writer}.dat"] = ink
            for category, label in (("7", "Word"), ("1a", "1")):
                text = f'.INCLUDE {donor}/data/{writer}.dat\n.SEGMENT WORD 0 ? "{label}"'
                files[f"u/data/{category}/{donor}/{writer}.dat"] = text
    outputs, said = prepared(tmp_path, files)
    writers = {name: {ink.writer for ink in inks} for name, inks in outputs.items()}
    assert writers["dev-words"] == writers["dev-digits"] and not writers["dev-words"] & writers["train-words"]
    assert len(writers["dev-words"] | writers["train-words"]) == 40 and "name" not in str(writers)
    assert len(outputs["dev-words"]) + len(outputs["train-words"]) == 80
    assert "left out 1 of 161 files" in said
    assert (tmp_path / "out/handwriting/lexicon-20k.txt").read_text() == "the\nword\n"


def test_a_folder_without_a_collection_is_a_mistake(tmp_path):
    with pytest.raises(InputError, match="found no collection"):
        prepared(tmp_path, {"notes.txt": ""})


def test_real_files_come_out_as_in_the_data_that_the_figures_use(tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(shared("formats/pendigits-100.unipen"), tmp_path / "in/pendigits-orig.tra")
    outputs, _ = prepared(tmp_path, {})
    ours = {ink.id: ink for ink in outputs["train-pendigits"]}
    for _, theirs in zip(range(100), read(shared("handwriting/train-pendigits.jsonl.xz")), strict=False):
        assert (ours[theirs.id].label, ours[theirs.id].writer) == (theirs.label, theirs.writer)
        np.testing.assert_array_equal(np.diff(ours[theirs.id].paths[0], axis=0), np.diff(theirs.paths[0], axis=0))
