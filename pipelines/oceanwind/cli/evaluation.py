"""The commands that hold the satellites against models, stations and each other."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import oceanwind
from oceanwind.api.evaluation import Stations
from oceanwind.api.options import Argument
from oceanwind.cli.commands import Command
from oceanwind.cli.printing import Result, row, synthetic_warning
from oceanwind.errors import OceanwindError
from oceanwind.reporting.tables.agreement import (
    TITLES,
    calibration_tables,
    mean_errors,
    table_lines,
)

_SIZES_SHOWN = (50, 100, 200, 500, 1000, 2000, 5000)


def _all_stations(
    more: Annotated[Sequence[str] | None, Argument("More stations.", metavar="")] = None,
    stations: Stations = None,
    **given: Any,
) -> dict[str, Any]:
    """The shell turns `--stations *.txt` into one value and many arguments."""
    if more:
        if not isinstance(stations, list) or given.get("model"):
            raise OceanwindError(
                f"It is not clear what {more[0]} is. Put its option, such as --stations, before "
                "each name, and put patterns in quotes."
            )
        stations = [*stations, *more]
    return given | {"stations": stations}


def _comparison_lines(result: Result) -> Iterator[str]:
    if result["synthetic"]:
        yield "SYNTHETIC DATA: some of these winds are simulated."
    yield row("Model", f"{result['model']}, {result['start'][:10]} to {result['end'][:10]}")
    yield row("Cells", f"{result['cells']:,}, with {result['observations']:,} observations")
    means = f"satellite {result['satellite_mean']:.2f}, model {result['model_mean']:.2f} m/s"
    yield row(f"Mean at {result['height']:g} m", means)
    yield row("Difference", f"{_errors(result)} (satellite minus model)")
    yield row("Agreement", f"{result['share_within_half']:.0%} of cells within 0.5 m/s")
    if sampling := result.get("sampling_error"):
        yield row("Sampling", f"{_errors(sampling)}, taken out of the difference")
    if (temperature := result.get("air_sea_temperature_difference")) is not None:
        correlation = result["temperature_correlation"]
        link = "" if correlation is None else f", correlation with the difference {correlation:.2f}"
        yield row("Air minus sea", f"{temperature:+.2f} K{link}")
    corrections = result.get("stability_correction", {}).items()
    if parts := [f"{value:+.2f} m/s at {z} m" for z, value in corrections if value is not None]:
        yield row("Stability", ", ".join(parts))
    for level in result.get("statistics", {}).get("return_level", ()):
        if level["bias"] is not None:
            yield row(f"{level['return_period']:g}-year wind", _errors(level))
    yield row("Comparison", f"{result['comparison']} ({result['entry']})")


def _errors(scores: Result) -> str:
    return f"bias {scores['bias']:+.2f}, RMSE {scores['rmse']:.2f} m/s"


def _unmatched(result: Result) -> Iterator[str]:
    yield from (row("Unmatched", f"{name}: {why}.") for name, why in result["unmatched"].items())


def _calibration_lines(result: Result) -> Iterator[str]:
    yield from synthetic_warning(result)
    count = len(result["stations"])
    yield row("Reference", f"stations: {count:,} with matchups" if count else result["reference"])
    for name, rows in calibration_tables(result).items():
        yield from table_lines(TITLES[name], rows)
    yield ""
    yield from (row("Refused", f"{name}: {why}.") for name, why in result["refused"].items())
    yield from _unmatched(result)
    if result["folder"]:
        yield row("Files", result["folder"])
    yield row("Calibration", result["calibration"])
    yield row("", "Give it to `oceanwind atlas` or `run` with --calibration.")


def _validation_lines(result: Result) -> Iterator[str]:
    yield from synthetic_warning(result)
    for name, rows in result["tables"].items():
        if name == "sampling":
            rows = [own for own in rows if own["samples"] in (*_SIZES_SHOWN, rows[-1]["samples"])]
        yield from table_lines(result["titles"][name], rows)
        means = result["extremes"]
        if name == "extremes" and means["stations"]:
            line = f"Mean error {mean_errors(means)} at {means['stations']} of {len(rows)} stations"
            if means["mean_point_error_percent"] is not None:
                line += f"; at a point {mean_errors(means, 'point_error')}"
            yield line
    yield ""
    yield from _unmatched(result)
    yield row("Files", result["folder"])


COMMANDS = [
    Command(oceanwind.compare, _comparison_lines),
    Command(
        oceanwind.calibrate,
        _calibration_lines,
        without=[
            "resolution",
            "heights",
            "turbines",
            "calibration",
            "products",
            "direction_column",
        ],
        adjust=_all_stations,
    ),
    Command(
        oceanwind.validate,
        _validation_lines,
        without=["bbox", "turbines", "products", "direction_column"],
        adjust=_all_stations,
    ),
]
