"""The commands for one place: a site in an output, or a station."""

from collections.abc import Iterator

import oceanwind
from oceanwind.cli.commands import Command
from oceanwind.cli.printing import Result, counts, row, synthetic_warning
from oceanwind.reporting.tables.site import summary_lines, variable_lines
from oceanwind.reporting.tables.storms import storm_lines
from oceanwind.reporting.tables.study import aligned, long_term_lines, side_by_side_table


def _site_lines(result: Result) -> Iterator[str]:
    yield from synthetic_warning(result)
    yield row("Site", position_text(result["lat"], result["lon"]))
    if areas := result.get("areas"):
        for own in areas:
            yield row("Area", f"{own['name']}, {own['square_km']:,.0f} km2: {_area_text(own)}")
    elif result["bbox"]:
        west, south, east, north = result["bbox"]
        cells = "the mean of four cells" if result["method"] == "four" else "one cell"
        yield row("Area", f"{cells}, {position_text(south, west)} to {position_text(north, east)}")
    else:
        yield row("Area", f"within {result['radius_km']:g} km")
    yield from _result_lines(result)
    for credit in result["credits"]:
        yield row("Credit", credit)


def _area_text(area: Result) -> str:
    text = f"{area['count']:,} observations"
    for height, speed in list(area.get("mean_speed", {}).items())[-1:]:
        text += f", mean {speed:.2f} m/s at {height} m"
    return text


def _station_lines(result: Result) -> Iterator[str]:
    placed = result["lat"] is not None
    position = f" at {position_text(result['lat'], result['lon'])}" if placed else ""
    yield row("Station", result["station"] + position)
    for level in result["measured"].values():
        yield from sensor_lines(level)
    yield from _result_lines(result)


def sensor_lines(level: Result) -> Iterator[str]:
    height = f"{' and '.join(level['heights'])} m" if level["heights"] else "an unknown height"
    yield row(
        "Measured",
        f"at {height}: mean {level['mean_speed']:.2f}, highest {level['max_speed']:.2f} m/s in "
        f"{level['count']:,} records of {level['column']}",
    )
    yield row("Read as", "; ".join(_ways(level)))


def _ways(level: Result) -> Iterator[str]:
    ways = {"height": "in the name"} if "height" in level["assumed"] else {}
    for key, way in (level["read_as"] | ways).items():
        yield f"{key} {way}{' (assumed)' if key in level['assumed'] else ''}"
    if seconds := level["interval_seconds"]:
        yield f"every {seconds / 60:.3g} min" if seconds < 3600 else f"every {seconds / 3600:.3g} h"


def _result_lines(result: Result) -> Iterator[str]:
    yield row("Period", f"{result['start']} to {result['end']}")
    yield row("Observations", f"{result['count']:,}")
    yield row("Dropped", counts(result["dropped"]))
    yield from variable_lines(result)
    yield from storm_lines(result)
    # Last, since the tables above fill several screens.
    yield from summary_lines(result)
    if "side_by_side" in result:
        yield ""
        yield from aligned(*side_by_side_table(result["side_by_side"]))
    yield from long_term_lines(result)
    yield ""
    for key in ("csv", "tab", "plot", "long_term_csv"):
        if result.get(key):
            yield row("Wrote", result[key])


def position_text(lat: float, lon: float) -> str:
    """Return a position as on a chart.

    >>> position_text(-36.5, 201)
    '36.5S 159W'
    """
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):g}{'S' if lat < 0 else 'N'} {abs(lon):g}{'W' if lon < 0 else 'E'}"


COMMANDS = [
    Command(oceanwind.site, _site_lines, without=["bbox", "calibration"]),
    Command(
        oceanwind.station,
        _station_lines,
        without=["bbox", "missions", "resolution", "min_coast_km", "calibration"],
    ),
]
