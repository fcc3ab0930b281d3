"""Enrolment and verification of signatures. The method and its error rates are in docs/signatures.md."""

from pend.signature.enrolment import enroll, judge, update, warm_up
from pend.signature.reasons import REASONS
from pend.signature.replay import fingerprint, is_replay
from pend.signature.template import Template
from pend.signature.verifier import OPERATING_POINTS, Decision, Verifier, verify

__all__ = [
    "OPERATING_POINTS",
    "REASONS",
    "Decision",
    "Template",
    "Verifier",
    "enroll",
    "fingerprint",
    "is_replay",
    "judge",
    "update",
    "verify",
    "warm_up",
]
