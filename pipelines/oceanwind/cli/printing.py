"""Printing a command's result, as JSON or for people."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator

from oceanwind.reporting.summaries.parts import LABEL_WIDTH, Part, Result, Row, as_lines

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_NOTE = "Note: "


def print_json(result: Result) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def print_parts(parts: Iterable[Part]) -> None:
    """Print a summary. Only a terminal has its long lines folded, so that `grep` finds them."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    lines = [line for part in parts for line in _lines(part, width)]
    print(printable("\n".join(lines).strip("\n")))


def _lines(part: Part, width: int | None) -> Iterator[str]:
    is_prose = isinstance(part, Row) and not part.value.startswith("oceanwind ")
    indent = LABEL_WIDTH if is_prose else len(_NOTE) if str(part).startswith(_NOTE) else 0
    for line in as_lines([part]):
        if width and indent:
            yield from textwrap.wrap(
                line,
                width,
                subsequent_indent=" " * indent,
                break_long_words=False,
                break_on_hyphens=False,
            )
        else:
            yield line


def printable(text: str) -> str:
    """Keep a file's name or content from steering the terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)
