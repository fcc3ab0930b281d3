from pathlib import Path

import numpy as np
import pytest

from pend import archive
from pend.errors import InputError
from pend.motion import segment
from pend.motion.trajectory import FEATURES
from pend.text import load_engine
from pend.text.confidence import Evidence
from pend.text.neural.network import FORMAT, VERSION, NetworkModel

SHIPPED = archive.MODELS / "network.npz"


def scores(model, features, block):
    scorer = model.scorer()
    rows = [scorer.run(features[first : first + block]) for first in range(0, len(features), block)]
    return np.vstack([*rows, scorer.flush()])


@pytest.mark.parametrize("length", [1, 3, 8, 9, 60])
def test_the_kernels_agree_with_torch(length):
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from pend.training.neural.network import Network

    features = np.random.default_rng(length).normal(0, 0.6, (length, FEATURES)).astype(np.float32)
    padded = torch.from_numpy(np.pad(features, ((0, 5), (0, 0))))[:, None]
    with torch.no_grad():
        expected = Network.load(SHIPPED).eval()(padded, torch.tensor([length]))[:length, 0]
    np.testing.assert_allclose(scores(NetworkModel.load(), features, 1), expected, atol=2e-3)


def test_rows_come_eight_segments_late_whatever_the_blocks():
    model, features = NetworkModel.load(), np.random.default_rng(0).normal(size=(30, FEATURES)).astype(np.float32)
    assert len(model.scorer().run(features)) == 22
    np.testing.assert_array_equal(scores(model, features, 1), scores(model, features, 7))


def test_a_damaged_newer_or_foreign_model_is_named(tmp_path):
    header, arrays = archive.load(SHIPPED, FORMAT, VERSION)
    path = tmp_path / "model.npz"
    for write, cause in [
        (lambda: None, "No such file"),
        (lambda: path.write_bytes(SHIPPED.read_bytes()[:9999]), "damaged"),
        (lambda: archive.save(path, "pend-other", 1, {}), "is a pend-other file"),
        (lambda: archive.save(path, FORMAT, VERSION + 1, {}), "reads up to version 1"),
        (lambda: archive.save(path, FORMAT, VERSION, {}, layers=[]), "has no 'inlet.bias'"),
        (lambda: archive.save(path, FORMAT, VERSION, arrays, layers=[[0, 1], *header["layers"][1:]]), "do not fit"),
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
