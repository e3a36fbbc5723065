"""The variables of one site or station as tables of plain text, whichever they are."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from oceanwind.marks import flag_of, flag_words, is_marked

WIDTH = 118

_UNITS = {
    "1": "",
    "m s-1": "m/s",
    "W m-2": "W/m2",
    "MW h": "MWh",
    "Julian_year": "years",
    "percent": "%",
    "m s-1 (10 year)-1": "m/s/decade",
}
_ROW_LABELS = {"height": "{} m", "return_period": "{} yr", "percentile": "{}%"}
_DOWN = ("mission", "turbine", "percentile")
"""Dimensions that always run down the page."""
_ACROSS_IF_ALONE = ("height", "return_period")
_TITLES = {
    "height": "Height (m)",
    "return_period": "Return period (years)",
    "month": "Month",
    "year": "Year",
    "sector": "Wind from (degrees)",
    "hour": "Local solar hour",
}
_ORDER = ("height", "return_period", "", "sector", "month", "year", "hour")

Rows = dict[str, dict[str, str]]


def variable_lines(result: Mapping[str, Any]) -> Iterator[str]:
    """Yield the tables. A row with no value is left out, and a gap within a row is a dash."""
    tables: dict[str, Rows] = defaultdict(lambda: defaultdict(dict))
    for name, about in result["variables"].items():
        dims = about["dimensions"]
        choices = [dim for dim in dims if dim not in (*_DOWN, *_ACROSS_IF_ALONE)]
        across = next(iter(choices + [dim for dim in _ACROSS_IF_ALONE if dim in dims]), "")
        unit = _UNITS.get(about["units"], about["units"])
        # A flag also says "no" where there was nothing to test.
        tested = dict(
            _leaves(result.get(name.removesuffix("_significant"), result[name]), len(dims))
        )
        for keys, value in _leaves(result[name], len(dims)):
            value = None if tested.get(keys) is None else value
            labels = dict(zip(dims, keys, strict=True))
            column = labels.pop(across, "")
            down = [_ROW_LABELS.get(dim, "{}").format(key) for dim, key in labels.items()]
            label = " ".join([name, *down, *([f"({unit})"] if unit else [])])
            label += "*" if _is_doubtful(result, name) else ""
            tables[across][label][column] = _text(value, about.get("meanings"))
    for across in sorted(tables, key=lambda dim: (*_ORDER, dim).index(dim)):
        rows = {k: cells for k, cells in tables[across].items() if set(cells.values()) != {"-"}}
        if rows and (not across or any(set(row.values()) - {"0", "-"} for row in rows.values())):
            yield from _table(_TITLES.get(across, across), rows)
    if any(_is_doubtful(result, name) for name in result["variables"]):
        yield "\n* marks a row that its flag doubts."


def _is_doubtful(result: Mapping[str, Any], name: str) -> bool:
    return bool(is_marked(result.get(flag_of(name) or "", 0)))


def _leaves(value: Any, depth: int) -> Iterator[tuple[tuple[str, ...], Any]]:
    if not depth:
        yield (), value
        return
    for key, inner in value.items():
        for keys, leaf in _leaves(inner, depth - 1):
            yield (key, *keys), leaf


def _text(value: Any, meanings: Mapping[str, str] | None) -> str:
    if value is None:
        return "-"
    if meanings:
        meaning = meanings.get(str(int(value)), str(value))
        yes_or_no = len(meanings) == 2 and meanings.get("0", "").startswith("not")
        return ("yes" if value else "no") if yes_or_no else flag_words(meaning)
    if not isinstance(value, float):
        return str(value)
    return f"{value:.{0 if abs(value) >= 200 else 2 if abs(value) >= 1 else 3}f}"


def _table(title: str, rows: Rows) -> Iterator[str]:
    columns: Sequence[str] = list(dict.fromkeys(key for cells in rows.values() for key in cells))
    left = max(map(len, [title, *rows]))
    each = 1 + max(len(text) for cells in rows.values() for text in (*cells, *cells.values()))
    blocks = -(-len(columns) // max((WIDTH - left) // each, 1))
    size = -(-len(columns) // blocks)
    each = max(each, min(9, (WIDTH - left) // size))
    for start in range(0, len(columns), size):
        shown = columns[start : start + size]
        yield ""
        if title:
            yield title.ljust(left) + "".join(column.rjust(each) for column in shown)
        for label, cells in rows.items():
            yield label.ljust(left) + "".join(cells.get(key, "-").rjust(each) for key in shown)
