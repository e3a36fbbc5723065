"""Printing a command's result, as JSON or for people."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

Result = Mapping[str, Any]
Lines = Callable[[Result], Iterable[str]]

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def show(result: Result, as_json: bool, lines: Lines) -> None:
    """Print `result` as JSON, or else its `lines` followed by its skipped files and notices."""
    if as_json:
        print(json.dumps(result, indent=2, allow_nan=False))
        return
    skipped, notices = result.get("skipped"), result.get("notices")
    for line in (
        *lines(result),
        *(f"Skipped {url}: {cause}" for url, cause in (skipped or {}).items()),
        *(f"Note: {notice}" for notice in notices or ()),
    ):
        print(printable(line))


def printable(text: str) -> str:
    """Keep a file's name or content from steering the terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def synthetic_warning(result: Result) -> Iterator[str]:
    if result.get("synthetic"):
        yield "SYNTHETIC DATA: these winds are simulated."


def row(label: str, value: object) -> str:
    return f"{label:<14}{value}"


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
