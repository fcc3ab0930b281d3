"""The one place where a text file is decoded, however it was saved.

Compression (gzip, xz, bzip2) and encoding (UTF-8, UTF-16, UTF-32, with or without a byte-order mark) are told from
the content. Bytes that are not UTF-8 are read as Windows-1252, unless an XML declaration names another code page,
or the file is a word list whose letters show that it is Central European.
Lines may end in LF, CRLF or CR. Nothing seeks, so a pipe reads like a file.
"""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any

from pend.errors import InputError
from pend.ink import codepages, spreadsheet

__all__ = ["numbered_lines", "read_text", "read_words"]

MAX_STREAM_BYTES = 2 << 30
MAX_TEXT_BYTES = 64 << 20
MAX_LINE_CHARACTERS = 64 << 20
MAX_WORDS = 1_000_000
MAX_WORD_CHARACTERS = 200

ISO_SIGNATURE = "an ISO/IEC 19794-7 signature record, which pend does not read: export its points as CSV"

_BLOCK = 1 << 18
_FOREIGN_RUN = 5  # No Western word has this many accented letters in a row: they are another code page.
_UNPACKERS: dict[tuple[bytes, ...], Callable[[Any], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    (b"\xfd7zXZ\x00",): lzma.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
}
_NOT_TEXT = {
    rb"PK\x03\x04": "a zip archive or an office document: unpack it, or save it as CSV or plain text",
    rb"\x89PNG\r\n|\xff\xd8\xff|II\*\0|MM\0\*|GIF8[79]a|RIFF.{4}WEBP": "an image, not a file of ink or text",
    rb"%PDF-\d|.{4}ftyp(heic|heix|mif1|avif)": "a PDF or HEIF file, which pend cannot read: save a scan as PNG or JPEG",
    rb"reMarkable \.?lines": "a reMarkable .lines (.rm) file, which pend does not read: export its points as CSV",
    rb"RIFF.{4}UINK": "a Wacom UIM (Universal Ink Model) file, which pend does not read: export it as InkML",
    rb"RIFF.{4}WILL": "a Wacom WILL file, which pend does not read: export it as InkML",
    rb"SDI\0": ISO_SIGNATURE,
    rb"\xd0\xcf\x11\xe0": "an old or encrypted office document: save it as .docx, .pptx or CSV",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # Begins with UTF-16's mark, so it must come first.
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_XML_ENCODING = re.compile(
    rb"<\?xml[^>]{1,40}encoding=."
    rb"(iso-8859-(?:[2-9]|1[3-6])|windows-125[013-8]|shift_jis|euc-jp|euc-kr|gbk|gb2312|big5)\b",
    re.IGNORECASE,
)
# DOS ends a file with Ctrl-Z, and joining files leaves byte-order marks at the starts of lines.
_PADDING = " \t\n\v\f\x1a\x85\xa0\u2003\u2009\u200b\u202f\u3000\ufeff"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    run = error.object[error.start : error.start + _FOREIGN_RUN]
    if len(run) == _FOREIGN_RUN and min(run) >= 0x80 and len(set(run)) > 2:
        raise error
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("pend-windows-1252", _as_windows_1252)


def numbered_lines(path: str | Path, max_bytes: int = MAX_STREAM_BYTES) -> Iterator[tuple[int, str]]:
    """Stream the lines that are not blank, trimmed, each with its number in the file."""
    return split_lines(blocks(path, max_bytes), str(path))


def read_text(path: str | Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The whole of a file, with LF line ends and no byte-order mark."""
    return "".join(blocks(path, max_bytes)).rstrip("\x1a")


def read_words(
    path: str | Path, column: str | None = None, tell: Callable[[str], object] = lambda _: None
) -> list[str]:
    """The entries of a word list: in order, once each, composed (NFC), with single spaces inside.

    The file has one entry a line, or is a spreadsheet's CSV, of which `column` is read. Where its encoding, heading or
    column has to be guessed, `tell` is given a sentence that says so.
    """
    words: dict[str, None] = {}
    for number, line in spreadsheet.entries(_text_of_words(path, tell), str(path), column, tell):
        if len(line) > MAX_WORD_CHARACTERS:
            raise InputError(f"{path}:{number}: longer than {MAX_WORD_CHARACTERS} characters: put one entry on a line")
        words[unicodedata.normalize("NFC", line)] = None
        if len(words) > MAX_WORDS:
            raise InputError(f"{path}: more than {MAX_WORDS:,} entries")
    if not words:
        raise InputError(f"{path}: holds no words")
    return list(words)


def _text_of_words(path: str | Path, tell: Callable[[str], object]) -> str:
    data, name = _read_bytes(path), str(path)
    if max(data.count(b"\n"), data.count(b"\r")) > 2 * MAX_WORDS:
        raise InputError(f"{path}: more than {MAX_WORDS:,} entries")
    if _encoding(data) != "utf-8" or b"\0" in data or data.decode(errors="ignore").encode() == data:
        return "".join(decode(io.BytesIO(data), name))
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    try:
        western = "".join(decode(io.BytesIO(data), name))
    except InputError:
        western = None
    # Joined files may be part UTF-8, which only the Western reading allows for.
    if western is not None and data.startswith(codecs.BOM_UTF8):
        return western
    if not (choice := codepages.choose(data, western)):
        raise InputError(f"{name}: is not UTF-8 or Windows-1252 text, nor Windows-1250: save it as UTF-8")
    chosen, rival = choice
    if rival:
        pairs = zip(chosen.text.split("\n"), rival.text.split("\n"), strict=False)
        ours, theirs = next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))
        tell(
            f"{name}: is read as {chosen.name}, which gives {ours[:40]!r}; "
            f"if it is {rival.name} and means {theirs[:40]!r}, save it as UTF-8"
        )
    elif chosen.name != codepages.WESTERN:
        tell(f"{name}: is read as {chosen.name}, going by its letters; to be sure, save it as UTF-8")
    return chosen.text


def _read_bytes(path: str | Path) -> bytes:
    """The whole of a file, unpacked."""
    data = bytearray()
    with _opened(path) as file:
        for block in _unpacked(file, str(path)):
            data += block
            if len(data) > MAX_TEXT_BYTES:
                raise InputError(f"{path}: larger than {MAX_TEXT_BYTES >> 20} MiB")
    return bytes(data)


def split_lines(text: Iterable[str], name: str, padding: str = _PADDING) -> Iterator[tuple[int, str]]:
    """Cut blocks of text into the lines that `numbered_lines` gives, trimmed of the characters in `padding`."""
    unfinished: list[str] = []
    number, length = 1, 0
    for block in text:
        if length and length + len(block.partition("\n")[0]) > MAX_LINE_CHARACTERS:
            raise InputError(f"{name}:{number}: the line is longer than {MAX_LINE_CHARACTERS >> 20} MiB")
        if not length and block.isspace():
            number += block.count("\n")
            continue
        *ended, rest = block.split("\n")
        if ended:
            ended[0] = "".join((*unfinished, ended[0]))
            unfinished, length = [], 0
        for line in ended:
            if line := line.strip(padding):
                yield number, line
            number += 1
        unfinished.append(rest)
        length += len(rest)
    if line := "".join(unfinished).strip(padding):
        yield number, line


def blocks(path: str | Path, max_bytes: int = MAX_STREAM_BYTES) -> Iterator[str]:
    """Stream the decoded text in pieces of no particular length."""
    with _opened(path) as file:
        yield from decode(file, str(path), max_bytes)


@contextmanager
def _opened(path: str | Path) -> Iterator[IO[bytes]]:
    try:
        with open(path, "rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def decode(file: IO[bytes], name: str, max_bytes: int = MAX_STREAM_BYTES) -> Iterator[str]:
    """Stream the text of an open binary file. `max_bytes` bounds its size after unpacking."""
    unpacked = _unpacked(file, name)
    head = next(unpacked)
    encoding = _encoding(head)
    decoder, size, line = _decoder(encoding), 0, 1
    for data in chain([head], unpacked):
        size += len(data)
        if size > max_bytes:
            limit = f"{max_bytes >> 20} MiB" if max_bytes >> 20 else f"{max_bytes} bytes"
            raise InputError(f"{name}: larger than {limit}")
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeDecodeError:
            expected = "UTF-8 or Windows-1252" if encoding == "utf-8" else f"whole {encoding.upper()}"
            raise InputError(f"{name}: is not {expected} text: save it as UTF-8") from None
        if "\0" in text:
            line += text.count("\n", 0, text.index("\0"))
            raise InputError(f"{name}:{line}: holds binary data, not text")
        line += text.count("\n")
        yield text.removeprefix("\ufeff") if size == len(data) else text


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Text holds no NUL, so zero bytes are the high halves of UTF-16, which line ends and spaces have in any script.
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(head[:4096]) // 100):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
        if 4 * max(even, odd) > len(head[:4096]) or _has_wide_gaps(head[:4096], encoding):
            return encoding
    declared = _XML_ENCODING.match(head)
    return declared[1].decode() if declared else "utf-8"


def _has_wide_gaps(head: bytes, encoding: str) -> bool:
    """Whether most spaces and line ends are UTF-16's own. In 8-bit text with a stray NUL, they are not."""
    text = head.decode(encoding, "replace")
    return 2 * sum(map(text.count, " \r\n")) > sum(map(head.count, b" \r\n"))


def _decoder(encoding: str) -> io.IncrementalNewlineDecoder:
    errors = "pend-windows-1252" if encoding == "utf-8" else "strict"
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)


class _Rejoined(io.RawIOBase):
    """A file whose first bytes have been read already."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _unpacked(file: IO[bytes], name: str) -> Iterator[bytes]:
    """The file's bytes in blocks, and then an empty one."""
    head = file.read(32)
    for start, kind in _NOT_TEXT.items():
        if re.match(start, head, re.DOTALL):
            raise InputError(f"{name}: is {kind}")
    with ExitStack() as stack:
        stream: Any = io.BufferedReader(_Rejoined(head, file))
        for magic, unpack in _UNPACKERS.items():
            if head.startswith(magic):
                stream = stack.enter_context(unpack(stream))
        try:
            yield from iter(lambda: stream.read(_BLOCK), b"")
        except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or "the compressed data is damaged or cut short"
            raise InputError(f"{name}: {cause}") from None
    yield b""
