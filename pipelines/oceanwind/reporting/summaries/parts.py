"""What a summary is made of, and how it is set as lines of text. All text here is plain."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Result = Mapping[str, Any]

LABEL_WIDTH = 14
_NAME_WIDTH = 56


@dataclass(frozen=True)
class Row:
    """One fact."""

    label: str
    value: str


@dataclass(frozen=True)
class SummaryTable:
    """The first column holds names and the others numbers, but for the last `texts` of them."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    texts: int = 0


Part = str | Row | SummaryTable
Parts = Iterator[Part]


def as_lines(parts: Iterable[Part]) -> Iterator[str]:
    """Yield each part's lines. A table follows an empty line.

    >>> table = SummaryTable("", ["Height", "10 m"], [["Mean wind (m/s)", "7.3"]])
    >>> print(*as_lines([Row("Site", "20N 158W"), table]), sep="|")
    Site          20N 158W||Height           10 m|Mean wind (m/s)   7.3
    """
    for part in parts:
        if isinstance(part, Row):
            yield f"{part.label:<{LABEL_WIDTH - 1}} {part.value}"
        elif isinstance(part, SummaryTable):
            yield from ["", part.title] if part.title else [""]
            yield from _aligned(part)
        else:
            yield from part.split("\n")


def _aligned(table: SummaryTable) -> Iterator[str]:
    rows = [[" ".join(cell.splitlines()) for cell in row] for row in (table.header, *table.rows)]
    rows = [[name[:_NAME_WIDTH], *cells] for name, *cells in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    numbers = range(1, len(widths) - table.texts)
    for row in rows:
        yield "  ".join(
            cell.rjust(width) if column in numbers else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
