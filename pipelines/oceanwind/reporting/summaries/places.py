"""What `site` and `station` say of one place."""

from calendar import month_name
from collections.abc import Iterable, Iterator

from oceanwind.marks import is_marked
from oceanwind.reporting.summaries.parts import Part, Parts, Result, Row, SummaryTable
from oceanwind.reporting.summaries.phrases import (
    counts,
    first_of,
    position_text,
    synthetic_warning,
)
from oceanwind.reporting.summaries.winds import USUAL_HUB, wind_table
from oceanwind.reporting.tables.site import variable_lines
from oceanwind.reporting.tables.storms import storm_lines
from oceanwind.reporting.tables.study import long_term_table, relation_text, side_by_side_table

_MOST_ROWS = 4


def of_site(result: Result, full: bool) -> Parts:
    yield from synthetic_warning(result)
    yield Row("Site", position_text(result["lat"], result["lon"]))
    if areas := result.get("areas"):
        rows = [Row("Area", _area_text(own)) for own in areas]
        yield from first_of(rows, None if full else _MOST_ROWS)
    elif result["bbox"]:
        west, south, east, north = result["bbox"]
        cells = "the mean of four cells" if result["method"] == "four" else "one cell"
        yield Row("Area", f"{cells}, {position_text(south, west)} to {position_text(north, east)}")
    else:
        yield Row("Area", f"within {result['radius_km']:g} km")
    yield from _answer(result, full)
    credits = [Row("Credit", credit) for credit in result["credits"]]
    yield from first_of(credits, None if full else 2)


def _area_text(area: Result) -> str:
    text = f"{area['name']}, {area['square_km']:,.0f} km2: {area['count']:,} observations"
    for height, speed in list(area.get("mean_speed", {}).items())[-1:]:
        thin = " (doubtful: thin data)" if is_marked(area["sample_flag"]) else ""
        text += f", mean {speed:.2f} m/s at {height} m{thin}"
    return text


def of_station(result: Result, full: bool) -> Parts:
    placed = result["lat"] is not None
    position = f" at {position_text(result['lat'], result['lon'])}" if placed else ""
    yield Row("Station", result["station"] + position)
    yield from sensor_rows(result["measured"].values(), None if full else _MOST_ROWS)
    yield from _answer(result, full)


def sensor_rows(sensors: Iterable[Result], most: int | None) -> Iterator[Part]:
    """Yield what each sensor measured, and how they were read. All that was assumed is said."""
    sensors = list(sensors)
    if most is None:
        for sensor in sensors:
            yield from (_measured(sensor), Row("Read as", "; ".join(_ways(sensor))))
    elif sensors:
        sensors.sort(key=lambda own: abs(float(next(iter(own["heights"]), 0)) - USUAL_HUB))
        yield from first_of([_measured(sensor) for sensor in sensors], most)
        assumed = [way for sensor in sensors for way in _ways(sensor) if way.endswith("(assumed)")]
        yield Row("Read as", "; ".join(dict.fromkeys([*_ways(sensors[0]), *assumed])))


def _measured(sensor: Result) -> Row:
    height = f"{' and '.join(sensor['heights'])} m" if sensor["heights"] else "an unknown height"
    return Row(
        "Measured",
        f"at {height}: mean {sensor['mean_speed']:.2f}, highest {sensor['max_speed']:.2f} m/s in "
        f"{sensor['count']:,} records of {sensor['column']}",
    )


def _ways(sensor: Result) -> Iterator[str]:
    ways = {"height": "in the name"} if "height" in sensor["assumed"] else {}
    for key, way in (sensor["read_as"] | ways).items():
        yield f"{key} {way}{' (assumed)' if key in sensor['assumed'] else ''}"
    if seconds := sensor["interval_seconds"]:
        yield f"every {seconds / 60:.3g} min" if seconds < 3600 else f"every {seconds / 3600:.3g} h"


def _answer(result: Result, full: bool) -> Iterator[Part]:
    start, end = (result[key] if full else result[key][:10] for key in ("start", "end"))
    days = f" on {result['day_count']:,} days" if result.get("day_count", 0) > 1 else ""
    yield Row("Observations", f"{result['count']:,}{days}, from {start} to {end}")
    if any(result["dropped"].values()):
        yield Row("Dropped", counts(result["dropped"]))
    if "long_term" in result:
        yield Row("Long term", f"by {relation_text(result['long_term'])}")
    if full:
        yield from _everything(result)
    # Last, where it is still in sight after the screens of `_everything`.
    yield from wind_table(result)
    yield ""
    yield from _character(result)
    written = [result.get(key) for key in ("csv", "tab", "plot", "long_term_csv")]
    yield from (Row("Wrote", file) for file in written if file)


def _everything(result: Result) -> Iterator[Part]:
    yield from variable_lines(result)
    yield from storm_lines(result)
    if "side_by_side" in result:
        yield SummaryTable("", *side_by_side_table(result["side_by_side"]))
    if "long_term" in result:
        yield SummaryTable("Long term", *long_term_table(result["long_term"]))


def _character(result: Result) -> Iterator[Row]:
    """Yield the seasons, the prevailing wind and the trend, where the record supports them."""
    if not is_marked(result.get("sample_flag", 0)):
        months = result.get("monthly_mean", {})
        if months and None not in months.values():
            high, low = (pick(months, key=months.__getitem__) for pick in (max, min))
            yield Row(
                "Seasons",
                f"from {months[low]:.1f} m/s in {month_name[int(low)]} to {months[high]:.1f} in "
                f"{month_name[int(high)]}, at 10 m",
            )
        sectors = result.get("sector_frequency", {})
        if sectors and None not in sectors.values():
            main = max(sectors, key=sectors.__getitem__)
            edges = f"{(int(main) - 15) % 360} to {int(main) + 15}"
            yield Row("Direction", f"most often from {edges} degrees ({sectors[main]:.0%})")
    trend = result.get("trend_mean", {}).get("10")
    if trend is not None and not result["trend_flag"]:
        verdict = "significant" if result["trend_mean_significant"]["10"] else "not significant"
        yield Row("Trend", f"{trend:+.2f} m/s a decade at 10 m, {verdict}")
    for storm in result.get("largest_storms", [])[:1]:
        yield Row("Highest wind", f"{storm['speed']:.1f} m/s at 10 m, on {storm['time'][:10]}")
