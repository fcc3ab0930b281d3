import json
import subprocess
import sys
from dataclasses import replace

import pytest

from firmware_sim import handwrite
from pend import ink


def pend(*arguments):
    return subprocess.run([sys.executable, "-m", "pend", *map(str, arguments)], capture_output=True, text=True)


@pytest.fixture
def inks(tmp_path):
    ink.write(tmp_path / "inks.jsonl", [replace(handwrite(text), id=text.lower()) for text in ("OSLO", "Paris")])
    return tmp_path / "inks.jsonl"


def test_json_has_a_line_for_each_ink_and_lost_entries_are_named(inks, tmp_path):
    (tmp_path / "cities.txt").write_bytes("Oslo\r\n\r\n Paris \r\n東京\r\n".encode("utf-16"))
    done = pend("recognize", inks, "--lexicon", tmp_path / "cities.txt", "--json")
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(result["id"], result["text"]) for result in results] == [("oslo", "Oslo"), ("paris", "Paris")]
    assert {"confidence", "rejected", "alternatives", "words", "value"} <= results[0].keys()
    assert results[0]["words"][0].keys() == {"text", "box", "strokes", "confidence", "alternatives", "characters"}
    assert "東京" in done.stderr


def test_a_rejected_line_is_named_on_standard_error(inks, tmp_path):
    (tmp_path / "cities.txt").write_text("Oslo\nBergen\n")
    done = pend("recognize", inks, "--lexicon", tmp_path / "cities.txt")
    assert done.stdout.splitlines()[0] == "Oslo" and len(done.stdout.splitlines()) == 2
    assert "line 2 is rejected" in done.stderr and "line 1" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.jsonl"], "missing.jsonl: No such file"),
        (["two\nlines"], r"two\nlines: No such file"),
        (["--pattern", "(a"], "pattern"),
        (["--field", "digits", "--pattern", "a"], "only one of"),
        (["--model", __file__], "not a pend-network file"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(inks, arguments, cause):
    done = pend("recognize", inks, *arguments)
    assert done.returncode == 2
    assert cause in done.stderr
    assert len(done.stderr.splitlines()) == 1
