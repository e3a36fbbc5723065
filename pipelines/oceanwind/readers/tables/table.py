"""Tables that people save or type: CSV, text and xlsx, gzipped or not."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.tables.header import TableHeader, filled_width, find_layout, preamble_lines
from oceanwind.readers.tables.numerals import (
    decimal_mark,
    is_missing,
    reads_two_ways,
    tidy,
    to_number,
)
from oceanwind.readers.tables.rows import (
    SEPARATORS,
    SPACES,
    WIDE_SPACES,
    Rows,
    sheets_of,
    text_rows,
)
from oceanwind.readers.text import decode_text
from oceanwind.science.units import Floats, Integers

MAX_TABLE_BYTES = 512 * 1024**2
"""The largest table, once unpacked."""

MAX_COLUMNS = 2000
MAX_WORKBOOK_BYTES = 128 * 1024**2
MAX_CELLS = 120_000_000
HEAD_ROWS = 400
"""The data must start within this many rows that are not empty."""

_HEAD_CHARACTERS = 1024**2
_BATCH_CELLS = 500_000
_CLOCK = re.compile(r"\d\d?:\d\d\S*")
_GLUED = re.compile(
    "wind|speed|spd|ws|direction|dir|gust|max|min|avg|mean|std|power"
    "|knots|knot|kts|kt|kn|kmh|kph|mph|mps|ms|kw|mw"
)
_TEXT = np.dtypes.StringDType()


@dataclass(frozen=True)
class Table:
    """Rows of text below a header. Comments, empty rows, notes and totals are left out."""

    name: str
    names: tuple[str, ...]
    """The header's cells. All are empty in a table that has no header."""
    units: tuple[str, ...]
    """What stands between each name and its data."""
    cells: NDArray[Any]
    """Row by column, as they were written. Short rows are filled with empty cells."""
    lines: Integers
    """Each row's line in the file, or its row in the sheet."""
    lengths: Integers
    """How many cells each row had."""
    preamble: tuple[str, ...] = ()
    """The rows above the header, with spaces between their cells."""
    spaced: bool = False
    """Whether spaces separate the cells, so that a short row may have lost any one of them."""
    notices: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.cells)

    def label(self, column: int) -> str:
        """Return a column's name with its units."""
        return f"{self.names[column]} {self.units[column]}".strip()

    def words(self, column: int) -> str:
        """Return a column's label in the form of `plain_words`."""
        return plain_words(self.label(column))

    def find(self, pattern: str) -> list[int]:
        """Return the columns whose name, as `plain_words` gives it, matches all of `pattern`."""
        return [i for i, name in enumerate(self.names) if re.fullmatch(pattern, plain_words(name))]

    def listing(self, columns: Sequence[int] | None = None) -> str:
        """Name some columns, or all, for a message."""
        chosen = range(len(self.names)) if columns is None else columns
        names = [repr(self.label(column)[:60]) for column in chosen if self.label(column)]
        return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")

    def text(self, column: int) -> list[str]:
        return self.cells[:, column].tolist()

    def numbers(self, column: int, *, thousands: bool = False) -> Floats:
        """Return a column's numbers, with NaN for each cell that holds no digit.

        Say `thousands` if values can reach 1000. A cell such as 1,250 then needs other cells to
        show which mark is decimal.
        """
        cells = self.text(column)
        distinct = dict.fromkeys(cells, np.nan)
        mark = decimal_mark(distinct)
        if mark is None and thousands:
            mark = self._mark_from_elsewhere(column, cells)
        for cell in distinct:
            if (value := to_number(cell, mark)) is not None:
                distinct[cell] = value
            elif not is_missing(cell) and re.search(r"\d", cell):
                raise self.problem(
                    cells.index(cell), column, "is not a number. Correct the cell or empty it."
                )
        return np.array([distinct[cell] for cell in cells], dtype=float)

    def problem(self, row: int | np.integer[Any], column: int, what: str) -> OceanwindError:
        """Return an error that points at one cell, and goes on with `what`."""
        heading = repr(self.names[column]) if self.names[column] else column + 1
        cell = self.cells[row, column].strip()[:60]
        return OceanwindError(
            f"{self.name}, line {self.lines[row]}, column {heading}: {cell!r} {what}"
        )

    def _mark_from_elsewhere(self, column: int, cells: list[str]) -> str | None:
        row = next((row for row, cell in enumerate(cells) if reads_two_ways(cell)), None)
        if row is None:
            return None
        if mark := decimal_mark(self.cells[:HEAD_ROWS].ravel().tolist()):
            return mark
        if "," in cells[row] or any(re.fullmatch(r"\d{3}", tidy(cell)) for cell in cells):
            raise self.problem(
                row, column,
                "may have a decimal mark or a thousands mark. Save it without thousands marks, "
                "and with another number of decimals than three.",
            )  # fmt: skip
        return "."


