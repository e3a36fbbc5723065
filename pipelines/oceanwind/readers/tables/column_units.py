"""The unit of a column of wind speeds, from its label or from elsewhere in its table."""

import re

from oceanwind.errors import OceanwindError
from oceanwind.readers.speed_units import METRES_PER_SECOND, unit_in_label
from oceanwind.readers.tables.table import Table, plain_words

_REFUSED = r"\b(bft|beaufort|0\.1 m s|dm s|mm s)\b"


def speed_factor(table: Table, column: int) -> float:
    """Return what turns a column's speeds into m/s. A table that names no unit means m/s."""
    words = table.words(column)
    if re.search(_REFUSED, words):
        raise OceanwindError(
            f"{table.name}: column {table.label(column)!r} is in a unit that is not read. "
            f"Convert it to one of {', '.join(METRES_PER_SECOND)}."
        )
    return METRES_PER_SECOND[unit_in_label(words) or _unit_elsewhere(table, column)]


def _unit_elsewhere(table: Table, column: int) -> str:
    """Look in a column of units, or else in titles such as "Wind speeds in knots"."""
    texts = {cell for i in table.find("(wind )?(speed )?units?") for cell in table.text(i)}
    titles = (plain_words(line[:300]) for line in table.preamble)
    # A unit after a number, as in "survival speed 250 km/h", is that number's, unless the
    # number is a year or a station's.
    stated = [plain_words(text) for text in texts] or [
        re.sub(r"(?<![\d.])(?!\d{4})[\d.]+ (?!m\b)\w+( h| s)?", "", title)
        for title in titles
        if re.search(r"\b(winds?|speeds?|units?|values|data)\b", title)
    ]
    units = set(filter(None, map(unit_in_label, stated)))
    if len(units) > 1:
        raise OceanwindError(
            f"{table.name} mentions {' and '.join(sorted(units))}, so the unit of "
            f"{table.names[column]!r} is ambiguous. Give all its values in one unit, and name "
            "that in the header, as in 'speed (knots)'."
        )
    return units.pop() if units else "m/s"
