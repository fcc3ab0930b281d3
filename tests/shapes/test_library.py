import json
from pathlib import Path

import numpy as np
import pytest

from firmware_sim import SHAPES, handwrite, shape
from pend.errors import InputError
from pend.ink import Ink, read
from pend.shapes import Library, search
from pend.shapes import library as library_module
from pend.shapes.figure import Figure
from pend.shapes.morph import morph
from pend.shapes.search import Example, nearest
from pend.shapes.sketch import sketch
from tests.shared import shared

WORDS = ["tilt", "little", "letter", "minimum", "pen", "pond", "open", "kiosk", "title", "line"]


def drawn(*strokes, angle=0.0):
    points = [np.array(stroke, complex) * np.exp(1j * angle) for stroke in strokes]
    return Ink([np.column_stack([each.real, each.imag]) for each in points])


def taught(**inks):
    library = Library()
    for label, ink in inks.items():
        library.add(label, ink)
    return library


def verdict(library, ink):
    matches = library.match(ink)
    return matches.reason or matches[0].label


@pytest.fixture(scope="module")
def builtin():
    return Library.builtin()


def test_one_example_teaches_a_shape_or_a_word():
    library = taught(**{name: shape(name) for name in SHAPES}, **{f"{w}!": handwrite(w, seed=1) for w in WORDS})
    assert [verdict(library, shape(name, seed=5)) for name in SHAPES] == list(SHAPES)
    assert sum(library.match(handwrite(word, seed=2))[0].label == f"{word}!" for word in WORDS) >= 9


def test_size_and_place_do_not_matter():
    ink = shape("star")
    match = taught(star=ink).match(Ink([path * 0.003 - 70 for path in ink.paths]))[0]
    assert match.distance < 0.01 and match.confidence > 0.99


@pytest.mark.parametrize(
    ("label", "ink"),
    [
        ("tick", shape("check")),
        ("circle", shape("circle")),
        ("circle", drawn(np.exp(1j * np.linspace(1, 8, 60)))),
        ("cross", drawn([1j, 1], [1 + 1j, 0])),
        ("rectangle", drawn([1, 2, 2 + 1j, 1j, 0, 1])),
        ("rectangle", drawn([0, 2], [1j, 2 + 1j], [0, 1j], [2, 2 + 1j])),
        ("triangle", drawn([0, 1, 0.5 + 0.9j, 0], angle=0.7)),
        ("triangle", drawn([0.5, 1j], [0.5, 1 + 1j], [1j, 1 + 1j])),
        ("line", drawn([0, 1], angle=2)),
        ("arrow-right", shape("arrow")),
        ("arrow-left", drawn([0.3 - 0.2j, 0, 0.3 + 0.2j], [0, 1])),
        ("arrow-up", drawn([1j, 0], [0, -0.2 + 0.3j], [0, 0.2 + 0.3j])),
        ("arrow-down", drawn([0, 1j, -0.2 + 0.7j, 1j, 0.2 + 0.7j])),
        ("unlike every shape", shape("star")),
        ("unlike every shape", handwrite("minimum")),
    ],
)
def test_built_in_shapes_in_any_order_direction_and_starting_point(builtin, label, ink):
    assert verdict(builtin, ink) == label


def test_a_rejected_drawing_still_lists_its_nearest(builtin):
    result = builtin.match(shape("star")).as_dict()
    assert result["rejected"] and result["label"] in builtin and result["confidence"] < 0.1


def test_the_height_of_its_ends_tells_a_v_from_a_tick(monkeypatch):
    library = taught(v=drawn([0, 0.15 + 0.6j, 0.4 + 1j, 0.6 + 1j, 0.85 + 0.6j, 1]), tick=drawn([0.4j, 0.4 + 1j, 1]))
    assert verdict(library, drawn([0.03j, 0.45 + 1j, 1])) == "v"
    monkeypatch.setattr(search, "RISE", 0)
    assert verdict(library, drawn([0.03j, 0.45 + 1j, 1])) == "tick"


def test_a_few_timed_points_are_taken_for_the_curve_that_the_pen_made():
    times = np.array([0, 40, 100, 130, 190, 220, 280, 330, 360.0])
    sparse = np.column_stack([np.cos(np.radians(times)), np.sin(np.radians(times)), times])
    library = taught(circle=drawn(np.exp(1j * np.linspace(0, 2 * np.pi, 90))))
    timed, untimed = (library.match(ink)[0].distance for ink in (Ink([sparse], ("x", "y", "t")), Ink([sparse[:, :2]])))
    assert timed < untimed / 2


def test_direction_tells_two_swipes_apart():
    library = taught(next=drawn([0, 1]), back=drawn([1, 0]))
    assert [verdict(library, drawn(line)) for line in ([0, 5 + 0.2j], [5, 0.2j])] == ["next", "back"]


def test_rotation_matters_unless_the_label_says_otherwise():
    hook = [0, 2j, 1 + 2j, 1 + 1.5j]
    library = taught(hook=drawn(hook))
    assert library.match(drawn(hook, angle=2)).rejected and not library.any_rotation("hook")
    library.add("hook", drawn(hook), any_rotation=True)
    library.add("hook", drawn(hook))
    assert library.match(drawn(hook, angle=2))[0].distance < 0.2 and library.labels == {"hook": 3}


def test_dots_may_come_at_any_time_but_still_count():
    body, rest, dot = [0, 2j, 1, 1 + 2j, 2, 2 + 2j], [3, 3 + 2j, 4, 4 + 2j], [0.5 - 0.6j]
    library = taught(dotted=drawn(body, dot, rest), plain=drawn(body, rest))
    late = library.match(drawn(body, rest, dot))
    assert [match.label for match in late] == ["dotted", "plain"] and late[0].distance < 0.01


