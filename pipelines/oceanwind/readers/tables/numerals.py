"""Numbers as people and spreadsheets write them, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = {"", "-", "--", "---", "?", "mm", "na", "n/a", "nan", "nat", "none", "null", "missing"}
_SPREADSHEET_ERROR = re.compile(r"#(n/a|div/0!|value!|ref!|num!|name\?|null!)")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def tidy(text: str) -> str:
    """Return text without padding, and with plain forms of wide digits, spaces and minus signs."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return text.strip()


def is_missing(text: str) -> bool:
    """Tell whether a cell is one of the usual ways of writing that there is no value."""
    word = tidy(text).lower()
    return word in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(word))


def reads_two_ways(text: str) -> bool:
    """Tell whether a cell's one mark may be decimal or may group thousands, as in 1,250."""
    return bool(_TWO_WAYS.fullmatch(tidy(text)))


def to_number(text: str, decimal: str | None = None) -> float | None:
    """Return a cell's number, or None. `decimal` settles a cell that reads two ways.

    >>> to_number("1.234,5"), to_number("7,25"), to_number("1,250", "."), to_number("about 7")
    (1234.5, 7.25, 1250.0, None)
    """
    text = tidy(text)
    grouping = decimal is not None and decimal not in text and reads_two_ways(text)
    if _PLAIN.fullmatch(text) and not grouping:
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else None
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that the cells show beyond doubt, if they agree on one.

    >>> decimal_mark(["1.250", "7,5"]), decimal_mark(["1.250", "7"])
    (',', None)
    """
    marks = set()
    for cell in map(tidy, cells):
        if not reads_two_ways(cell) and to_number(cell) is not None:
            last = max(".,", key=cell.rfind)
            if cell.count(last) == 1:
                marks.add(last)
    return marks.pop() if len(marks) == 1 else None
