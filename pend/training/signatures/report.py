"""The error rates of a set of trials, at one threshold for everybody."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pend.signature import OPERATING_POINTS
from pend.signature.fusion import Fusion
from pend.training.signatures.rates import Curve
from pend.training.signatures.trials import GENUINE, RANDOM, SKILLED, Trials

FORGERIES = {"skilled": SKILLED, "random": RANDOM}


class Outcome(NamedTuple):
    """One entry for each trial."""

    signers: np.ndarray
    kinds: np.ndarray
    scores: np.ndarray

    @classmethod
    def of(cls, trials: Sequence[Trials], fusions: Sequence[Fusion], kept: frozenset[str] | None = None) -> "Outcome":
        """Score `trials`, each with the fusion of its signer's fold. `kept` is as for `Trials.scores`."""
        return cls(
            np.concatenate([np.full(len(some.kinds), some.signer) for some in trials]),
            np.concatenate([some.kinds for some in trials]),
            np.concatenate([some.scores(fusions[some.signer % len(fusions)], kept) for some in trials]),
        )

    def curves(self) -> dict[str, Curve]:
        """For each kind of forgery that there is."""
        genuine = self.scores[self.kinds == GENUINE]
        return {name: Curve.of(genuine, forged) for name, forged in self._forged().items()}

    def interval(self, rounds: int = 200) -> tuple[float, float]:
        """Where the skilled equal-error rate falls for 90% of sets of people drawn from these, with replacement."""
        people = [np.flatnonzero(self.signers == signer) for signer in np.unique(self.signers[self.kinds == SKILLED])]
        random, rates = np.random.default_rng(0), []
        for _ in range(rounds):
            rows = np.concatenate([people[index] for index in random.integers(len(people), size=len(people))])
            kinds, scores = self.kinds[rows], self.scores[rows]
            rates.append(Curve.of(scores[kinds == GENUINE], scores[kinds == SKILLED]).equal_error_rate)
        low, high = np.percentile(rates, [5, 95])
        return float(low), float(high)

    def as_dict(self) -> dict[str, Any]:
        """Counts, and rates as fractions."""
        genuine, forged = self.scores[self.kinds == GENUINE], self._forged()
        return {
            "people": len(np.unique(self.signers)),
            "trials": {"genuine": len(genuine), **{name: len(scores) for name, scores in forged.items()}},
            "equal_error_rate": {name: curve.equal_error_rate for name, curve in self.curves().items()},
            "skilled_interval": self.interval() if "skilled" in forged else None,
            "operating_points": {
                point: {
                    "genuine_refused": float(np.mean(genuine < threshold)),
                    **{f"{name}_accepted": float(np.mean(scores >= threshold)) for name, scores in forged.items()},
                }
                for point, threshold in OPERATING_POINTS.items()
            },
        }

    def as_text(self) -> str:
        figures = self.as_dict()
        counts = ", ".join(f"{count} {name}" for name, count in figures["trials"].items())
        lines = [f"{figures['people']} people; {counts}"]
        for name, rate in figures["equal_error_rate"].items():
            interval = (
                " (90% interval {:.1%} to {:.1%})".format(*figures["skilled_interval"]) if name == "skilled" else ""
            )
            lines.append(f"equal-error rate, {name}: {rate:.2%}{interval}")
        for point, rates in figures["operating_points"].items():
            lines.append(
                f"{point:>9}: " + ", ".join(f"{rate:.2%} {name.replace('_', ' ')}" for name, rate in rates.items())
            )
        return "\n".join(lines)

    def _forged(self) -> dict[str, np.ndarray]:
        return {name: self.scores[self.kinds == kind] for name, kind in FORGERIES.items() if kind in self.kinds}
