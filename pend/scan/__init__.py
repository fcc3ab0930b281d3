"""From an image of a signature or a word to the pen's path. All but `is_image` needs the `scan` extra."""

from pend.scan.files import MAX_EXEMPLARS, Resemblance, compare, picture, read_word, trace
from pend.scan.formats import is_image

__all__ = ["MAX_EXEMPLARS", "Resemblance", "compare", "is_image", "picture", "read_word", "trace"]
