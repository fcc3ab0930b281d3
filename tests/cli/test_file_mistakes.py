"""A slip in naming a file gets one line, before any work, and costs no file."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from firmware_sim import shape
from pend import ink
from pend.cli import _pend, _recognition
from pend.errors import InputError
from pend.shapes import Library


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ink.write("ink", [shape("star")])
    Path("other").write_text("Oslo\n")
    Path("empty").touch()
    os.mkdir("folder")
    os.mkfifo("pipe")
    os.symlink("ink", "link")


def pend(line):
    return CliRunner().invoke(_pend, line.split(), catch_exceptions=False)


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("convert ink --to svg -o ink", "would be lost"),
        ("convert ink --first 1 -o link", "would be lost"),
        ("convert ink -o new/", "is a folder"),
        ("convert ink -o /dev/full", "No space left on device: '/dev/full'"),
        ("show ink -o link", "would be lost"),
        ("show ink --lexicon other -o other", "would be lost"),
        ("show ink -o out.jsonl", "the picture is SVG"),
        ("trace other --svg out.png", "the picture is SVG"),
        ("trace other -o out.jsonl --svg absent/out.svg", "its folder is not there"),
        ("enroll ink -o ink --replace", "would be lost"),
        ("enroll ink -o pipe --replace", "is a pipe"),
        ("evaluate signatures ink --det ink", "would be lost"),
        ("evaluate absent", "absent: No such file"),
        ("recognize empty", "empty: holds no ink"),
        ("recognize ink --lexicon folder", "folder: Is a directory"),
        ("train language ink -o out.npz", "is ink"),
        *((f"train {kind} ink -o ink", "would be lost") for kind in ("digits", "hmm", "neural", "order", "signatures")),
        *((f"train {kind} other -o pipe", "is a pipe") for kind in ("hmm", "language")),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(line, cause):
    before = contents()
    with pytest.raises((InputError, OSError), match=cause):
        pend(line)
    assert contents() == before and Path("pipe").is_fifo()


def test_a_read_only_file_is_not_replaced(monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: path != "other")  # Root may write anything.
    with pytest.raises(InputError, match="other: is read-only"):
        pend("convert ink -o other")


def test_a_dash_is_standard_output():
    assert pend("show ink --no-words -o -").stdout.startswith("<svg")
    assert not Path("-").exists()


def test_an_endless_ink_is_refused_before_it_is_read():
    ink.write("long", [ink.Ink([np.zeros((_recognition.MAX_POINTS + 1, 2))], id="a")])
    with pytest.raises(InputError, match="the ink 'a' has more than 500,000 points"):
        pend("recognize long")


def test_a_library_keeps_its_permissions_its_link_and_its_spelling():
    library = Library()
    library.add("e\u0301toile", shape("star"))
    library.save("private.json")
    os.chmod("private.json", 0o600)
    os.symlink("private.json", "shapes.json")
    pend("shapes add --file shapes.json --label \xe9toile ink")
    assert json.loads(pend("shapes list --file private.json --json").stdout)["examples"] == 2
    pend("shapes remove --file shapes.json \xe9toile")
    assert not Library.load("private.json") and os.stat("private.json").st_mode & 0o777 == 0o600
