"""Which of a station's rows its own quality flags reject."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.stations.columns import essence, named_column
from oceanwind.readers.tables.numerals import tidy, to_number
from oceanwind.readers.tables.table import Table
from oceanwind.science.units import Mask

_FLAG = r"\b(qc|flags?|quality|control)\b"
_SCALES = (
    ({"0"}, {*"0123456789"}),
    ({"1", "2", "5"}, {*"0123456789"}),
    ({"", "e"}, {"", "e", "m"}),
    ({"good", "ok", "pass", "valid"}, {"good", "ok", "pass", "valid", "bad", "fail", "suspect"}),
)
"""The good flags of a scale, and all of its flags. The commonest flag tells which is meant."""


@dataclass(frozen=True)
class Verdict:
    """What a column of flags says of a column of speeds."""

    column: str
    kept: tuple[str, ...]
    rejected: Mask


def judge(
    table: Table, speed: int, valid: Mask, name: str | None, keep: Sequence[str], *, alone: bool
) -> Verdict | None:
    """Apply a speed's flags. One that is `alone` in its table also takes an unspecific flag."""
    column = named_column(table, name, "--flag-column") if name else _find(table, speed, alone)
    if column is None:
        if keep:
            raise OceanwindError(
                f"{table.name} has no column of flags for {table.names[speed]!r}. Name one with "
                "--flag-column, or leave out --keep-flags."
            )
        return None
    distinct, index = np.unique(table.cells[:, column], return_inverse=True)
    flags = np.array([_plain(cell) for cell in distinct.tolist()])[index]
    counts = Counter(flags[valid].tolist())
    good = {_plain(each) for each in keep} or _good(counts)
    if good is None or (counts and good.isdisjoint(counts)):
        seen = ", ".join(f"{flag or 'empty'} ({n:,} rows)" for flag, n in counts.most_common(8))
        raise OceanwindError(
            f"{table.name}: which flags in {table.names[column]!r} mark good winds? It has {seen}. "
            "Give them with --keep-flags."
        )
    kept = tuple(sorted(good.intersection(counts)))
    return Verdict(table.names[column], kept, valid & ~np.isin(flags, kept))


def _good(counts: Counter[str]) -> set[str] | None:
    if len(counts) < 2:
        return set(counts) if counts.keys().isdisjoint(("3", "4", "bad", "fail")) else None
    [(usual, count)] = counts.most_common(1)
    # Both 0 and 1 mean good to someone, so only a clear majority can tell.
    if {"0", "1"} <= counts.keys() and count < 0.8 * counts.total():
        return None
    for good, every in _SCALES:
        if usual in good and counts.keys() - {""} <= every:
            return good | {""}
    return None


def _find(table: Table, speed: int, alone: bool) -> int | None:
    def subject(column: int) -> list[str]:
        words = re.sub(
            rf"{_FLAG}|\b(wind|km h|kts?|knots?|mph|0\.1)\b", " ", essence(table, column)
        )
        return words.split()

    flags = [i for i in range(len(table.names)) if i != speed and re.search(_FLAG, table.words(i))]
    own = [i for i in flags if subject(i) == subject(speed)]
    found = own or [i for i in flags if alone and not subject(i)]
    return found[0] if found else None


def _plain(cell: str) -> str:
    number = to_number(cell)
    return f"{number:g}" if number is not None else tidy(cell).lower().replace("nan", "")
