"""The entries of a word list, which may be plain lines or a column that a spreadsheet saved."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePath

from pend.errors import InputError

Row = tuple[int, list[str]]
"""The number of a row's first line, and its cells."""

_DELIMITERS = "\t;,|"
_SAMPLE = 1 << 16  # Characters. The start of a file is enough to tell its delimiter.
_CELL_LINES = 5  # A cell may wrap, but more line breaks than this mean that its quote is not closed.
_QUOTED = re.compile(r'=?"((?:[^"]|"")*)"')
_NUMBER = re.compile(r"[-+]?\d[\d.,/ :-]*")
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # It comes along when a list is copied from Markdown.
_COMMENTS = re.compile(r'(?:\s*+"?# .*\n)++')
_TOTAL = re.compile(r"(grand )?totals?|sum|summe|gesamt|totale|totaal|suma|razem|summa", re.IGNORECASE)
_HEADINGS = frozenset(
    """word term entry item value label text name surname forename firstname lastname fullname town city place street
    country county state region product company customer payee code postcode zip id no number lexicon vocabulary
    wort stadt ort nachname vorname mot ville nom prénom commune palabra ciudad nombre apellido parola città nome
    cognome comune palavra cidade woord plaats naam słowo miasto miejscowość nazwa nazwisko imię ord stad namn
    slovo město obec název jméno cities countries entries companies column""".split()  # noqa: SIM905
)


def entries(text: str, name: str, column: str | None, tell: Callable[[str], object]) -> list[tuple[int, str]]:
    """Each entry with the number of its line. `column` is a heading or a number from 1; by default it is the first.

    Every guess that changes the entries is passed to `tell`, as a sentence.
    """
    is_table = bool({".csv", ".tsv"} & {suffix.lower() for suffix in PurePath(name).suffixes})
    text = _FENCE.sub("", text)
    if comments := _COMMENTS.match(text):
        tell(f"{name}: the lines at the top that begin with '# ' are taken for comments, and left out")
        text = "\n" * comments[0].count("\n") + text[comments.end() :]
    hint = re.match(r'\s*"?sep=(.)"?[ ,;]*\n', text)  # Excel's way to state the delimiter.
    text = "\n" * hint[0].count("\n") + text[hint.end() :] if hint else text
    delimiter = hint[1] if hint and hint[1] != '"' else _delimiter(text[:_SAMPLE], is_table)
    rows = _rows(text, delimiter, name) if delimiter or (is_table and _has_wrapped_cell(text)) else _lines(text)
    rows = [(number, cells) for number, cells in rows if any(cells)]
    filled = sorted({index for _, cells in rows for index, cell in enumerate(cells) if cell})
    if not filled:
        return []
    if not delimiter and is_table and all(", " in cells[0] for _, cells in rows):
        tell(f"{name}: each line is taken whole, as a spreadsheet puts no space after the comma between columns")
    skipped = _heading_rows(rows, name, column, filled) if is_table or delimiter or column else 0
    index = _column_index(column, rows[skipped - 1][1] if skipped else [], filled, name)
    if len(filled) > 1 and _is_total(rows[-1][1], [cells for _, cells in rows[skipped:-1]]):
        tell(f"{name}:{rows.pop()[0]}: the last row sums the others, and is left out")
    body = [(number, cells[index]) for number, cells in rows[skipped:] if index < len(cells) and cells[index]]
    if skipped and column is None:
        heading = next(filter(None, rows[skipped - 1][1]))
        tell(f"{name}:{rows[skipped - 1][0]}: {heading[:40]!r} is taken for a heading, and left out")
    if len(filled) > 1 and column is None and body:
        tell(f"{name}: has {len(filled)} columns: the entries are the first, which begins {body[0][1][:40]!r}")
    return body


def _delimiter(sample: str, is_table: bool) -> str | None:
    """What parts the columns, or None for plain lines, which may hold commas of their own."""
    lines = [line.strip(" \x1a\xa0\ufeff") for line in re.sub(r'"[^"]*"', '"', sample).split("\n")]
    lines = [line for line in (lines[:-1] if len(sample) == _SAMPLE else lines) if line.strip()]
    ragged: dict[str, int] = {}
    for delimiter in _DELIMITERS:
        # A comma before a space is punctuation, as in "Paris, Texas".
        counts = [len(re.findall(",(?! )" if delimiter == "," else re.escape(delimiter), line)) for line in lines]
        if not any(counts):
            continue
        if delimiter == "," and not is_table and all(_NUMBER.fullmatch(line) and line[-1] != "," for line in lines):
            continue  # These are amounts, such as 12,50.
        usual, agreeing = Counter(counts).most_common(1)[0]
        # Only a title or two above a table lack the delimiter. In a file named as a table, rows may be ragged too.
        if all(counts) if len(counts) < 4 else all(counts[2:]) and (is_table or agreeing >= 0.9 * len(counts) - 2):
            return delimiter
        if is_table and (usual or delimiter in "\t,"):
            ragged[delimiter] = sum(map(bool, counts))
    if is_table and not ragged and len(lines) > 1 and all(", " in line for line in lines):
        # A table that was typed has spaces after its commas, and only its headings tell it from a list of names.
        return "," if any(map(_is_usual_heading, lines[0].split(", "))) else None
    return max(ragged, key=ragged.__getitem__, default=None)


