"""Which files are images. This needs no extra, so that any command can ask."""

import re
from pathlib import Path

FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP")
"""The decoders that pend lets Pillow try."""

_MAGIC = re.compile(rb"\x89PNG\r\n|\xff\xd8\xff|II[*+]\0|MM\0[*+]|BM.{4}\0{4}|GIF8[79]a|RIFF.{4}WEBP", re.DOTALL)


def is_image(path: str | Path) -> bool:
    """Whether a file starts as an image does. A pipe is never read, and so is no image."""
    try:
        if not Path(path).is_file():
            return False
        with open(path, "rb") as file:
            return _MAGIC.match(file.read(12)) is not None
    except OSError:
        return False
