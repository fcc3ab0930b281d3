"""A number is never surer than its share of the beam, where a check digit may have chosen it over what was written."""

import pytest

from firmware_sim import handwrite
from pend.text import attempt, compile_field, recognize
from pend.text.confidence import Calibration


@pytest.mark.parametrize(("name", "capped"), [("card", True), ("digits", False)])
def test_a_check_digit_caps_the_confidence(monkeypatch, name, capped):
    rank = attempt.rank
    monkeypatch.setattr(attempt, "rank", lambda *given: [each._replace(share=each.share / 10) for each in rank(*given)])
    monkeypatch.setattr(Calibration, "confidence", lambda *_: 1.0)
    result = recognize(handwrite("4111111111111111"), compile_field(name))
    assert result.confidence > 0 and (result.confidence <= 0.1) is capped