def _has_wrapped_cell(text: str) -> bool:
    return bool(re.search(r'^"[^"\n]*\n[^"]{0,200}"$', text, re.MULTILINE))


def _lines(text: str) -> list[Row]:
    lines = ((number, _tidy(line)) for number, line in enumerate(io.StringIO(text), 1) if not line.isspace())
    return [(number, [_unquoted(line)]) for number, line in lines]


def _rows(text: str, delimiter: str | None, name: str) -> list[Row]:
    padded = text + "\n" * (_CELL_LINES + 2)  # So a quote that is open at the end of a cut-off file shows too.
    reader = csv.reader(io.StringIO(padded), delimiter=delimiter or "\0", skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            if cells:
                rows.append((number, [_unquoted(cell) if cell[:2] == '="' else cell for cell in map(_tidy, cells)]))
            if reader.line_num - number > _CELL_LINES:
                raise csv.Error
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}:{number}: a quote is not closed, or a cell is far too long") from None
    return rows


def _tidy(cell: str) -> str:
    """DOS ends a file with Ctrl-Z, and joining files leaves byte-order marks at the starts of lines."""
    return " ".join(cell.split()).strip(" \x1a\u200b\ufeff")


def _unquoted(cell: str) -> str:
    found = _QUOTED.fullmatch(cell) if cell[-1:] == '"' else None
    return found[1].replace('""', '"').strip() if found else cell


def _heading_rows(rows: list[Row], name: str, column: str | None, filled: list[int]) -> int:
    """How many rows at the top are titles and the heading."""
    for place, (number, cells) in enumerate(rows[: min(3, len(rows) - 1)]):
        below = [row for _, row in rows[place + 1 : place + 50]]
        if column and not column.isdecimal():
            if column.casefold() in map(str.casefold, cells):
                return place + 1
        elif len(filled) > 1 and sum(map(bool, cells)) == 1 and all(sum(map(bool, row)) > 1 for row in below[1:]):
            continue  # This is a title, if a heading follows.
        elif len(filled) == 1 and place == 0 and rows[1][0] > number + 1 and not _is_heading(cells, below, name):
            continue  # So is a line that an empty row sets apart.
        elif place == 0 and len(filled) > 1 and _is_second_heading(below[0], below[1:]):
            return 2
        else:
            return place + 1 if _is_heading(cells, below, name) else 0
    return 0


def _is_heading(cells: list[str], below: list[list[str]], name: str) -> bool:
    return any(_heads(cell, _cells(below, index), name) for index, cell in enumerate(cells) if cell)


def _is_second_heading(cells: list[str], below: list[list[str]]) -> bool:
    """Below a row that groups the columns, it takes both signs: a usual heading, and a word above numbers."""
    numeric = (_heads_numbers(cell, _cells(below, index)) for index, cell in enumerate(cells) if cell)
    return any(map(_is_usual_heading, cells)) and any(numeric)


def _is_total(cells: list[str], above: list[list[str]]) -> bool:
    """Whether a row is named as a total and is one: Total is also the name of a firm."""
    if len(above) < 2 or not any(map(_TOTAL.fullmatch, cells)):
        return False
    for index, cell in enumerate(cells):
        with suppress(ValueError):
            total, *parts = (float(each.replace(",", ".")) for each in (cell, *_cells(above, index)))
            if parts and math.isclose(total, sum(parts), abs_tol=0.01):
                return True
    return False


def _cells(rows: list[list[str]], index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row) and row[index]]


def _heads(cell: str, below: list[str], name: str) -> bool:
    """Whether a cell is a usual heading, the file's own name, or a word above nothing but numbers."""
    if _heads_numbers(cell, below):
        return True
    own = PurePath(name).name.partition(".")[0].casefold()
    is_named = cell.casefold() in (own, own.removesuffix("s")) or _is_usual_heading(cell)
    return is_named and 2 * sum(map(_is_usual_heading, below)) < max(len(below), 1)


def _heads_numbers(cell: str, below: list[str]) -> bool:
    return len(below) > 1 and not any(map(str.isdigit, cell)) and all(map(_NUMBER.fullmatch, below))


def _is_usual_heading(cell: str) -> bool:
    words = re.findall(r"[^\W\d_]+", cell.casefold())
    known = [word in _HEADINGS or word.removesuffix("s") in _HEADINGS for word in words]
    return "".join(words) in _HEADINGS or (0 < len(words) <= 2 and all(known))


def _column_index(column: str | None, heading: list[str], filled: list[int], name: str) -> int:
    if column is None:
        return filled[0]
    if column.isdecimal() and len(column) < 6 and int(column) - 1 in filled:
        return int(column) - 1
    if column.casefold() in (names := [cell.casefold() for cell in heading]):
        return names.index(column.casefold())
    raise InputError(f"{name}: has no column {column[:40]!r}: give a heading, or a number from 1 to {filled[-1] + 1}")
