from pathlib import Path

import numpy as np
import pytest

from firmware_sim import handwrite
from pend import archive
from pend.errors import InputError
from pend.ink import Ink, read
from pend.ink.textfile import read_words
from pend.motion import segment
from pend.text import compile_field, load_engine, recognize
from pend.text.alphabet import EDGE, SPACE, SYMBOLS
from pend.text.hmm.scorer import FORMAT, VERSION, HmmModel
from pend.training.errors import select
from tests.shared import shared

SAMPLE = Path(__file__).parents[2] / "formats" / "hmm-1.npz"


@pytest.fixture(scope="module")
def model():
    return HmmModel.load()


def test_rows_do_not_depend_on_the_split_or_on_copies(model):
    ink = handwrite("Split it 42", seed=1)
    segments, scorer = segment(ink.paths, ink.hz), model.scorer()
    expected = np.r_[scorer.accept(segments), scorer.flush()]
    scorer, rows = model.scorer(), []
    for part in np.split(segments, np.sort(np.random.default_rng(0).integers(len(segments), size=20))):
        rows.append(scorer.accept(part))
        scorer.copy().flush()
    np.testing.assert_array_equal(np.concatenate([*rows, scorer.flush()]), expected)
    assert (expected.shape, expected.dtype) == ((len(segments), model.emissions), np.float32)


def test_every_character_can_follow_every_other_and_end_the_writing(model):
    topology = model.topology
    assert np.argwhere(topology.unit[:, :SYMBOLS] < 0).tolist() == [[SPACE, SPACE], [EDGE, SPACE]]
    assert np.isfinite(topology.enter).any(axis=1).all()
    assert np.isfinite(topology.leave).any(axis=1).all()
    assert np.isfinite(topology.close[topology.unit[:, SPACE + 1 : SYMBOLS]]).any(axis=-1).all()


def test_the_first_version_of_the_format_still_reads():
    engine, field = load_engine("hmm", SAMPLE), compile_field(lexicon=["V", "N", "Z"])
    corners = {"V": [(0, 0), (4, 10), (8, 0)], "N": [(0, 10), (0, 0), (7, 10), (7, 0)]}
    for label, points in corners.items():
        path = np.concatenate([np.linspace(points[i], points[i + 1], 20) for i in range(len(points) - 1)])
        assert recognize(Ink([path]), field, engine).text == label


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("first", lambda first: first[::-1]),
        ("tying", lambda tying: tying + 1),
        ("directions", lambda directions: directions[..., 1:]),
        ("means", lambda means: means.ravel()),
    ],
)
def test_a_model_whose_arrays_disagree_is_refused(tmp_path, name, damage):
    arrays = archive.load(SAMPLE, FORMAT, VERSION)[1]
    archive.save(tmp_path / "bad.npz", FORMAT, VERSION, {**arrays, name: damage(arrays[name])})
    with pytest.raises(InputError, match=r"bad\.npz: damaged"):
        HmmModel.load(tmp_path / "bad.npz")


def test_the_shipped_model_reads_real_words():
    inks = list(select(read(shared("handwriting/dev-words.jsonl.xz")), 100, letters_only=True))
    field, engine = compile_field(lexicon=read_words(shared("handwriting/lexicon-20k.txt"))), load_engine("hmm")
    assert sum(recognize(ink, field, engine).text.lower() != ink.label.lower() for ink in inks) <= 25
