"""From an image file, however it was saved, to an array."""

import struct
import warnings
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from pend.errors import InputError
from pend.scan.formats import FORMATS, is_image

MAX_PIXELS = 40_000_000
"""An A4 page at 600 dpi has 35 million."""
MAX_SIDE = 20_000
MAX_COLOUR_PIXELS = 10_000_000
"""A whole cheque at 600 dpi has 8 million. Larger images are read in grey, which takes far less memory."""

_TOO_LARGE = f"too large: the limits are {MAX_PIXELS // 10**6} megapixels and {MAX_SIDE:,} pixels a side; crop it"
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, OverflowError, struct.error)


def load(path: str | Path, colour: bool = False) -> np.ndarray:
    """The first page of an image, upright as a viewer shows it: (rows, columns) uint8.

    With `colour`, an opaque image that has any is (rows, columns, 3).
    """
    try:
        with open(path, "rb") as file:
            return _decode(file, path, colour)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _decode(file: IO[bytes], path: str | Path, colour: bool) -> np.ndarray:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(file, formats=FORMATS) as image:
            if image.width * image.height > MAX_PIXELS or max(image.size) > MAX_SIDE:
                raise Image.DecompressionBombError
            image.load()
            ImageOps.exif_transpose(image, in_place=True)
            return np.asarray(image.convert("RGB")) if colour and _has_colour(image) else _grey(image)
    except Image.DecompressionBombError:
        cause = _TOO_LARGE
    except UnidentifiedImageError:
        cause = "damaged, or of a kind that cannot be decoded" if is_image(path) else "not a PNG, JPEG or TIFF image"
    except _DAMAGE as error:
        cause = f"damaged: {error}"
    raise InputError(f"{path}: {cause}")


def _has_colour(image: Image.Image) -> bool:
    if image.mode not in ("RGB", "RGBA", "P", "CMYK", "YCbCr") or image.width * image.height > MAX_COLOUR_PIXELS:
        return False
    pixels = np.asarray(image.convert("RGBA"))[::2, ::2]
    return bool(pixels[..., 3].min() == 255 and (pixels[..., :2] != pixels[..., 1:3]).any())


def _grey(image: Image.Image) -> np.ndarray:
    if image.mode.startswith(("I", "F")):
        return _from_deep(np.array(image, np.float32))
    if image.mode == "LAB":
        return np.asarray(image.getchannel("L"))
    if image.has_transparency_data:
        rgba = image.convert("RGBA")
        return _on_paper(rgba.convert("L"), rgba.getchannel("A"))
    return np.asarray(image.convert("L"))


def _from_deep(levels: np.ndarray) -> np.ndarray:
    """Scanners put 10, 12 or 16 bits in a 16-bit file, so the brightest pixel stands for white."""
    np.nan_to_num(levels, copy=False, posinf=0, neginf=0)
    levels -= min(levels.min(), 0)
    levels *= 255 / (levels.max() or 1)
    return np.rint(levels, out=levels).astype(np.uint8)


def _on_paper(grey: Image.Image, alpha: Image.Image) -> np.ndarray:
    """Fill what is transparent: around a sheet with its own colour, and behind bare ink with the opposite."""
    opacity = np.asarray(alpha)
    solid = np.asarray(grey)[opacity > opacity.max() // 2]
    if solid.size == 0:
        return np.full(opacity.shape, 255, np.uint8)
    darkest, usual, lightest = np.percentile(solid[:: 1 + solid.size // 100_000], [0.5, 50, 99.5])
    is_sheet = solid.size > 0.4 * opacity.size or (usual > 200 and lightest - darkest > 100)
    paper = Image.new("L", grey.size, int(usual) if is_sheet else 0 if usual > 170 else 255)
    paper.paste(grey, mask=alpha)
    return np.asarray(paper)
