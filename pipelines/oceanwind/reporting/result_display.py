"""A result's summary in a notebook or in IPython. The words are those of the terminal."""

from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby

from oceanwind.reporting.summaries import summarise
from oceanwind.reporting.summaries.parts import Part, Result, Row, SummaryTable, as_lines
from oceanwind.reporting.summaries.phrases import SYNTHETIC

# Notebooks that are not trusted lose style sheets, but keep these.
_LEFT = 'style="text-align:left"'
_LABEL = 'style="text-align:left;white-space:nowrap"'
_RIGHT = 'style="text-align:right"'
_PROSE = 'style="white-space:pre-wrap;margin:0.4em 0"'
_TABLE = 'style="margin:0.6em 0;table-layout:auto"'


def as_text(function: str, result: Result) -> str | None:
    if (parts := _parts(function, result, full=False)) is None:
        return None
    lines = (line.replace("see --all", "see dict(result)") for line in as_lines(parts))
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return "\n".join(printable).strip("\n")


def as_html(function: str, result: Result) -> str | None:
    """Return the short answer, with what `--all` gives folded below it."""
    short, full = (_parts(function, result, full=full) for full in (False, True))
    if short is None or full is None:
        return None
    html = "".join(_elements(short))
    if full != short:
        summary = '<summary style="cursor:pointer">Everything (--all)</summary>'
        html += f"<details>{summary}{''.join(_elements(full))}</details>"
    # Without these classes, text between dollar signs would be set as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _parts(function: str, result: Result, *, full: bool) -> list[Part] | None:
    """Return None if its owner has changed the dict so far that it is best shown as one."""
    try:
        return summarise(function, result, full=full)
    except (LookupError, TypeError, ValueError, AttributeError):
        return None


def _elements(parts: Iterable[Part]) -> Iterator[str]:
    for kind, group in groupby(parts, type):
        elements = "".join(map(_element, group))
        yield f"<table {_TABLE}>{elements}</table>" if kind is Row else elements


def _element(part: Part) -> str:
    if isinstance(part, Row):
        return (
            f"<tr><th {_LABEL}>{escape(part.label)}</th><td {_LEFT}>{escape(part.value)}</td></tr>"
        )
    if isinstance(part, SummaryTable):
        title = f"<p {_PROSE}><b>{escape(part.title)}</b></p>" if part.title else ""
        head = _cells("th", part.header, part)
        body = "".join(_cells("td", row, part) for row in part.rows)
        return f"{title}<table {_TABLE}><thead>{head}</thead><tbody>{body}</tbody></table>"
    text = escape(part.strip("\n"))
    if part == SYNTHETIC:
        text = f"<strong>{text}</strong>"
    return f"<p {_PROSE}>{text}</p>" if text else ""


def _cells(tag: str, cells: Iterable[str], table: SummaryTable) -> str:
    numbers = range(1, len(table.header) - table.texts)
    row = "".join(
        f"<{tag} {_RIGHT if column in numbers else _LEFT}>{escape(cell)}</{tag}>"
        for column, cell in enumerate(cells)
    )
    return f"<tr>{row}</tr>"