def plain_words(name: str) -> str:
    """Return a name in lower case, with single spaces between its words and numbers.

    >>> plain_words("#Wind_Speed100m [m/s]"), plain_words("WINDSPEEDKTS 4,5m")
    ('wind speed 100 m m s', 'wind speed kts 4.5 m')
    """
    words = []
    for word in re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+|%", tidy(name).lower()):
        parts = _GLUED.findall(word)
        words += parts if "".join(parts) == word else [word]
    return " ".join(words).replace(",", ".")


def read_table(content: bytes, name: str, header: re.Pattern[str] | None = None) -> Table:
    """Return the table in a file, whatever its encoding, separator and title rows.

    Text in which a line begins with `header` has its header there, however late that is.

    >>> table = read_table("Turbine\\n\\nSpeed;Power\\n3,5;40\\n4;250".encode("utf-16"), "a.csv")
    >>> table.names, table.numbers(0), table.text(0)
    (('Speed', 'Power'), array([3.5, 4. ]), ['3,5', '4'])
    """
    try:
        content = InputFile(name, content).unpacked(MAX_TABLE_BYTES)
        if len(content) > MAX_TABLE_BYTES:
            raise UnreadableError(
                f"It is larger than {MAX_TABLE_BYTES:,} bytes, the limit for a table. Split it up."
            )
        if content.startswith(b"PK\x03\x04"):
            return _from_workbook(content, name)
        return _from_text(content, name, header)
    except UnreadableError as error:
        raise UnreadableError(f"{name}: {error}") from None


def _from_workbook(content: bytes, name: str) -> Table:
    found = [
        (title, rows, layout)
        for title, rows in sheets_of(content, min(MAX_WORKBOOK_BYTES, MAX_TABLE_BYTES)).items()
        if (layout := _layout_of(rows))
    ]
    if not found:
        raise _no_table()
    found.sort(key=lambda sheet: sheet[2].header is None)
    title, rows, layout = found[0]
    table = _gather(name, rows(), layout, spaced=False)
    if len(found) == 1:
        return table
    others = ", ".join(repr(sheet[0]) for sheet in found[1:])
    notice = f"{name}: only sheet {title!r} was read. Save each of {others} on its own to use it."
    return replace(table, notices=(notice,))


def _from_text(content: bytes, name: str, header: re.Pattern[str] | None) -> Table:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableError("It is an old or encrypted Excel file. Save it as xlsx or CSV.")
    text = decode_text(content)
    head = text[:_HEAD_CHARACTERS]
    if not head.strip():
        raise UnreadableError("It is empty. Save or fetch it again.")
    if "\0" in head[:2000]:
        raise UnreadableError("It is not a table. Give a CSV, text or xlsx file.")
    if head.lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise UnreadableError("It is an HTML or XML page, not a table. Save it as CSV or xlsx.")
    if header and (found := header.search(head)):
        above = head[: found.start()].splitlines()
        table = _from_lines("\n" * len(above) + text[found.start() :], name)
        return replace(table, preamble=tuple(" ".join(line.split()) for line in above))
    return _from_lines(text, name)


def _from_lines(text: str, name: str) -> Table:
    head = text[:_HEAD_CHARACTERS]
    choices, failures = [], []
    for separator in (separator for separator in SEPARATORS if separator in head):
        try:
            rows = [row for _, row in islice(text_rows(head, separator), HEAD_ROWS)]
        except UnreadableError as error:
            failures.append(error)
            continue
        if layout := _checked_layout(rows):
            choices.append((_merit(rows, layout, separator), separator, layout))
    if failures and not any(merit[0] for merit, _, _ in choices):
        raise failures[0]
    if not choices:
        raise _no_table()
    _, separator, layout = max(choices, key=lambda choice: choice[0])
    return _gather(name, text_rows(text, separator), layout, separator in (SPACES, WIDE_SPACES))


