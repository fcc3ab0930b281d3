"""InkML, the W3C's format (2011), and the looser files that tablets and data sets save under its name."""

from pend.ink.inkml.reader import parse
from pend.ink.inkml.writer import serialize

__all__ = ["parse", "serialize"]
