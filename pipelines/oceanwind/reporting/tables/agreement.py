"""The tables of `calibrate` and `validate`, as rows and as text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]

TITLES = {
    "relations": "Relations: corrected = slope x measured + offset (m/s), with standard errors",
    "scores": "Scores on held-out matchups, without outliers (m/s; mission minus reference)",
    "drift": "Bias by year (m/s)",
    "stations": "Stations, and the time that each shares with the satellites",
    "means": "Mean speed (m/s) and power density (W/m2) in that time, from all missions",
    "extremes": "100-year wind at 10 m (m/s), after table 1 of Young et al. 2020",
    "resource": "Mean speed (m/s) and power density (W/m2), after tables 2-5 of Guo et al. 2018",
    "sampling": "RMSE against the number of samples, after figures 2-3 of Guo et al. 2018",
    "weekly": "Weekly means (m/s), after table 2 of Hasager et al. 2016",
    "matchup_scores": "Matchups with the stations at 10 m (m/s; mission minus station)",
    "triple_collocation": "Random error of each source by triple collocation (m/s)",
}

_DECIMALS = {"error_percent": 1, "point_error_percent": 1, "slope": 3, "scale": 3}


def calibration_tables(result: Row) -> dict[str, list[Row]]:
    """Flatten what `calibrate` returns."""
    tables: dict[str, list[Row]] = {"relations": [], "scores": [], "drift": []}
    for name, own in result["missions"].items():
        for relation in own["relations"]:
            high = relation["high_wind"] or {}
            keys = ("start", "end", "slope", "slope_error", "offset", "offset_error")
            tables["relations"].append(
                {"mission": name}
                | {key: relation[key] for key in (*keys, "matchups", "highest_speed")}
                | {f"high_{key}": high.get(key) for key in ("above", "slope", "offset")}
            )
        tables["scores"] += [
            {"mission": name, "speeds": stage, **own[stage], "outliers": own["outliers"]}
            for stage in ("before", "after")
        ]
        tables["drift"] += [{"mission": name, "year": y, **row} for y, row in own["drift"].items()]
    return tables


def table_lines(title: str, rows: Sequence[Row]) -> Iterator[str]:
    """Yield a table without its empty columns, or nothing if it has no rows.

    >>> print(*table_lines("T", [{"name": "a", "gap": None, "mean_speed": 7.126}]), sep="|")
    |T|name  mean speed|a           7.13
    """
    keys = [key for key in rows[0] if any(row[key] is not None for row in rows)] if rows else []
    if not keys:
        return
    columns = []
    for key in keys:
        numbers = [abs(row[key]) for row in rows if isinstance(row[key], float)]
        decimals = _DECIMALS.get(key, 3 if max(numbers, default=0) < 2 else 2)
        cells = [key.replace("_", " "), *(_text(row[key], key, decimals) for row in rows)]
        width, is_text = max(map(len, cells)), any(isinstance(row[key], str) for row in rows)
        columns.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    yield from ("", title)
    yield from ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def _text(value: Any, key: str, decimals: int) -> str:
    if isinstance(value, float):
        return f"{value:g}" if key in ("height", "lat", "lon") else f"{value:z.{decimals}f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else " ".join(str(value).split())


def mean_errors(means: Mapping[str, Any], key: str = "error") -> str:
    """Return a mean error and, unless an earlier version stored it, the mean of the sizes.

    >>> mean_errors({"mean_error_percent": 0.0, "mean_absolute_error_percent": 11.5})
    '0.0% (absolute 11.5%)'
    """
    size = means.get(f"mean_absolute_{key}_percent")
    return f"{means[f'mean_{key}_percent']:.1f}%" + (
        "" if size is None else f" (absolute {size:.1f}%)"
    )
