"""The tablet's side of the wire, on a pseudo-terminal, and made-up ink to play on it."""

from firmware_sim.drawing import SHAPES, scratch_out, shape
from firmware_sim.faults import Faults
from firmware_sim.signer import Signer
from firmware_sim.tablet import Tablet
from firmware_sim.writer import handwrite

__all__ = ["SHAPES", "Faults", "Signer", "Tablet", "handwrite", "scratch_out", "shape"]
