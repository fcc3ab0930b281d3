import json

import pytest
from click.testing import CliRunner

from firmware_sim import handwrite
from pend.cli.evaluate import command as evaluate
from pend.cli.train import command as train
from pend.errors import InputError


def run(command, *arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def save(path, entries):
    """Each entry is what the pen writes, its label and its writer."""
    inks = [
        {"strokes": [p.tolist() for p in handwrite(text, seed=seed).paths], "hz": 120, "label": label, "writer": writer}
        for seed, (text, label, writer) in enumerate(entries)
    ]
    path.write_text("\n".join(map(json.dumps, inks)))
    return path


@pytest.fixture
def listed(tmp_path):
    (tmp_path / "words.txt").write_text("window\nlabel\n")
    return "--engine", "hmm", "--lexicon", tmp_path / "words.txt"


def test_train_writes_a_model_that_evaluate_can_use(tmp_path, listed):
    inks = save(tmp_path / "inks.jsonl", [(word, word, "a") for word in ("window", "label")] * 6)
    result = run(train, inks, "-o", tmp_path / "own.npz")
    assert "no ink shows these characters" in result.stderr
    assert "100%" in result.stderr
    assert not (tmp_path / "own.npz.checkpoint").exists()
    assert json.loads(run(evaluate, inks, *listed, "--model", tmp_path / "own.npz", "--json").stdout)["word_error"] == 0


def test_train_refuses_a_missing_folder_before_it_reads(tmp_path):
    (tmp_path / "inks.jsonl").write_text("not ink")
    with pytest.raises(InputError, match="its folder is not there"):
        run(train, tmp_path / "inks.jsonl", "-o", tmp_path / "absent" / "own.npz")


def test_evaluate_prints_errors_spread_and_confusions(tmp_path, listed):
    entries = (
        [("label", "Label", "a")] * 5 + [("label", "7", "a"), ("label", None, "a")] + [("label", "libel", "b")] * 6
    )
    inks = save(tmp_path / "inks.jsonl", entries)
    printed = run(evaluate, inks, *listed, "--letters-only", "--ignore-case", "--first", 10).stdout
    assert " ".join(printed.split()) == (
        "character error 10.0% of 50 word error 50.0% of 10 inks wrong 50.0% of 10 "
        "word error of 2 writers: mean 50.0%, standard deviation 70.7%; best 0.0%, median 50.0%, worst 100.0% "
        "commonest confusions: 5 'i' read as 'a'"
    )


def test_evaluate_says_when_nothing_is_labelled(tmp_path, listed):
    with pytest.raises(InputError, match="no ink has a label"):
        run(evaluate, save(tmp_path / "inks.jsonl", [("label", None, None), ("label", " ", None)]), *listed)
