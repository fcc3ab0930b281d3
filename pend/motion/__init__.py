"""Smoothing, segmentation, curvature and features of the pen's movement."""

from pend.motion.segments import SEGMENT, Segmenter, segment

__all__ = ["SEGMENT", "Segmenter", "segment"]
