"""Phrases that several summaries use."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from oceanwind.reporting.summaries.parts import Part, Result, SummaryTable

SYNTHETIC = "SYNTHETIC DATA: these winds are simulated."


def synthetic_warning(result: Result) -> Iterator[str]:
    if result.get("synthetic"):
        yield SYNTHETIC


def counts(numbers: Mapping[str, int]) -> str:
    """Return counts in words, without those that are zero.

    >>> counts({"with_data": 1200, "fitted": 0})
    '1,200 with data'
    """
    parts = (f"{count:,} {name.replace('_', ' ')}" for name, count in numbers.items() if count)
    return ", ".join(parts) or "none"


def size(count: float) -> str:
    """Return a number of bytes in a handy unit.

    >>> size(999), size(4.5e11)
    ('999 B', '450 GB')
    """
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


def position_text(lat: float, lon: float) -> str:
    """Return a position as on a chart.

    >>> position_text(-36.5, 201)
    '36.5S 159W'
    """
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):g}{'S' if lat < 0 else 'N'} {abs(lon):g}{'W' if lon < 0 else 'E'}"


def some_names(names: Sequence[str], most: int | None) -> str:
    """Return a list in words, cut to `most` names.

    >>> some_names("abcde", 3), some_names("ab", 3)
    ('a, b, c and 2 more', 'a, b')
    """
    rest = len(names) - len(names[:most])
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest else "")


def first_of(parts: Sequence[Part], most: int | None) -> Iterator[Part]:
    """Yield at most `most` parts, of which the last counts any that are left out."""
    if most is None or len(parts) <= most:
        yield from parts
    else:
        yield from parts[: most - 1]
        yield _and_more(len(parts) - most + 1)


def top_of(table: SummaryTable, most: int | None) -> Iterator[Part]:
    """Yield a table with at most `most` lines below its header, or nothing if it is empty."""
    if most is not None and len(table.rows) > most:
        yield replace(table, rows=table.rows[: most - 1])
        yield _and_more(len(table.rows) - most + 1)
    elif table.rows:
        yield table


def _and_more(count: int) -> str:
    return f"... and {count:,} more (see --all)."
