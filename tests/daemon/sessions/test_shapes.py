"""The `shapes` session, through the real daemon."""

import numpy as np
import pytest

from firmware_sim import Signer, shape
from pend.ink import Ink
from pend.store import shapes as shape_libraries
from tests.daemon.sessions.customer import open_store

DOT = Ink([np.linspace((40.0, 40.0), (40.5, 40.3), 6)])


@pytest.fixture
def daemon(shared_daemon):
    return shared_daemon


def draw(daemon, *inks):
    for ink in inks:
        daemon.play(ink, fit=False)
        daemon.tablet.hover(0.6)


def test_the_built_in_shapes_are_named_one_after_another(daemon):
    session = daemon.request(op="shapes", idle_ms=500)["session"]
    draw(daemon, shape("circle"), shape("triangle"), DOT, Signer(1).sign())
    finals = [daemon.expect("shape.final", session=session) for _ in range(4)]
    assert [(final["label"], final["rejected"]) for final in finals[:2]] == [("circle", False), ("triangle", False)]
    assert all(final["rejected"] and final["reason"] for final in finals[2:])
    assert 0 < finals[0]["confidence"] <= 1


def test_undo_cancel_and_finish_act_on_the_drawing(daemon):
    daemon.request(op="shapes")
    for ink, op in [("star", "cancel"), ("circle", "status"), ("star", "undo")]:
        daemon.play(shape(ink), fit=False)
        daemon.tablet.drain()
        daemon.request(op=op)
    daemon.request(op="finish")
    assert daemon.expect("shape.final")["label"] == "circle"


def test_a_shape_is_taught_by_one_example_lasts_and_is_removed(daemon):
    assert daemon.request(op="shapes", library="mine")["error"] == "unknown_library"
    daemon.request(op="shapes.teach", label="étoile", library="mine", idle_ms=500)
    draw(daemon, shape("star"), shape("star", seed=1))
    taught = daemon.expect("shape.taught")
    assert (taught["taught"], taught["label"], taught["examples"]) == (True, "étoile", 1)
    assert daemon.expect("shape.final")["label"] == "étoile"
    with open_store(daemon) as store:
        assert shape_libraries.load(store, "mine").labels == {"étoile": 1}
    assert daemon.request(op="shapes.list", library="mine")["labels"] == {"étoile": 1}
    assert "étoile" not in daemon.request(op="shapes.list")["labels"]

    assert daemon.request(op="shapes.remove", label="other", library="mine")["error"] == "bad_request"
    assert daemon.request(op="shapes.remove", label="étoile", library="mine")["ok"]
    draw(daemon, shape("star", seed=2))
    assert daemon.expect("shape.final")["rejected"]


def test_a_lesson_that_fails_says_why(daemon):
    assert daemon.request(op="shapes.teach", label="x", library="builtin")["error"] == "bad_request"
    daemon.request(op="shapes.teach", label="x", library="unused", idle_ms=500)
    draw(daemon, DOT)
    refused = daemon.expect("shape.taught")
    assert (refused["taught"], refused["reason"]) == (False, "refused") and "dot" in refused["message"]
    for op, reason in [("cancel", "cancelled"), ("recognize", "replaced")]:
        daemon.request(op="shapes.teach", label="x", library="unused")
        daemon.request(op=op)
        assert daemon.expect("shape.taught")["reason"] == reason
    assert daemon.request(op="shapes.list", library="unused")["error"] == "unknown_library"
