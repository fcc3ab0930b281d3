"""The soak and the fleet's trial can fail."""

from types import SimpleNamespace

import pytest

from benchmarks import fleet, soak

VISITS = [
    ("genuine", None),
    ("stranger", "mismatch"),
    ("recording", None),
    ("recording", "replay"),
    ("guess", "locked"),
    ("genuine", "store_unavailable"),
    ("genuine", None),
]


def shortfalls(visits):
    events = [(kind, {"user": "ann", "reason": reason, "accepted": reason is None}) for kind, reason in visits]
    decisions = [(kind, index, event) for index, (kind, event) in enumerate(events)]
    return fleet.Run(10, [], [], [], decisions, [{"enrolled": True}]).shortfalls()


def test_the_fleets_trial_fails_if_nobody_is_accepted_or_a_kind_of_visit_never_came():
    assert shortfalls(VISITS) == []
    assert "genuine signatures accepted" in shortfalls([(kind, reason or "mismatch") for kind, reason in VISITS])
    assert all(shortfalls(VISITS[:index] + VISITS[index + 1 :]) for index in range(1, len(VISITS)))


@pytest.mark.parametrize(
    ("text", "rejected", "failing"), [("Pay it", False, []), ("pay", False, ["text"]), ("pay it", True, ["text"])]
)
def test_the_soak_fails_on_a_wrong_or_rejected_text(text, rejected, failing):
    said = soak.says(SimpleNamespace(type="text.final", text=text, rejected=rejected))
    assert soak.failing_kinds({"text": [(soak.plain("pay it"), said)], "signature": [(True, True)]}) == failing