def test_strokes_fuse_when_their_counts_differ():
    path = handwrite("m").paths[0]
    library = taught(m=Ink([path]), w=handwrite("w"))
    best = library.match(Ink(np.array_split(path, 3)))[0]
    assert best.label == "m" and best.distance < 0.4


@pytest.mark.parametrize("top", [1, 3])
def test_pruning_changes_nothing(top):
    inks = [*(shape(name) for name in SHAPES), *(handwrite(word) for word in WORDS)]
    examples = [Example(str(n % 14), Figure(sketch(ink)), n % 3 == 0) for n, ink in enumerate(inks)]
    for ink in (shape("heart", 1), shape("cross", 2), handwrite("tile", 3), handwrite("pen", 4)):
        drawing = Figure(sketch(ink))
        assert nearest(drawing, examples, top) == nearest(drawing, examples, top, prune=False)


def test_nothing_a_dot_and_a_million_points_get_clear_answers(builtin):
    rng = np.random.default_rng(0)
    assert Library().match(shape("line")).as_dict()["reason"] == "empty library"
    assert verdict(builtin, Ink([])) == "no ink"
    assert verdict(builtin, drawn([1j])) == verdict(builtin, drawn([0, 0, 1, 1, 1, 1 + 1j])) == "a dot"
    assert verdict(builtin, drawn(np.exp(1j * np.linspace(0, 6.3, 10**6)))) == "circle"
    assert verdict(builtin, Ink([rng.random((10**6, 2))])) == "too intricate"
    assert verdict(builtin, Ink(list(rng.random((1000, 2, 2))))) == "too intricate"


@pytest.mark.filterwarnings("error")
def test_any_scrawl_matches_itself_and_gets_a_sound_answer(builtin):
    rng = np.random.default_rng(1)
    for _ in range(120):
        strokes = [rng.integers(0, 4, (rng.integers(1, 5), 2)) * 1.0 for _ in range(rng.integers(1, 6))]
        ink = Ink([stroke * rng.choice([0, 1, 1, 100], 2) for stroke in strokes])
        matches = builtin.match(ink)
        assert matches or matches.reason == "a dot"
        assert sum(match.confidence for match in matches) <= 1 + 1e-9
        if matches:
            assert taught(it=ink).match(ink)[0].distance < 1e-6


def test_bad_lessons_are_refused_and_change_nothing(monkeypatch):
    library = taught(line=shape("line"))
    for label, ink, message in [
        ("dot", drawn([1j]), "is a dot"),
        ("none", Ink([]), "has no ink"),
        ("nan", drawn([0, np.nan]), "not finite"),
        (" ", shape("line"), "1 to 200 characters"),
        ("a\nb", shape("line"), "control character"),
    ]:
        with pytest.raises(InputError, match=message):
            library.add(label, ink)
    monkeypatch.setattr(library_module, "MAX_EXAMPLES", 1)
    with pytest.raises(InputError, match="full"):
        library.add("star", shape("star"))
    with pytest.raises(InputError, match="no shape 'star'"):
        library.remove("star")
    assert library.labels == {"line": 1}


def test_a_copy_changes_alone(builtin):
    copy = builtin.copy()
    copy.remove("tick")
    copy.add("line", shape("line"), any_rotation=False)
    assert "tick" in builtin and "tick" not in copy and builtin.any_rotation("line") and builtin.labels["line"] == 1


def test_a_saved_library_gives_the_same_answers(tmp_path):
    library = taught(星=shape("star"), pen=handwrite("pen"))
    library.add("heart", shape("heart"), any_rotation=True)
    library.save(tmp_path / "shapes.json")
    loaded = Library.load(tmp_path / "shapes.json")
    assert loaded.to_bytes() == library.to_bytes()
    assert all(loaded.match(shape(name, 1)) == library.match(shape(name, 1)) for name in SHAPES)


def test_a_library_of_the_first_release_still_opens():
    library = Library.load(Path(__file__).parents[1] / "formats/shapes-1.json")
    assert library.labels == {"tick": 1, "triangle": 1} and library.any_rotation("triangle")
    assert verdict(library, shape("check")) == "tick"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "reads up to version 1"),
        ({"format": "other"}, "not a shape library"),
        ({"shapes": [{"label": "a", "any_rotation": False, "examples": [[[[0, 9999]]]]}]}, "damaged"),
        ({"shapes": [{"label": "a", "any_rotation": False, "examples": [[[[5, 5]]]]}]}, "is a dot"),
    ],
)
def test_a_damaged_or_newer_library_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Library.from_bytes(json.dumps(json.loads(Library().to_bytes()) | change).encode())


def test_a_morph_runs_from_one_drawing_to_the_other():
    change = morph(drawn([0, 1 + 1j], [1, 1j]), drawn([0, 2j, 2 + 2j]))
    assert len(change.at(0)) == 2 and all(np.ptp(stroke, axis=0) == pytest.approx([1, 1]) for stroke in change.at(0))
    (end,) = change.at(1)
    assert np.minimum(abs(end[:, 0] + 0.5), abs(end[:, 1] - 0.5)).max() < 0.02


def test_real_gestures():
    inks = [ink for ink in read(shared("shapes/unistrokes.jsonl.xz")) if ink.writer == "s01"]
    library = taught(**{ink.label: ink for ink in reversed(inks)})
    assert np.mean([library.match(ink)[0].label != ink.label for ink in inks[1::2]]) <= 0.02
