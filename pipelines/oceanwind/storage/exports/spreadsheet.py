"""CSV files that a spreadsheet opens without running anything in them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

_SIGNED_NUMBER = re.compile(r"[+-](\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
# Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]{0,200}[-=+@\uff0d\uff1d\uff0b\uff20])")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return a CSV file in UTF-8. None and NaN become empty cells.

    >>> print(csv_bytes(["name", "lon"], [["=1+1", -3.5], ["A, B", None]]).decode(), end="")
    name,lon
    '=1+1,-3.5
    "A, B",
    """
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(cell_text, header))
    writer.writerows(map(cell_text, row) for row in rows)
    text = stream.getvalue()
    # Excel needs the byte-order mark to see UTF-8, and other programs do best without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def cell_text(value: object) -> str:
    """Return a value as text, with an apostrophe before whatever would start a formula."""
    if isinstance(value, float | np.floating):
        return str(value) if math.isfinite(value) else ""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    if _SIGNED_NUMBER.fullmatch(value.strip()):
        return value
    if not value.isprintable():
        lines = value.replace("\r\n", "\n").replace("\r", "\n")
        value = "".join(c for c in lines if c in "\t\n" or unicodedata.category(c) != "Cc")
    return _FORMULA_START.sub(r"\1'", value)
