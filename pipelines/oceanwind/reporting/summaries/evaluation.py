"""What the commands say that hold the satellites against models, stations and each other."""

from collections.abc import Iterator, Mapping
from statistics import fmean

from oceanwind.reporting.summaries.parts import Part, Parts, Result, Row, SummaryTable
from oceanwind.reporting.summaries.phrases import first_of, some_names, synthetic_warning, top_of
from oceanwind.reporting.tables.agreement import (
    TITLES,
    calibration_tables,
    mean_errors,
    table_lines,
)
from oceanwind.reporting.tables.study import figure

_SIZES_SHOWN = (50, 100, 200, 500, 1000, 2000, 5000)
_MOST_RELATIONS, _MOST_STATIONS, _MOST_MISSIONS, _MOST_REASONS = 16, 6, 10, 4


def of_comparison(result: Result, full: bool) -> Parts:
    if result["synthetic"]:
        yield "SYNTHETIC DATA: some of these winds are simulated."
    yield Row("Model", f"{result['model']}, {result['start'][:10]} to {result['end'][:10]}")
    yield Row("Cells", f"{result['cells']:,}, with {result['observations']:,} observations")
    means = f"satellite {result['satellite_mean']:.2f}, model {result['model_mean']:.2f} m/s"
    yield Row(f"Mean at {result['height']:g} m", means)
    yield Row("Difference", f"{_errors(result)} (satellite minus model)")
    yield Row("Agreement", f"{result['share_within_half']:.0%} of cells within 0.5 m/s")
    if sampling := result.get("sampling_error"):
        yield Row("Sampling", f"{_errors(sampling)}, taken out of the difference")
    if (temperature := result.get("air_sea_temperature_difference")) is not None:
        correlation = result["temperature_correlation"]
        link = "" if correlation is None else f", correlation with the difference {correlation:.2f}"
        yield Row("Air minus sea", f"{temperature:+.2f} K{link}")
    corrections = result.get("stability_correction", {}).items()
    if parts := [f"{value:+.2f} m/s at {z} m" for z, value in corrections if value is not None]:
        yield Row("Stability", ", ".join(parts))
    for level in result.get("statistics", {}).get("return_level", ()):
        if level["bias"] is not None:
            yield Row(f"{level['return_period']:g}-year wind", _errors(level))
    if full:
        yield from table_lines("By month (m/s)", result["monthly"])
    yield Row("Comparison", f"{result['comparison']} ({result['entry']})")


def _errors(scores: Result) -> str:
    return f"bias {scores['bias']:+z.2f}, RMSE {scores['rmse']:.2f} m/s"


def of_calibration(result: Result, full: bool) -> Parts:
    yield from synthetic_warning(result)
    count = len(result["stations"])
    yield Row("Reference", f"stations: {count:,} with matchups" if count else result["reference"])
    if full:
        for name, rows in calibration_tables(result).items():
            yield from table_lines(TITLES[name], rows)
    else:
        yield from top_of(_relations(result["missions"]), _MOST_RELATIONS)
    yield ""
    yield from _reasons("Refused", result["refused"], full)
    yield from _reasons("Unmatched", result["unmatched"], full)
    if result["folder"]:
        yield Row("Files", result["folder"])
    yield Row("Calibration", result["calibration"])
    yield Row("", "Give it to `oceanwind update OUT` with --calibration.")


def _relations(missions: Result) -> SummaryTable:
    rows = []
    for name, own in missions.items():
        scores = [
            f"{own['before'][score]:{form}} to {own['after'][score]:{form}}"
            if None not in (own["before"][score], own["after"][score])
            else "-"
            for score, form in (("bias", "+z.2f"), ("rmse", ".2f"))
        ]
        for line in own["relations"]:
            since = f" from {line['start']}" if line["start"] else ""
            text = f"{line['slope']:.3f} u {line['offset']:+z.2f}"
            if high := line["high_wind"]:
                text += f"; over {high['above']:g}: {high['slope']:.3f} u {high['offset']:+z.2f}"
            rows.append([name + since, f"{line['matchups']:,}", *scores, text])
            scores = ["", ""]
    return SummaryTable(
        "Errors on held-out matchups, before and after each correction (m/s)",
        ["Mission", "Matchups", "Bias", "RMSE", "Corrected speed"],
        rows,
        texts=1,
    )


