"""The requests `read` and `form`. Both build on `Recognize`, and so take every option that it has."""

from typing import Annotated

from msgspec import Meta, Raw

from pend.protocol.requests import Name, NewSession, Recognize

MAX_REGIONS = 64
MAX_SECRET_REGIONS = 8
"""Well under the number of secret results that the daemon keeps at once."""
MAX_BOXES = 64

NIL = Raw(b"\xc0")
"""Packed, as msgpack has it."""

Millimetres = Annotated[float, Meta(ge=-10_000, le=10_000)]


class Read(Recognize, tag="read"):
    """Read one ink and reply with the result, without a session."""

    max_bytes = 2 << 20

    ink: Raw = NIL
    """A map like a line of an ink file. It stays packed here, as unpacking it would take the pen's time."""
    text: Annotated[str, Meta(max_length=2000)] | None = None
    """In place of `ink`: typed text, to be checked against the field and given its value."""

    def __post_init__(self) -> None:
        if (self.ink == NIL) == (self.text is None):
            raise ValueError("give either `ink` or `text`")

    @property
    def disturbs(self) -> bool:
        return False


class Region(Recognize, tag="region", kw_only=True):
    """A part of the tablet: a field to write in, or a button."""

    id: Name
    area: tuple[Millimetres, Millimetres, Millimetres, Millimetres]
    """Left, top, right and bottom."""
    button: bool = False
    boxes: Annotated[int, Meta(ge=1, le=MAX_BOXES)] | None = None
    """The area is a row of this many equal boxes, each for one character."""

    def __post_init__(self) -> None:
        left, top, right, bottom = self.area
        if not (left < right and top < bottom):
            raise ValueError("`area` is [left, top, right, bottom] in millimetres, with a width and a height")
        if self.exclusive or self.token:
            raise ValueError("`exclusive` and `token` are keys of the whole form, not of a region")
        if self.button:
            bare = Region(id=self.id, area=self.area)
            for key in self.__struct_fields__:
                if key != "button" and getattr(self, key) != getattr(bare, key):
                    raise ValueError(f"a button is tapped and not written in, so it takes no `{key}`")

    def overlaps(self, other: "Region") -> bool:
        """Whether the two share more than an edge, allowing a hundredth of a millimetre for rounding."""
        mine, theirs = self.area, other.area
        return all(min(mine[axis + 2], theirs[axis + 2]) - max(mine[axis], theirs[axis]) > 0.01 for axis in (0, 1))


class Form(NewSession, tag="form"):
    """Start a session in which each region of the tablet has a field of its own."""

    regions: Annotated[list[Region], Meta(min_length=1, max_length=MAX_REGIONS)]

    def __post_init__(self) -> None:
        if sum(region.secret for region in self.regions) > MAX_SECRET_REGIONS:
            raise ValueError(f"a form may have at most {MAX_SECRET_REGIONS} secret regions")
        for index, region in enumerate(self.regions):
            for other in self.regions[:index]:
                if region.id == other.id:
                    raise ValueError(f"two regions have the id {region.id!r}")
                if region.overlaps(other):
                    raise ValueError(f"the regions {other.id!r} and {region.id!r} overlap")