def _merit(
    rows: list[list[str]], layout: TableHeader, separator: str
) -> tuple[bool, bool, bool, float]:
    """Rank a separator. Spaces also split dates and names, so they come last."""
    named = layout.header is not None
    delimited = separator not in (SPACES, WIDE_SPACES)
    fits = layout.header is not None and filled_width(rows[layout.header]) == layout.width
    return named, named and delimited, fits and not delimited, layout.value_share


def _layout_of(rows: Callable[[], Rows]) -> TableHeader | None:
    return _checked_layout([row for _, row in islice(rows(), HEAD_ROWS)])


def _checked_layout(rows: list[list[str]]) -> TableHeader | None:
    if any(filled_width(row) > MAX_COLUMNS for row in rows):
        raise UnreadableError(f"It has more than {MAX_COLUMNS} columns, the limit. Remove some.")
    return find_layout(rows)


def _no_table() -> UnreadableError:
    return UnreadableError(
        f"No rows of numbers were found in its first {HEAD_ROWS} lines. A table needs a header "
        "and, below it, data in at least two columns."
    )


def _gather(name: str, rows: Rows, layout: TableHeader, spaced: bool) -> Table:
    above = [row for _, row in islice(rows, layout.first)]
    headings = [above[index] for index in (layout.header, *layout.units) if index is not None]
    width = max(map(filled_width, headings), default=max(layout.width, layout.valued[-1] + 1))
    if not spaced and headings:
        width = max(width, min(len(headings[0]), MAX_COLUMNS))
    fit = partial(_fitted, width=width, spaced=spaced)
    data = ((line, row) for line, row in rows if row not in headings and not layout.is_comment(row))
    blocks = []
    lines: list[int] = []
    lengths: list[int] = []
    batch = list(islice(data, _BATCH_CELLS // width))
    while batch:
        following = list(islice(data, _BATCH_CELLS // width))
        if len(following) < HEAD_ROWS:
            batch, following = batch + following, list(islice(data, 1))
        while batch and not following and layout.is_footer(batch[-1][1]):
            batch.pop()
        lines += [line for line, _ in batch]
        if len(lines) * width > MAX_CELLS:
            raise UnreadableError(f"It has more than {MAX_CELLS:,} cells, the limit. Split it up.")
        fitted = [fit(line, row) for line, row in batch]
        lengths += map(len, fitted)
        padded = [row if len(row) == width else _padded(row, width) for row in fitted]
        blocks.append(np.array(padded, dtype=_TEXT).reshape(-1, width))
        batch = following
    if not lines:
        raise _no_table()
    names, *units = [_padded([cell.strip() for cell in row], width) for row in headings or [[]]]
    return Table(
        name,
        names=tuple(names),
        units=tuple(" ".join(row[i] for row in units).strip() for i in range(width)),
        cells=np.concatenate(blocks),
        lines=np.array(lines),
        lengths=np.array(lengths),
        preamble=tuple(preamble_lines(above[: layout.header])),
        spaced=spaced,
    )


def _padded(row: list[str], width: int) -> list[str]:
    return list(islice(chain(row, [""] * width), width))


def _fitted(line: int, row: list[str], width: int, spaced: bool) -> list[str]:
    """Return a row of at most `width` cells, never by losing one that is filled."""
    if len(row) <= width:
        return row
    if spaced:
        clock = next((i for i, cell in enumerate(row) if i and _CLOCK.fullmatch(cell)), None)
        if clock:
            row = [*row[: clock - 1], f"{row[clock - 1]} {row[clock]}", *row[clock + 1 :]]
    if filled_width(row) > width:
        raise UnreadableError(
            f"Line {line} has {filled_width(row)} cells, but the table has {width} columns. Give "
            "every column a name. If numbers have decimal commas, separate cells by semicolons."
        )
    return row[:width]
