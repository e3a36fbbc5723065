"""Which columns of a station's table hold wind, and at which heights."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from oceanwind.errors import OceanwindError
from oceanwind.readers.tables.table import Table, plain_words

MIN_HEIGHT, MAX_HEIGHT = 1.0, 500.0
"""Metres above the sea, for a sensor."""

_SPEED = (
    r"(wind)?speed|(wind)?spd|w?spd?|ws|wspeed|vel|velocity|hws|ff|sknt|anem|windgeschwindigkeit"
)
_DIRECTION = r"(wind)?dir(ection)?|wd|wdir|wdr|drct|vane|windrichtung"
_OTHER = (
    r"gusts?|gst|max(imum)?|min(imum)?|peak|std|stdev|stddev|sd|sigma|dev|deviation|dispersion"
    r"|variance|var|ti|turbulence|z|vert(ical)?|waves?|swell|currents?|water|sound|rotor|ship|qc"
    r"|flags?|quality|status|count|availability|error|uncertainty|eastward|component"
    r"|northward|spare|spread|chill|%|m?n?[nsew]?(std|max|min)"
)
_COMMON = (
    r"wind|mean|avg|average|horizontal|horiz|hor|at|from|to|towards|deg\w*|true|rad\w*|knots?|kts?"
    r"|wnd|wnddir|wv[ct]|smp|mph|kmh|kph|mps|met(er|re)s?|per|second|hour|\w\w?"
    r"|[\d.]+"
)
_COMPONENTS = (r"\b(u|uwnd|ugrd|eastward|zonal)\b", r"\b(v|vwnd|vgrd|northward|meridional)\b")
_NOT_WIND = r"\b(currents?|water|stress|stokes|drift|qc|flags?|std|sd|gusts?|max|min)\b"
_BOOM = r"\b(ch \d+|[nsew]{1,3}|[ab]|north|south|east|west)\b|(?<=\bm)[nsewab]{1,2}\b"
_NUMBER = r"\b(\d+(?:\.\d+)?)"
_FOOT = 0.3048


@dataclass(frozen=True)
class WindColumn:
    """A column of speeds or directions."""

    index: int
    height: float | None
    bare: bool
    """Whether the height is a number in the name that has no unit."""
    tags: frozenset[str]
    """The words that tell one instrument's columns from another's."""
    northward: int | None = None
    """The other column, if this one is the wind's eastward component."""