def _reasons(label: str, reasons: Mapping[str, str], full: bool) -> Iterator[Part]:
    """In short, those with the same first reason share a row."""
    names: dict[str, list[str]] = {}
    for name, why in reasons.items():
        gist = why.partition(";")[0].partition(" (")[0]
        names.setdefault(name if full else gist, []).append(name)
    rows = [
        Row(label, f"{some_names(own, 12)}: {key if own[1:] else reasons[own[0]]}.")
        for key, own in names.items()
    ]
    return first_of(rows, None if full else _MOST_REASONS)


def of_validation(result: Result, full: bool) -> Parts:
    yield from synthetic_warning(result)
    yield from _validation_tables(result) if full else _validation_in_short(result)
    yield ""
    yield from _reasons("Unmatched", result["unmatched"], full)
    yield Row("Files", result["folder"])


def _validation_tables(result: Result) -> Iterator[str]:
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


def _validation_in_short(result: Result) -> Iterator[Part]:
    tables, errors = result["tables"], result["extremes"]
    matchups = sum(own["matchups"] for own in tables["stations"])
    yield Row("Stations", f"{len(tables['stations']):,}, with {matchups:,} matchups")
    hub = max((own["height"] for own in tables["means"]), default=None)
    means = {own["station"]: own for own in tables["means"] if own["height"] == hub}
    for label, quantity, units, decimals in (
        ("Mean wind", "mean_speed", "m/s", 2),
        ("Power density", "power_density", "W/m2", 0),
    ):
        pairs = [(m[f"satellite_{quantity}"], m[f"station_{quantity}"]) for m in means.values()]
        if misses := [seen - true for seen, true in pairs if None not in (seen, true)]:
            bias, rmse = fmean(misses), fmean(miss**2 for miss in misses) ** 0.5
            scores = f"bias {bias:+z.{decimals}f}, RMSE {rmse:.{decimals}f} {units}"
            yield Row(label, f"{scores} at {hub:g} m (satellites minus stations)")
    if errors["stations"]:
        at_point = errors["mean_point_error_percent"] is not None
        text = f"{mean_errors(errors, 'point_error')} at a point; " if at_point else ""
        text += f"{mean_errors(errors)} for the cell's maximum"
        yield Row(f"{errors['return_period']}-year wind", f"mean error {text}")
    yield from top_of(_stations(tables["extremes"], means, errors), _MOST_STATIONS)
    missions = sorted(tables["matchup_scores"], key=lambda own: -own["matchups"])
    rows = [
        [own["mission"], f"{own['matchups']:,}"]
        + [figure(own[score], 2) for score in ("bias", "rmse", "correlation")]
        for own in missions
    ]
    header = ["Mission minus station", "Matchups", "Bias (m/s)", "RMSE (m/s)", "Correlation"]
    yield from top_of(SummaryTable("", header, rows), _MOST_MISSIONS)


def _stations(extremes: list[Result], means: Mapping[str, Result], errors: Result) -> SummaryTable:
    level = "satellite_wind" if errors["mean_point_error_percent"] is None else "point_wind"
    fits = {own["station"]: own for own in extremes}
    rows = []
    for name in dict.fromkeys([*means, *fits]):
        mean, fit = means.get(name, {}), fits.get(name, {})
        speeds = (figure(mean.get(f"{of}_mean_speed"), 2) for of in ("station", "satellite"))
        levels = [fit.get("station_wind"), fit.get(level)]
        remarks = (fit.get("remark") or "").split("; ")
        unshown = "point" if level == "satellite_wind" else "satellite"
        why = "; ".join(each for each in remarks if not each.startswith(unshown))
        winds = " / ".join(figure(value, 1) for value in levels)
        winds += f" ({why.replace('point:', 'satellite:')})" if why else ""
        rows.append([name[:30], " / ".join(speeds), winds])
    extreme = f"{errors['return_period']}-year wind at 10 m (m/s)"
    return SummaryTable("", ["Station / satellites", "Mean wind (m/s)", extreme], rows, texts=1)
