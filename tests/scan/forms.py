"""Ink on printed forms, as a scanner would see it. Lengths are in millimetres."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from pend.scan.rendering import _draw

BOX = np.array([6.0, 8.0])
COMBS = ("boxes", "separate boxes", "ticks", "worn boxes")
LINES = ("rule", "worn rule", "microprint")
COLOURS = {  # The pen, and then the print.
    "black on black": ((40, 40, 45), (45, 45, 45)),
    "blue on black": ((55, 60, 140), (50, 52, 50)),
    "black on colour": ((40, 40, 45), (70, 130, 175)),
}
_PAPER = np.array([232, 238, 228])
_MARGIN = 5.0


def in_boxes(characters, random):
    """The paths of each character in a box of its own. About a third of them touch or cross its sides."""
    paths = []
    for index, strokes in enumerate(characters):
        points = np.concatenate(strokes)
        extent = np.ptp(points, axis=0)
        zoom = 1 / max(*(extent / BOX / [0.8, random.uniform(0.55, 0.85)]), 1e-9)
        middle = BOX * ([index + 0.5, -0.5] + random.normal(0, 0.08, 2))
        paths += [(stroke - points.min(axis=0) - extent / 2) * zoom + middle for stroke in strokes]
    return paths


def on_a_line(paths, millimetres, random):
    """The paths with their baseline near y = 0, so that the tails of letters cross it."""
    points = np.concatenate(paths)
    origin = [points[:, 0].min(), np.percentile(points[:, 1], 88)]
    offset = [2, random.uniform(-0.6, 0.1)]
    return [(path - origin) * millimetres + offset for path in paths]


def scanned(paths, form, colours, seed, boxes=None):
    """An RGB image of `paths` on a form, which may be None. The seed alone sets the pen, the skew and the scanner."""
    random = np.random.default_rng(seed)
    dots = random.choice([200, 300, 300, 400]) / 25.4
    pen, rule, skew, blur, noise = random.uniform([0.3, 0.12, -0.03, 0.5, 2], [0.55, 0.35, 0.03, 1.0, 6])
    points = np.concatenate(paths)
    right = max(points[:, 0].max() + 6, 30) if boxes is None else boxes * BOX[0]
    corner = np.minimum(points.min(axis=0), [0, -BOX[1]]) - _MARGIN
    far = np.maximum(points.max(axis=0), [right, 0]) + _MARGIN
    shape = tuple(((far - corner) * dots).astype(int)[::-1])

    def cover(lines, width):
        image = np.zeros(shape, np.float32)
        for line in lines:
            _draw(image, np.ascontiguousarray((np.array(line, float) - corner) * dots), width * dots / 2)
        return image

    printed = cover(_printed_lines(form, right), rule) * min(rule * dots, 1)
    wear = ndimage.gaussian_filter(random.standard_normal(shape), 0.25 * dots)
    if form and "worn" in form:
        printed *= np.clip(0.9 + wear / wear.std(), 0, 1)
    if form == "microprint":
        printed = _microprint(shape, -corner[1] * dots, (0.7 + 2 * rule) * dots)
    light = np.ones((*shape, 3), np.float32)
    for layer, colour in zip((cover(paths, pen), printed), COLOURS[colours], strict=True):
        layer = ndimage.gaussian_filter(ndimage.rotate(layer, np.degrees(skew), reshape=False, order=1), blur)
        light *= 1 - layer[..., None] * (1 - np.array(colour) / _PAPER)
    pixels = (light * _PAPER + noise * random.standard_normal(light.shape, np.float32)).clip(0, 255).astype(np.uint8)
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=85)
    return np.asarray(Image.open(file))


def _printed_lines(form, right):
    sides, top = np.arange(0, right + 0.1, BOX[0]), -BOX[1]
    if form == "separate boxes":
        return [[(x + 0.35, 0), (x + 5.65, 0), (x + 5.65, top), (x + 0.35, top), (x + 0.35, 0)] for x in sides[:-1]]
    lines = [[(0, 0), (right, 0)]] if form else []
    if form in COMBS:
        lines += [[(x, 0), (x, -2.5 if form == "ticks" else top)] for x in sides]
    return lines + ([[(0, top), (right, top)]] if form in ("boxes", "worn boxes") else [])


def _microprint(shape, row, size):
    image = Image.new("L", (4 * shape[1], 4 * shape[0]))
    font = ImageFont.load_default(4 * size)
    ImageDraw.Draw(image).text((0, 4 * row), "AUTHORISED SIGNATURE " * 30, 255, font, "lm", stroke_width=1)
    return np.asarray(image.reduce(4), np.float32) / 255
