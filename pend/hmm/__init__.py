"""The parts of a hidden Markov model that text, signatures and scans share."""

from pend.hmm.lda import Lda
from pend.hmm.mixtures import Mixtures
from pend.hmm.reestimation import estimate, reestimate, split
from pend.hmm.viterbi import Chain

__all__ = ["Chain", "Lda", "Mixtures", "estimate", "reestimate", "split"]
