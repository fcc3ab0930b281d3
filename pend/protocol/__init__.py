"""The daemon's messages, as types. docs/protocol.md describes the wire; this imports neither numpy nor numba."""

from pend.protocol.events import (
    Alternative,
    Captured,
    Character,
    Device,
    EnrollDone,
    EnrollProgress,
    Event,
    FormDone,
    FormPress,
    Heartbeat,
    Hover,
    Ink,
    SecretReady,
    ShapeAlternative,
    ShapeFinal,
    ShapeTaught,
    TextFinal,
    TextPartial,
    TextWithdrawn,
    VerifyDecision,
    Word,
    parse_event,
)
from pend.protocol.replies import RequestError

DEFAULT_EVENTS = "ipc:///run/pend/events"
DEFAULT_CONTROL = "ipc:///run/pend/control"

__all__ = [
    "Alternative",
    "Captured",
    "Character",
    "Device",
    "EnrollDone",
    "EnrollProgress",
    "Event",
    "FormDone",
    "FormPress",
    "Heartbeat",
    "Hover",
    "Ink",
    "RequestError",
    "SecretReady",
    "ShapeAlternative",
    "ShapeFinal",
    "ShapeTaught",
    "TextFinal",
    "TextPartial",
    "TextWithdrawn",
    "VerifyDecision",
    "Word",
    "parse_event",
]
