"""Shapes, gestures and personal words, taught by one example and matched by metamorphosis."""

from pend.shapes.library import Library, warm_up
from pend.shapes.matches import Match, Matches

__all__ = ["Library", "Match", "Matches", "warm_up"]
