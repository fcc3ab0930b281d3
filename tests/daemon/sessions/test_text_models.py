import gc
import weakref

import pytest

from firmware_sim import handwrite
from pend.daemon.config import TextSettings
from pend.daemon.sessions.text_models import TextModels
from pend.protocol.requests import Recognize

MANY = [f"no{number:04}" for number in range(2000)]


@pytest.mark.parametrize(
    "asked", [{"lexicon": MANY}, {"lexicon": MANY, "several": True}, {"lexicon": MANY[:9]}, {"words": MANY}]
)
def test_a_field_goes_with_its_models_and_waits_for_no_collector(asked):
    def use():
        options = TextModels(TextSettings()).prepare(Recognize(**asked))
        recognizer = options.recognizer(120)
        recognizer.accept(handwrite("n").paths[0])
        recognizer.partial()
        recognizer.final()
        return weakref.ref(options.field.language or options.field.automaton.target)

    use()  # Compiling a kernel makes cycles of its own.
    gc.disable()
    try:
        assert use()() is None
    finally:
        gc.enable()
