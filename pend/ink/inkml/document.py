"""XML as a tree with line numbers and no namespaces. Entities are refused, so nothing expands or is fetched."""

from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from pend.errors import InputError

MAX_DEPTH = 100
MAX_ELEMENTS = 1_000_000


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default).strip()

    def find_all(self, tag: str) -> list["Element"]:
        """The descendants named `tag`, in the document's order."""
        found = []
        for child in self.children:
            found += [child] if child.tag == tag else child.find_all(tag)
        return found


class Document:
    """The `root` element, and every element that has an id."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self._ids: dict[str, Element] = {}
        self._count = 0
        self._open = [Element("", {}, 0)]
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        self._parser = DefusedXMLParser(target=self)
        self._expat = self._parser.parser
        try:
            self._parser.feed(body)
            self._parser.close()
        except DefusedXmlException:
            raise InputError(f"{name}:{self._line()}: declares an XML entity, which pend never expands") from None
        except ParseError as error:
            raise InputError(f"{name}:{self._line()}: broken XML: {ErrorString(error.code)}") from None
        self.root = self._open[0].children[0]

    def place(self, element: Element) -> str:
        return f"{self.name}:{element.line}"

    def find(self, reference: str) -> Element | None:
        """The element with the id in a reference such as `#pen`, if there is one."""
        return self._ids.get(reference.removeprefix("#")) if reference else None

    def referent(self, element: Element, attribute: str) -> Element | None:
        """The element that an attribute such as `contextRef` points at; None if it is absent or names a default."""
        reference = element.get(attribute).removeprefix("#")
        if reference in self._ids:
            return self._ids[reference]
        if not reference or reference.startswith("Default"):
            return None
        raise InputError(f"{self.place(element)}: {attribute} is {reference[:40]!r}, which is not in this file")

    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._skipped

    # The parser calls these three.

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if len(self._open) > MAX_DEPTH or self._count > MAX_ELEMENTS:
            raise InputError(f"{self.name}:{self._line()}: more than {MAX_ELEMENTS:,} elements, or {MAX_DEPTH} deep")
        element = Element(_local(tag), {_local(key): value for key, value in attributes.items()}, self._line())
        # Data sets number traces and groups alike from 0, and mean the trace.
        if "id" in element.attributes and (element.tag == "trace" or element.get("id") not in self._ids):
            self._ids[element.get("id")] = element
        self._open[-1].children.append(element)
        self._open.append(element)

    def data(self, text: str) -> None:
        self._open[-1].pieces.append(text)

    def end(self, tag: str) -> None:
        self._open.pop()


def _local(name: str) -> str:
    return name.rpartition("}")[2]
