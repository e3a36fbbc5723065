"""A table's rows of text, from delimited text or from a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta

from oceanwind.errors import UnreadableError
from oceanwind.readers.tables.numerals import reads_two_ways

Rows = Iterator[tuple[int, list[str]]]
"""The rows that are not empty, each with its line number."""

SPACES, WIDE_SPACES = " ", "  "
SEPARATORS = ("\t", ";", "|", ",", SPACES, WIDE_SPACES)
"""In order of preference, where two would do equally well."""

_DECORATION = re.compile(r"```\w*|~~~|sep=.?|(?=.*---)[-:|\s]+")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\])]{0,40}[\])])?)')


def text_rows(text: str, separator: str) -> Rows:
    """Split text into rows.

    >>> list(text_rows('a;"b;c"\\n;\\n1;2,5', ";"))
    [(1, ['a', 'b;c']), (3, ['1', '2,5'])]
    """
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    rows = _spaced(lines, separator) if separator in (SPACES, WIDE_SPACES) else None
    for number, row in rows or _delimited(lines, separator):
        joined = "".join(row).strip()
        if joined and not (joined[0] in "`~s|:-" and _DECORATION.fullmatch(joined[:200])):
            yield number, row


def _delimited(lines: Iterator[str], separator: str) -> Rows:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start and any(cell.count(separator) > 8 for cell in row):
                raise csv.Error
            yield start, row
            start = reader.line_num + 1
    except csv.Error:
        raise UnreadableError(
            f"Line {start} opens a quotation mark that is not closed, or has a cell of more than "
            f"{csv.field_size_limit():,} characters. Correct that line."
        ) from None


def _spaced(lines: Iterator[str], separator: str) -> Rows:
    for number, line in enumerate(lines, 1):
        if line.startswith("# "):
            line = "#" + line[1:].lstrip()
        if separator == WIDE_SPACES:
            yield number, re.split(r"\s{2,}", line.strip())
        elif '"' in line or "(" in line or "[" in line:
            yield number, [quoted or bare for quoted, bare in _WORD.findall(line)]
        else:
            yield number, line.split()


def sheets_of(content: bytes, limit: int) -> dict[str, Callable[[], Rows]]:
    """Return a way to read each visible sheet of an xlsx workbook, by its title."""
    import openpyxl  # Slow to import, and most tables are text.

    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if size > limit:
            raise UnreadableError(
                f"It unpacks to more than {limit:,} bytes, the limit for a table. Split it up."
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except UnreadableError:
        raise
    except Exception:
        raise _damaged() from None

    def reader(title: str) -> Callable[[], Rows]:
        def rows() -> Rows:
            sheet = book[title]
            # Some programs state a smaller sheet than they write.
            sheet.reset_dimensions()
            try:
                for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    row = [_as_text(value) for value in values]
                    if "".join(row).strip():
                        yield number, row
            except Exception:
                raise _damaged() from None

        return rows

    visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return {title: reader(title) for title in visible}


def _damaged() -> UnreadableError:
    return UnreadableError(
        "It is a zip file, but not a sound xlsx workbook. Unpack it, or save it as xlsx or CSV."
    )


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        # A date is stored as a fraction of days, so 10:00 can come back as 09:59:59.999.
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    text = "" if value is None else str(value)
    # A number cell's point is surely decimal, and a fourth digit says so.
    return text + "0" if isinstance(value, float) and reads_two_ways(text) else text
