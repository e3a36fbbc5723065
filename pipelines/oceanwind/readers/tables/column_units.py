"""The unit of a column of wind speeds, from its label or from elsewhere in its table."""

import re

from oceanwind.errors import OceanwindError
from oceanwind.readers.speed_units import METRES_PER_SECOND, unit_in_label
from oceanwind.readers.tables.table import Table, plain_words

_REFUSED = r"\b(bft|beaufort|mm s|0\.\d+ (kn\w*|kts?|km|mph)|tenths (of )?(kn\w*|kts?|km|mph))\b"
_NOT_A_UNIT = re.compile(
    r"[\d.]+ (m|ft|min|h)|\w|avg|mean|average|raw|true|north|south|east|west|top|hub|mast|lidar"
    r"|sodar|sonic|cup|buoy|model|measured|observed|corrected|horizontal|hourly|scalar|vector"
)


def speed_factor(table: Table, column: int) -> float:
    """Return what turns a column's speeds into m/s. A table that names no unit means m/s."""
    advice = "Name it in the header, as in 'speed (knots)'."
    return METRES_PER_SECOND[stated_unit(table, column, advice) or "m/s"]


def stated_unit(table: Table, column: int, advice: str) -> str | None:
    """Return the unit that a table states. `advice` says how to settle a doubt."""
    words = table.words(column)
    unit = unit_in_label(words)
    if re.search(_REFUSED, words) or (unit is None and _has_unknown_unit(table, column)):
        raise OceanwindError(
            f"{table.name}: column {table.label(column)!r} is in a unit that is not read. Is it "
            f"one of {', '.join(METRES_PER_SECOND)}? {advice} Otherwise convert it."
        )
    return unit or _unit_elsewhere(table, column, advice)


def _has_unknown_unit(table: Table, column: int) -> bool:
    bracketed = re.findall(r"[(\[]([^)\]]*)[)\]]", table.label(column))
    lone = [plain_words(text) for text in bracketed if re.fullmatch(r"\s*[^\W\d]+\s*", text)]
    is_a_ratio = any(
        re.search(r"[a-z] ?(/|per) ?[a-z]|[a-z]\^?-1", text.lower())
        for text in [*bracketed, table.units[column]]
    )
    return is_a_ratio or not all(map(_NOT_A_UNIT.fullmatch, lone))


def _unit_elsewhere(table: Table, column: int, advice: str) -> str | None:
    """Look in a column of units, or else in titles such as "Wind speeds in knots"."""
    texts = {cell for i in table.find("(wind )?(speed )?units?") for cell in table.text(i)}
    titles = [plain_words(line[:300]) for line in table.preamble]
    own = [title for title in titles if title.startswith(f"{plain_words(table.names[column])} ")]
    # A unit after a number, as in "survival speed 250 km/h", is that number's, unless the
    # number is a year, a station's or a tenth.
    stated = [plain_words(text) for text in texts] or [
        re.sub(r"(?<![\d.])(?!\d{4}|0\.1 m)[\d.]+ (?!m\b)\w+( h| s)?", "", title)
        for title in [each for each in own if unit_in_label(each)] or titles
        if re.search(r"\b(winds?|speeds?|units?|values|data)\b", title)
    ]
    units = set(filter(None, map(unit_in_label, stated)))
    if len(units) > 1:
        raise OceanwindError(
            f"{table.name} mentions {' and '.join(sorted(units))}, so the unit of "
            f"{table.names[column]!r} is ambiguous. All its values must be in one unit. {advice}"
        )
    hints = {unit_in_label(title) for title in titles if "calm threshold" in title} - {None}
    if not units and (hint := next(iter(hints), None)) not in (None, "m/s"):
        raise OceanwindError(
            f"{table.name}: is {table.names[column]!r} in {hint}? It names no unit, but the calm "
            f"threshold above it is in {hint}. {advice}"
        )
    return next(iter(units or hints), None)
