import json
import os

from click.testing import CliRunner

from pend.cli.convert import command
from pend.ink import read
from tests.ink.samples import SAMPLES


def convert(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)))


def test_files_of_every_format_join_into_one(tmp_path):
    for name, text in SAMPLES.items():
        (tmp_path / name).write_text(text)
    assert convert(*(tmp_path / name for name in SAMPLES), "-o", tmp_path / "all.inkml").exit_code == 0
    labels = ["café", None, 'ét "x"', "b", "café", "b", None, None, "café", None, None, None, "café"]
    assert [ink.label for ink in read(tmp_path / "all.inkml")] == labels


def test_converting_in_place_keeps_unknown_keys_and_channels(tmp_path):
    line = {"hz": 100, "channels": ["x", "y", "twist"], "strokes": [[[1, 2, 3]]], "form": {"page": 2}}
    (tmp_path / "a.jsonl").write_text(json.dumps(line))
    assert convert(tmp_path / "a.jsonl", "-o", tmp_path / "a.jsonl").exit_code == 0
    assert json.loads((tmp_path / "a.jsonl").read_text()) == line


def test_standard_output_first_and_flip(tmp_path):
    (tmp_path / "ink").write_text(SAMPLES["jsonl"])
    line = convert(tmp_path / "ink", "--first", 1, "--flip-y").stdout
    assert json.loads(line)["strokes"] == [[[0, -12], [1, -9]], [[30, -2]]]
    assert convert(tmp_path / "ink", "--to", "svg").stdout.startswith("<svg")


def test_a_file_may_be_converted_in_place_and_survives_a_fault(tmp_path):
    path, empty = tmp_path / "ink.jsonl", tmp_path / "empty"
    path.write_text(SAMPLES["unipen"])
    empty.touch()
    assert "empty: holds no ink" in str(convert(path, empty, "-o", path).exception)
    assert path.read_text() == SAMPLES["unipen"]
    assert convert(path, "-o", path).exit_code == 0 and len(path.read_text().splitlines()) == 2


def test_a_name_that_is_not_utf_8_gives_an_id_that_can_be_written(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.txt")
    path.write_text(SAMPLES["svc"])
    assert json.loads(convert(path).stdout)["id"] == "caf?"
