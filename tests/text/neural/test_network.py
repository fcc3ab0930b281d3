from pathlib import Path

import numpy as np
import pytest

from firmware_sim import handwrite
from pend import archive
from pend.errors import InputError
from pend.motion import segment
from pend.motion.trajectory import Trajectory
from pend.text import load_engine
from pend.text.alphabet import EUROPEAN
from pend.text.confidence import Evidence
from pend.text.neural.features import later_ink
from pend.text.neural.network import FORMAT, LONGEST_WAIT, VERSION, NetworkModel
from pend.text.neural.stack import Stack
from pend.text.neural.symbols import Symbols

SHIPPED = archive.MODELS / "network.npz"
SAMPLE = Path(__file__).parents[2] / "formats" / "network-2.npz"


def segments_of(text):
    ink = handwrite(text)
    return segment(ink.paths, ink.hz)


def scores(model, segments, block):
    scorer = model.scorer()
    rows = [scorer.accept(segments[first : first + block]) for first in range(0, len(segments), block)]
    return np.vstack([*rows, scorer.flush()])


@pytest.mark.parametrize("length", [1, 3, 8, 9, 60])
@pytest.mark.parametrize("path", [SAMPLE, SHIPPED], ids=["sample", "shipped"])
def test_the_kernels_agree_with_torch(path, length):
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from pend.training.neural.network import Network

    segments = segments_of("distinctions")[:length]
    features = np.hstack([Trajectory().accept(segments), later_ink(segments)])
    padded = torch.from_numpy(np.pad(features, ((0, 5), (0, 0))))[:, None]
    with torch.no_grad():
        _, expected = Network.load(path).eval()(padded, torch.tensor([len(segments)]))
    ours = scores(NetworkModel.load(path), segments, 1)
    assert np.abs(ours - expected[: len(segments), 0].numpy()).mean() < 0.1
    np.testing.assert_allclose(np.exp(ours), expected[: len(segments), 0].exp(), atol=0.06)


@pytest.mark.parametrize(("bits", "tolerance"), [(8, 0.06), (16, 0.003)])
@pytest.mark.parametrize(("inputs", "width", "outputs"), [(1, 2, 1), (61, 33, 70), (700, 64, 32)])
def test_integer_products_are_close_to_exact_ones(bits, tolerance, inputs, width, outputs):
    rng = np.random.default_rng(inputs)
    shapes = {"inlet.weight": (width, inputs), "inlet.bias": width, "outlet.weight": (outputs, width)}
    arrays = {name: rng.normal(size=shape) for name, shape in {**shapes, "outlet.bias": outputs}.items()}
    arrays["inlet.weight"][0] = 1  # With the input of ones, this gives the largest sum that there can be.
    features = np.vstack([np.ones(inputs), rng.normal(size=(5, inputs))]).astype(np.float32)
    hidden = np.maximum(features @ arrays["inlet.weight"].T + arrays["inlet.bias"], 0)
    hidden = (hidden - hidden.mean(1, keepdims=True)) / np.sqrt(hidden.var(1, keepdims=True) + 1e-5)
    stack = Stack.of([], arrays, "", inputs, bits)
    logits = stack.run(stack.new_state(), 0, features)[:, width:]
    expected = hidden @ arrays["outlet.weight"].T + arrays["outlet.bias"]
    np.testing.assert_allclose(logits, expected, atol=tolerance * width**0.5)


def test_a_letter_and_its_mark_share_logits_and_the_scores_are_probabilities():
    symbols = Symbols.of(EUROPEAN)
    plain, acute, other, struck = (EUROPEAN.index(character) for character in "eéźø")
    assert symbols.letter[plain] == symbols.letter[acute]
    assert symbols.mark[acute] == symbols.mark[other] != symbols.mark[plain]
    assert symbols.letter[struck] == symbols.letter[EUROPEAN.index("o")]
    logits = np.random.default_rng(0).normal(0, 30, (20, len(symbols.names))).astype(np.float32)
    np.testing.assert_allclose(np.exp(symbols.scores(logits)).sum(1), 1, atol=1e-4)


@pytest.mark.parametrize("path", [SAMPLE, SHIPPED], ids=["sample", "shipped"])
def test_rows_do_not_depend_on_the_blocks_and_come_a_bounded_time_late(path):
    model, segments = NetworkModel.load(path), segments_of("pay to the order of " + "m" * 30)
    np.testing.assert_array_equal(scores(model, segments, 1), scores(model, segments, 37))
    scorer = model.scorer()
    final = len(scorer.accept(segments))
    assert len(scorer.draft()) < LONGEST_WAIT
    assert final + len(scorer.draft()) == len(segments) - model.first.delay


def test_a_mark_that_comes_after_the_word_is_seen_from_its_letter():
    word = handwrite("munchen").paths
    left, top = np.concatenate(word).min(0)
    tick = np.array([left, top]) + np.linspace(0, 1, 12)[:, None] * (1, -1) + (1, 0)
    plain, marked = (later_ink(segment(paths, 120)) for paths in (word, [*word, tick]))
    assert np.abs(marked[1] - plain[1]).max() > 0.5
    np.testing.assert_array_equal(marked[len(plain) // 2 - 2], plain[len(plain) // 2 - 2])


def test_a_damaged_newer_or_foreign_model_is_named(tmp_path):
    header, arrays = archive.load(SHIPPED, FORMAT, VERSION)
    del header["format"], header["version"]
    path = tmp_path / "model.npz"
    for write, cause in [
        (lambda: None, "No such file"),
        (lambda: path.write_bytes(SHIPPED.read_bytes()[:9999]), "damaged"),
        (lambda: archive.save(path, "pend-other", 1, {}), "is a pend-other file"),
        (lambda: archive.save(path, FORMAT, VERSION + 1, {}), "reads up to version 2"),
        (lambda: archive.save(path, FORMAT, VERSION, {}, layers=[]), "has no 'inlet.bias'"),
        (
            lambda: archive.save(path, FORMAT, VERSION, arrays, **header | {"layers": [[0, 1], *header["layers"][1:]]}),
            "do not fit",
        ),
    ]:
        write()
        with pytest.raises(InputError, match=f"model.npz: .*{cause}"):
            NetworkModel.load(path)


def test_version_1_files_still_open_and_mean_the_same():
    engine = load_engine(path=Path(__file__).parents[2] / "formats" / "network-1.npz")
    scorer, wave = engine.scorer(), np.column_stack([np.arange(90), 20 * np.sin(np.arange(90) / 5)])
    rows = np.vstack([scorer.accept(segment([wave], 100)), scorer.flush()])
    np.testing.assert_allclose(rows[:, 0], [-3.7678, -4.1928, -3.8973, -4.0862, -3.7471, -4.2793, -3.8943], atol=1e-3)
    allowed, right = 1 / (1 + np.exp(np.sqrt(2) - 4)), 1 / (1 + 0.1 / 0.9)
    assert engine.calibration.confidence("open", Evidence(0.9, 2.0, 1.0, -8.0, 4, 20)) == pytest.approx(allowed * right)
