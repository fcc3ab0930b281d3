from pathlib import Path

import numpy as np
import pytest

from firmware_sim import handwrite
from pend import archive
from pend.ink import Ink
from pend.scan import order_network
from pend.scan.cleaning import clean
from pend.scan.layout import Layout
from pend.scan.rendering import render
from pend.scan.skeleton import skeleton_of
from pend.scan.tour import cheapest_tour


def test_backward_writing_is_learned(tmp_path):
    pytest.importorskip("torch")
    from pend.training import stroke_order

    inks = [Ink([path[::-1] for path in handwrite("lovely", seed).paths[::-1]]) for seed in range(8)]
    stroke_order.save(tmp_path / "order.npz", stroke_order.train(list(stroke_order.examples([*inks, Ink([])])), 25))
    weights = archive.load(tmp_path / "order.npz", order_network.FORMAT, order_network.VERSION)[1]
    assert {name: w.shape for name, w in weights.items()} == {
        name: w.shape for name, w in order_network.shipped().items()
    }

    layout = Layout(skeleton_of(clean(render(handwrite("lovely", 99).paths, 8, 4).grey)))
    for model, direction in ((weights, -1), (order_network.shipped(), 1)):
        tour = cheapest_tour(order_network.predict_order(layout, model).costs)
        assert direction * np.corrcoef(layout.outlines[tour, 0, 0], range(len(tour)))[0, 1] > 0.7


def test_weights_of_version_1_still_order_strokes():
    weights = archive.load(
        Path(__file__).parents[1] / "formats/stroke-order-1.npz", order_network.FORMAT, order_network.VERSION
    )[1]
    layout = Layout(skeleton_of(clean(render(handwrite("lovely").paths, 8, 4).grey)))
    tour = cheapest_tour(order_network.predict_order(layout, weights).costs)
    assert sorted(way // 2 for way in tour) == list(range(len(layout.skeleton.branches)))


def test_words_are_thinned_and_each_writers_digits_are_set_in_a_row():
    pytest.importorskip("torch")
    from pend.training.stroke_order import sampled

    words = [Ink(handwrite("on").paths, label=f"word {number}") for number in range(4)]
    digits = [Ink(handwrite("0").paths, label="0", writer=writer) for writer in "aab"]
    first, second, pair, single = sampled([*digits, *words], every=2)
    assert (first, second) == (words[0], words[2])
    assert len(pair.strokes) == 2 * len(single.strokes)
    assert pair.paths[0][:, 0].mean() + 0.3 < pair.paths[-1][:, 0].mean()
