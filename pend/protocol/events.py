"""What the daemon publishes. Readers ignore keys and types that they do not know."""

from typing import Any, ClassVar

import msgspec
from msgspec import Struct

VERSION = 1


class Event(Struct, kw_only=True, tag_field="type"):
    """The keys that every event has. The daemon fills them in as it publishes."""

    numbered: ClassVar[bool] = True
    """Whether the event takes the next `seq`; if not, it carries the last one."""
    result: ClassVar[bool] = False
    """Whether the event is kept for `replay`."""

    v: int = VERSION
    boot: str = ""
    """An id of this run of the daemon."""
    seq: int = 0
    time: float = 0.0
    """Seconds since 1970 by the daemon's wall clock, which may step."""
    session: str | None = None
    region: str | None = None
    """In a form, the id of the region that the event is about."""

    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)

    def as_dict(self) -> dict[str, Any]:
        """The map that travels."""
        fields = msgspec.to_builtins(self, builtin_types=(bytes,))
        if self.session is None:
            del fields["session"]
        if self.region is None:
            del fields["region"]
        return fields


class Alternative(Struct):
    """Another reading of the same writing."""

    text: str
    confidence: float
    value: Any = None
    """The field's normalised value. The alternatives of a single word have none."""


class Character(Struct):
    """One character of a word, and where it was written."""

    text: str
    box: list[float]
    strokes: list[int]


class Word(Struct):
    """One word of a text, and where it was written."""

    text: str
    box: list[float]
    """Left, top, right and bottom, in millimetres."""
    strokes: list[int]
    """Indices into the strokes of this piece of writing."""
    confidence: float = 0.0
    alternatives: list[Alternative] = []
    characters: list[Character] = []


class TextPartial(Event, tag="text.partial"):
    """The best reading of the writing so far."""

    text: str
    stable: int
    """How many leading characters will not change, unless a `text.withdrawn` follows."""
    confidence: float = 0.0
    """How probable the text was at the latest lift."""


class TextWithdrawn(Event, tag="text.withdrawn"):
    """Ink was taken back or is read anew, so the stable prefix is void. A `text.partial` follows."""

    reason: str
    """`scratch_out`, `eraser`, `overwritten`, `rearranged`, `undo` or `cancel`."""
    strokes: list[int] = []
    """The strokes that went. Those that stay are numbered afresh from 0."""


class TextFinal(Event, tag="text.final"):
    """The reading of a whole piece of writing."""

    result = True

    text: str
    confidence: float
    """The probability that `text` is right."""
    rejected: bool
    alternatives: list[Alternative] = []
    words: list[Word] = []
    value: Any = None
    """The field's normalised value."""
    ambiguous: bool = False
    """The text has more than one value, as a date can."""
    source: str = "tablet"
    """`tablet` or `browser`."""
    ended_by: str = "pause"
    """`pause`, `finish`, `replaced`, `source`, `limit`, `unplugged`, `error` or `shutdown`."""
    reason: str | None = None
    """Why the text is rejected."""
    set_aside: dict[str, list[int]] = {}
    """The strokes that are on the page but are no writing, by the reason for that."""
    tool: str | None = None
    """`pen` or `finger`; None if nothing wrote, or if the ink came from a browser."""


class SecretReady(Event, tag="secret.ready"):
    """A secret session has a result, which its requester can `collect`."""


class FormPress(Event, tag="form.press"):
    """The button `region` was tapped. The form's finals have come before this."""

    result = True

    source: str = "tablet"


class FormDone(Event, tag="form.done"):
    """The last event of a filled-in form, however it ended. The form is then empty again."""

    result = True

    regions: list[str]
    """Those that had ink, and so a final."""
    button: str | None = None
    ended_by: str = "finish"
    """`button`, or as in a `text.final`."""
    source: str = "tablet"


class _Enrolment(Event):
    result = True

    user: str
    have: int
    """Signatures accepted so far."""
    need: int
    """Signatures needed in all."""
    reason: str | None = None
    """Why the last signature, or the enrolment, was refused."""
    source: str = "tablet"


