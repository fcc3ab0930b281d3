"""Detection error trade-off plots as SVG: both rates on the scale of normal deviates."""

from collections.abc import Mapping
from statistics import NormalDist
from xml.sax.saxutils import escape

from pend.training.signatures.rates import Curve

TICKS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 40)
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
SIDE, LEFT, TOP = 440, 60, 20


def plot(curves: Mapping[str, Curve]) -> str:
    """An SVG document with one named line for each of `curves`."""
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {LEFT + SIDE + 20} {TOP + SIDE + 50}"'
        ' font-family="sans-serif" font-size="12">',
        "<title>Detection error trade-off</title>",
        '<rect width="100%" height="100%" fill="white"/>',
        *_axes(),
    ]
    for index, (name, curve) in enumerate(curves.items()):
        colour = COLOURS[index % len(COLOURS)]
        points = dict.fromkeys(
            f"{_x(accepted):.1f},{_y(refused):.1f}" for accepted, refused in zip(*curve, strict=True)
        )
        parts += [
            f'<polyline points="{" ".join(points)}" fill="none" stroke="{colour}" stroke-width="2"/>',
            f'<text x="{LEFT + SIDE - 8}" y="{TOP + 18 + 17 * index}" text-anchor="end" fill="{colour}">'
            f"{escape(name)}: {curve.equal_error_rate:.1%}</text>",
        ]
    return "\n".join([*parts, "</svg>\n"])


def _axes() -> list[str]:
    bottom = TOP + SIDE
    parts = [f'<path d="M{LEFT} {bottom}l{SIDE} -{SIDE}" stroke="#999" stroke-dasharray="3 4"/>']
    for tick in TICKS:
        x, y = _x(tick / 100), _y(tick / 100)
        parts += [
            f'<path d="M{x:.1f} {TOP}v{SIDE}M{LEFT} {y:.1f}h{SIDE}" stroke="#ddd"/>',
            f'<text x="{x:.1f}" y="{bottom + 18}" text-anchor="middle">{tick:g}</text>',
            f'<text x="{LEFT - 8}" y="{y + 4:.1f}" text-anchor="end">{tick:g}</text>',
        ]
    return [
        *parts,
        f'<text x="{LEFT + SIDE / 2}" y="{bottom + 40}" text-anchor="middle">Forgeries accepted (%)</text>',
        f'<text transform="translate(18 {TOP + SIDE / 2}) rotate(-90)" text-anchor="middle">Genuine refused (%)</text>',
    ]


def _along(rate: float) -> float:
    """From 0 at the first tick to 1 at the last. Rates beyond them lie on the frame."""
    low, high = TICKS[0] / 100, TICKS[-1] / 100
    start, end, deviate = map(NormalDist().inv_cdf, (low, high, min(max(rate, low), high)))
    return (deviate - start) / (end - start)


def _x(rate: float) -> float:
    return LEFT + SIDE * _along(rate)


def _y(rate: float) -> float:
    return TOP + SIDE * (1 - _along(rate))
