import numpy as np
import pytest
from click.testing import CliRunner

from firmware_sim import handwrite
from pend import ink
from pend.cli.train import command as train
from pend.errors import InputError
from pend.ink import Ink
from pend.text import compile_field, load_engine, recognize
from pend.text.alphabet import ALPHABET

torch = pytest.importorskip("torch", reason="needs the train extra")

from pend.training.neural.dataset import Dataset  # noqa: E402
from pend.training.neural.network import Network  # noqa: E402
from pend.training.neural.trainer import Trainer  # noqa: E402


@pytest.fixture(scope="module")
def inks():
    torch.set_num_threads(1)
    return [handwrite(text, seed=seed) for seed in range(4) for text in ("on", "it", *"0123456789")]


def small_trainer():
    torch.manual_seed(0)
    return Trainer(Network(ALPHABET, (16, ((-1, 0, 1), None)), (8, (None,))), rate=0.03)


def test_the_loss_falls_and_a_resumed_trainer_goes_on_exactly(inks, tmp_path):
    batches = list(Dataset(inks, ALPHABET).batches(np.random.default_rng(0), 0.3, examples=50))
    trainer = small_trainer()
    losses = [trainer.step(batches) for _ in range(30)]
    assert losses[-1] < losses[0] / 2
    trainer.save(tmp_path / "checkpoint")
    resumed = small_trainer()
    resumed.resume(tmp_path / "checkpoint")
    for each in (trainer, resumed):
        torch.manual_seed(1)
        each.step(batches)
    assert resumed.steps == 31
    assert all(map(torch.equal, trainer.average.parameters(), resumed.average.parameters()))


def test_a_damaged_checkpoint_is_named(tmp_path):
    (tmp_path / "checkpoint").write_bytes(b"not one")
    with pytest.raises(InputError, match="checkpoint: damaged"):
        small_trainer().resume(tmp_path / "checkpoint")


def test_ink_without_labels_is_refused():
    with pytest.raises(InputError, match="no ink to learn from"):
        Dataset([Ink(handwrite("a").strokes)], ALPHABET)


def test_training_from_the_shipped_weights_gives_a_model_that_reads(inks, tmp_path):
    ink.write(tmp_path / "own.jsonl", inks[:6])
    arguments = ["neural", tmp_path / "own.jsonl", "-o", tmp_path / "own.npz", "--start", "shipped", "--minutes", 1e-4]
    assert CliRunner().invoke(train, list(map(str, arguments)), catch_exceptions=False).exit_code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["own.jsonl", "own.npz"]
    assert recognize(handwrite("bank"), compile_field("lower"), load_engine(path=tmp_path / "own.npz")).text == "bank"