class EnrollProgress(_Enrolment, tag="enroll.progress"):
    """A signature was taken or refused, and more are needed."""

    tool: str | None = None


class EnrollDone(_Enrolment, tag="enroll.done"):
    """The enrolment is over."""

    enrolled: bool = False
    """Whether the template is safely stored."""
    warning: str | None = None
    """For people: something that did not stop the enrolment, such as a name that looks like another."""
    tool: str | None = None


class VerifyDecision(Event, tag="verify.decision"):
    """The verdict on one signature."""

    result = True

    user: str
    accepted: bool
    reason: str | None = None
    nonce: Any = None
    """The requester's own."""
    source: str = "tablet"
    score: float | None = None
    """Given only where the configuration asks for it."""
    locked_s: float = 0.0
    """How long the user is now locked out for."""
    receipt: str | None = None
    """The decision as a compact JWS, signed with the kiosk's key."""
    tool: str | None = None


class Captured(Event, tag="capture.result"):
    """The outcome of `capture`. It is never published: its requester collects it."""

    captured: bool
    reason: str | None = None
    """Why there is no signature."""
    ink: dict[str, Any] | None = None
    """As a line of an ink file, in millimetres."""
    svg: str | None = None
    png: bytes | None = None
    receipt: str | None = None
    """The outcome as a compact JWS, signed with the kiosk's key."""
    document: str | None = None
    nonce: Any = None
    source: str = "tablet"
    tool: str | None = None

    def __bool__(self) -> bool:
        """So that `if client.capture(...)` fails closed."""
        return self.captured


class ShapeAlternative(Struct):
    """Another label for the same drawing."""

    label: str
    confidence: float


class ShapeFinal(Event, tag="shape.final"):
    """The label of one drawing."""

    result = True

    label: str | None
    confidence: float
    rejected: bool = False
    alternatives: list[ShapeAlternative] = []
    source: str = "tablet"
    reason: str | None = None
    """Why the drawing was rejected."""
    tool: str | None = None


class ShapeTaught(Event, tag="shape.taught"):
    """The outcome of `shapes.teach`."""

    result = True

    label: str
    library: str
    taught: bool
    """Whether the example is safely stored."""
    examples: int = 0
    """How many the label has now, if it was taught."""
    reason: str | None = None
    message: str | None = None
    """For people: what is wrong with the drawing, or with the library."""
    source: str = "tablet"
    tool: str | None = None


class Device(Event, tag="device"):
    """The tablet came or went."""

    connected: bool
    reason: str


class Ink(Event, tag="ink"):
    """New points of a stroke, for drawing."""

    numbered = False

    points: list[list[float]]
    """x and y in millimetres, and pressure from 0 to 1."""
    start: bool = False
    """The first point starts a stroke."""
    end: bool = False
    """The pen was lifted after these points, of which there may be none."""
    source: str = "tablet"


class Hover(Event, tag="hover"):
    """The pen's place in the air. It is sent only while someone subscribes to it by name."""

    numbered = False

    point: list[float] | None
    """x and y in millimetres; None when the pen has left the tablet's range."""


class Heartbeat(Event, tag="heartbeat"):
    """Once a second, so that a subscriber notices a dead daemon or a missed last event."""

    numbered = False

    connected: bool = False
    """Whether the tablet is there."""
    stopping: bool = False
    """This is the last event of an orderly run."""
    secret_writing: bool = False
    """A secret text session has ink that it has not read yet."""
    withheld: bool = False
    """The session gets no ink, as an earlier private writing may be going on."""


def _kinds(base: type[Event]) -> list[type[Event]]:
    return [kind for child in base.__subclasses__() for kind in (child, *_kinds(child))]


EVENTS = {str(kind.__struct_config__.tag): kind for kind in _kinds(Event) if not kind.__name__.startswith("_")}


def parse_event(fields: dict[str, Any]) -> Event | None:
    """The typed form of an event's map; None for a type that a later release added."""
    kind = EVENTS.get(fields["type"])
    return msgspec.convert(fields, kind) if kind else None
