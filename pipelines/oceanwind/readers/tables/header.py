"""Finding the header and the data among the first rows of a table.

Columns that mostly hold numbers or dates show where the data is. The header is the nearest row of
words above it that is not a row of units.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from oceanwind.readers.tables.numerals import is_missing, tidy, to_number

Row = Sequence[str]
Kind = Literal["value", "missing", "text"]

_CONVINCING_ROWS = 5
_MOMENT = re.compile(
    r"(\d{1,4}[-/. ]+(\d\d?|[a-z]{3,9}\.?)[-/. ]+\d{1,4}|[a-z]{3,9}\.? \d\d?,? \d{4}|\d{8}(?=[t _])"
    r"|\d\d?:\d\d)([-+:.,/_ \dtz]|[ap]m|utc|gmt)*(?: [a-z]{2,5})?"
)
_UNIT = re.compile(
    r"[\[(].*[\])]|-|%|°.?|deg\w*|units?|m|ft|s|sec|m ?/ ?s(ec)?|m[ .]?s\^?-1|mps|km ?/ ?hr?|k[pm]h"
    r"|mph|kn|kts?|knots?|[kmg]?w|kn?m?|hpa|mbar|nmi|c|v|utc|gmt|ts|rn|avg|smp|tot|wv[ct]|std|min|max|yr|mo"
    r"|dy|hr|mn|(yyyy|dd|mm)[-/.].*|hh:mm.*|\d+([.,]\d+)? ?m"
)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class TableHeader:
    """Where things are, as indices into the rows."""

    header: int | None
    units: tuple[int, ...]
    first: int
    """The first row of data."""
    width: int
    """How many cells a usual row of data has, not counting empty ones at its end."""
    valued: tuple[int, ...]
    """The columns of numbers or dates."""
    value_share: float

    def is_comment(self, row: Row) -> bool:
        """Tell a comment from a row whose first cell is a name or an error that starts with #."""
        if not row[0].lstrip().startswith("#") or is_missing(row[0]):
            return False
        bare = row[0].strip(" #")
        is_date = kind_of(bare) == "value" and to_number(bare) is None
        return is_date or not _is_data(row, [column for column in self.valued if column])

    def is_footer(self, row: Row) -> bool:
        """Tell whether a row at the table's end is a note or a total."""
        filled = [index for index, cell in enumerate(row) if cell.strip()]
        first = row[filled[0]].strip()
        if len(filled) == 1:
            return kind_of(first) == "text"
        return filled[0] in self.valued and bool(_SUMMARY.fullmatch(first))


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """Tell a number or a date from a missing value and from words."""
    if is_missing(cell):
        return "missing"
    short = len(cell) < 60
    if short and (to_number(cell) is not None or _MOMENT.fullmatch(tidy(cell).lower())):
        return "value"
    return "text"


def filled_width(row: Row) -> int:
    """Return the number of cells up to the last one that is not empty."""
    width = len(row)
    while width and not row[width - 1].strip():
        width -= 1
    return width


def find_layout(rows: Sequence[Row]) -> TableHeader | None:
    """Return the layout of rows that are not empty, or None if they hold no table.

    >>> rows = [["A title"], ["speed", "power"], ["m/s", "kW"], ["3", "0"], ["4", "250"]]
    >>> layout = find_layout(rows)
    >>> layout.header, layout.units, layout.first
    (1, (2,), 3)
    """
    with_values = [row for row in rows if len(row) > 1 and "value" in map(kind_of, row)]
    body = with_values[len(with_values) // 2 :][-50:]
    if not body:
        return None
    width = Counter(map(filled_width, body)).most_common(1)[0][0]
    kinds = [Counter(_kinds(body, column)) for column in range(max(map(filled_width, body)))]
    valued = tuple(
        column for column, count in enumerate(kinds) if count["value"] >= max(count["text"], 1)
    )
    anchor = _first_of_data(rows, valued)
    if anchor is None:
        return None
    header = _header_above(rows[:anchor], valued, width)
    first = anchor if header is None else header + 1
    units = tuple(index for index in range(first, anchor) if _is_units(rows[index]))
    total = sum(kinds, Counter[Kind]())
    share = total["value"] / (total["value"] + total["text"])
    if header is None and share < 0.5:
        return None
    return TableHeader(
        header, units, max([first, *(index + 1 for index in units)]), width, valued, share
    )


def preamble_lines(rows: Sequence[Row]) -> list[str]:
    """Return the rows above a header as text, pairing names with values in the row below them.

    >>> preamble_lines([["lat", "lon", "zone"], ["54", "-6", "CET"], ["A", "title"]])
    ['lat: 54', 'lon: -6', 'zone: CET', 'A title']
    """
    lines, rest = [], [row[: filled_width(row)] for row in reversed(rows)]
    while rest:
        row, below = rest.pop(), rest[-1] if rest else ()
        are_names = len(row) > 2 and all(re.fullmatch(r"[^\W\d][\w ]*", cell) for cell in row)
        if are_names and len(below) == len(row) and kind_of(below[0]) == "value":
            lines += [f"{key}: {value}" for key, value in zip(row, rest.pop(), strict=True)]
        else:
            lines.append(" ".join(row).strip())
    return lines


def _kinds(rows: Sequence[Row], column: int) -> list[Kind]:
    return [kind_of(row[column]) for row in rows if column < len(row)]


def _kinds_in(row: Row, columns: Sequence[int]) -> Counter[Kind]:
    return Counter(kind_of(row[column]) for column in columns if column < len(row))


def _is_data(row: Row, valued: Sequence[int]) -> bool:
    kinds = _kinds_in(row, valued)
    return not kinds["text"] and kinds["value"] >= max(min(2, len(valued)), 1)


def _is_words(row: Row, valued: Sequence[int]) -> bool:
    several = sum(bool(cell.strip()) for cell in row) > 1
    named = sum(
        kind_of(row[column]) == "text" or row[column].strip().lower() == "mm"
        for column in valued
        if column < len(row)
    )
    kinds = _kinds_in(row, valued)
    return several and kinds["text"] > kinds["value"] * 3 and named >= min(2, len(valued))


def _is_units(row: Row) -> bool:
    cells = [tidy(cell).lstrip("#").lower() for cell in row if cell.strip()]
    if any(
        re.fullmatch(r"[\[(]?(m/s|met(er|re)s/second|km/h|knots|kts?|mph)[\])]?", cell)
        for cell in cells
    ):
        return True
    return sum(bool(_UNIT.fullmatch(cell)) for cell in cells) * 2 > len(cells)


def _first_of_data(rows: Sequence[Row], valued: Sequence[int]) -> int | None:
    """Return the start of the first long run of data, since a preamble can hold numbers too."""
    runs: list[list[int]] = [[]]
    for index, row in enumerate(rows):
        if _is_data(row, valued):
            runs[-1].append(index)
            if len(runs[-1]) == _CONVINCING_ROWS and len(runs) > 1:
                break
        elif _is_words(row, valued) and row not in rows[:index]:
            runs.append([])
    longest = max(reversed(runs), key=lambda run: min(len(run), _CONVINCING_ROWS))
    return longest[0] if longest else None


def _header_above(rows: Sequence[Row], valued: Sequence[int], width: int) -> int | None:
    words = [index for index, row in enumerate(rows) if _is_words(row, valued)]
    names = [
        index for index in words
        if not _is_units(rows[index])
        and (filled_width(rows[index]) >= width or not rows[index][0].lstrip().startswith("#"))
    ]  # fmt: skip
    # A header may consist of units alone.
    found = names or words
    return rows.index(rows[found[-1]]) if found else None
