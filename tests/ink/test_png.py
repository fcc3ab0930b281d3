import io

import numpy as np
import pytest

from pend.errors import InputError
from pend.ink import Ink, png, write

Image = pytest.importorskip("PIL.Image")


def opacity(data):
    picture = Image.open(io.BytesIO(data))
    assert picture.mode == "RGBA"
    return np.asarray(picture)[..., 3] / 255


@pytest.mark.parametrize("angle", [0, 0.3, 0.785, 1.57])
def test_a_line_covers_its_length_times_its_width_at_any_angle(angle):
    direction = np.array([np.cos(angle), np.sin(angle)])
    alpha = opacity(png.render(Ink([np.outer([0, 7], direction)]), 214, 214, 3))
    assert max(alpha.shape) == 214
    assert alpha.sum() == pytest.approx(3 * 200 / direction.max() + np.pi * 1.5**2, rel=0.02)
    assert alpha.max() == 1 and ((alpha > 0.1) & (alpha < 0.9)).any()
    assert not alpha[[0, -1]].any() and not alpha[:, [0, -1]].any()


def test_y_grows_downwards_and_strokes_are_not_joined():
    alpha = opacity(png.render(Ink([np.array([[0.0, 0]]), np.array([[9.0, 9]])]), 100, 100))
    assert alpha[:20, :20].sum() + alpha[-20:, -20:].sum() == pytest.approx(alpha.sum())
    assert alpha[:20, :20].sum() == pytest.approx(np.pi * 1.5**2, rel=0.1)


def test_no_ink_is_a_clear_picture_and_a_dot_is_a_dot():
    assert not opacity(png.render(Ink([]))).any()
    assert opacity(png.render(Ink([np.ones((5, 2))]))).max() == 1


def test_inks_are_written_one_below_another(tmp_path):
    ink = Ink([np.array([[0.0, 0], [1, 1]])])
    write(tmp_path / "a.png", [ink, ink])
    assert opacity((tmp_path / "a.png").read_bytes()).shape == (600, 300)


def test_an_endless_scribble_is_refused():
    with pytest.raises(InputError, match="too long to draw"):
        png.render(Ink([np.tile([[0.0, 0], [3, 1]], (10_000, 1))]))