def named_column(table: Table, name: str, option: str) -> int:
    """Return the column that a user names, whatever the case, spacing and unit."""
    columns = range(len(table.names))
    words = plain_words(name)
    for found in (
        [i for i in columns if table.names[i] == name.strip()],
        [i for i in columns if words and words in (plain_words(table.names[i]), table.words(i))],
        [
            i
            for i in columns
            if words and plain_words(re.split(r"[(\[]", table.names[i])[0]) == words
        ],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise OceanwindError(
                f"{table.name} has several columns called {name!r}. Rename all but one."
            )
    likely = [i for i in columns if set(words.split()) & set(table.words(i).split())]
    raise OceanwindError(
        f"{table.name} has no column {name!r}. Give {option} one of its columns, such as "
        f"{table.listing(likely or None) or 'those of a header, which it lacks'}."
    )


def speed_columns(
    table: Table, names: Sequence[str], height: float | None
) -> tuple[list[list[WindColumn]], list[int]]:
    """Return the sensors of each height, or only those at `height`, and any that are left out."""
    if names:
        indices = list(dict.fromkeys(named_column(table, name, "--column") for name in names))
        pairs = _components(table)
        paired = [pair for pair in pairs if {pair.index, pair.northward} & {*indices}]
        used = {index for pair in paired for index in (pair.index, pair.northward)}
        found = paired + [_described(table, index) for index in indices if index not in used]
    else:
        indices = _matching(table, _SPEED, unless=_DIRECTION) or [
            i for i in range(len(table.names))
            if re.fullmatch(r"wind( [\d.]+ m)?( m s| knots| kts?| kn| km h| mph)?", table.words(i))
        ]  # fmt: skip
        found = [_described(table, index) for index in indices] or _components(table)
    if not found:
        raise _no_speed(table)
    if height is not None and len(found) > 1:
        found = [column for column in found if column.height == height] or found
    by_height = defaultdict(list)
    for column in found:
        by_height[column.height].append(column)
    unplaced = []
    if not names and height is None and len(by_height.keys() - {None}) > 1:
        unplaced = [column.index for column in by_height.pop(None, [])]
    if len(by_height) > 1 and (height is not None or None in by_height):
        by_height = defaultdict(list, {None: found})
    for level, rivals in by_height.items():
        if len(rivals) > 1 and (level is None or not (names or _differ_by_boom(table, rivals))):
            raise OceanwindError(
                f"{table.name}: the column to use is ambiguous, since "
                f"{table.listing([column.index for column in rivals])} all hold wind speeds. "
                "Choose one with --column."
            )
    return list(by_height.values()), unplaced


def _differ_by_boom(table: Table, columns: Sequence[WindColumn]) -> bool:
    """Tell whether the labels differ, but only in a boom's bearing, letter or channel."""
    labels = {essence(table, column.index) for column in columns}
    kinds = {re.sub(rf"{_BOOM}|\b(avg|m)\b|\s", "", re.sub(_BOOM, "", each)) for each in labels}
    return len(kinds) == 1 < len(labels)


def _no_speed(table: Table) -> OceanwindError:
    if not any(table.names):
        return OceanwindError(f"{table.name} has no header. Add one, such as 'time,speed'.")
    east, north = (_component_columns(table, pattern) for pattern in _COMPONENTS)
    if east and north:
        both = table.listing([*east.values(), *north.values()])
        return OceanwindError(
            f"{table.name} holds no speed, since its components {both} are not a pair. "
            "Fetch u and v at the same height."
        )
    return OceanwindError(
        f"{table.name} has no column that is named as a wind speed "
        f"(it has {table.listing()}). Name the one to use with --column."
    )


def _component_columns(table: Table, pattern: str) -> dict[str, int]:
    """Return the columns of one component, by the rest of their labels."""
    return {
        " ".join(re.sub(pattern, "", words).split()): index
        for index in range(len(table.names))
        if re.search(pattern, words := essence(table, index)) and not re.search(_NOT_WIND, words)
    }


def _components(table: Table) -> list[WindColumn]:
    east, north = (_component_columns(table, pattern) for pattern in _COMPONENTS)
    pairs = []
    for rest in (rest for rest in east if rest in north):
        column = replace(_described(table, east[rest]), northward=north[rest])
        if column.height is None and rest.isdecimal() and 10 <= int(rest) <= MAX_HEIGHT:
            column = replace(column, height=float(rest), bare=True)
        pairs.append(column)
    return pairs


def direction_column(table: Table, speed: WindColumn) -> tuple[int | None, str | None]:
    """Return the column of directions that goes with a speed, or else a notice if one might."""
    found = [_described(table, index) for index in _matching(table, _DIRECTION)]
    # Beside a wind's direction, any other is that of waves or of a current.
    if not (speed.height and any(column.height for column in found)):
        found = [c for c in found if "wind" in table.words(c.index).split()] or found

    def distance(column: WindColumn) -> tuple[bool, float]:
        apart = abs((column.height or MAX_HEIGHT * 3) - speed.height) if speed.height else 0.0
        return column.tags != speed.tags, apart

    own = [c for c in found if not (c.tags and speed.tags) or c.tags & speed.tags]
    nearest = [c.index for c in own if distance(c) == min(map(distance, own))]
    if len(nearest) == 1 or not found:
        return next(iter(nearest), None), None
    return None, (
        f"Directions are left out, since it is unclear which of "
        f"{table.listing(nearest or [c.index for c in found])} goes with "
        f"{table.names[speed.index]!r}. Choose one with --direction-column."
    )


def essence(table: Table, index: int) -> str:
    """Return a label's words without its averaging time and its unit of speed."""
    words = re.sub(r"\b\d+ (min|minutes?|hr?|hours?|sec)\b", " ", table.words(index))
    # Only the last is the unit: an earlier "85 m S" is a height and a boom.
    return re.sub(r"(.*)\b((m s|ms|ft s)( 1)?|met(er|re)s? second|h 1)\b", r"\1 ", words, count=1)


def _matching(table: Table, pattern: str, unless: str = "$^") -> list[int]:
    return [
        index for index in range(len(table.names))
        if re.search(rf"\b({pattern})\b", words := essence(table, index))
        and not re.search(rf"\b({_OTHER}|{unless})\b", words)
    ]  # fmt: skip


def _described(table: Table, index: int) -> WindColumn:
    words = essence(table, index)
    known = f"{_SPEED}|{_DIRECTION}|{_COMMON}"
    tags = frozenset(word for word in words.split() if not re.fullmatch(known, word))
    # In WS_87_5m the height may be 87.5 m or 5 m, so it is asked for.
    if re.search(r"\b[1-9]\d+ (p )?\d m\b|\b\d p \d+ m\b", words):
        return WindColumn(index, None, False, tags)
    if stated := re.search(rf"{_NUMBER} (m[nsew]{{0,2}}|m[ab]|met(?:er|re)s?|ft|feet)\b", words):
        height = round(float(stated[1]) * (_FOOT if stated[2][0] == "f" else 1), 2)
        return WindColumn(
            index, height if MIN_HEIGHT <= height <= MAX_HEIGHT else None, False, tags
        )
    # Smaller numbers, and those that do not follow the quantity, count sensors and masts.
    bare = re.search(rf"\b(?:{_SPEED}|{_DIRECTION}) +(?P<height>[1-9]\d+(\.\d+)?)\b", words)
    if bare and float(bare["height"]) <= MAX_HEIGHT:
        return WindColumn(index, float(bare["height"]), True, tags)
    return WindColumn(index, None, False, tags)
