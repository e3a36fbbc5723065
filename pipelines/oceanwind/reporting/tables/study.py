"""A study's answers and long-term winds in words, for the terminal and the page alike."""

from collections.abc import Mapping
from typing import Any

from oceanwind.marks import flag_words, is_marked

Result = Mapping[str, Any]

SOURCE_NAMES = {"satellite": "Satellites", "model": "Model", "station": "Measurements"}
WAKES = "Wakes are not modelled."


def figure(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"


def design_text(row: Result) -> str:
    if row["design_wind"] is None:
        return "-"
    return "{:.1f} ({:.1f} to {:.1f})".format(
        *(row[f"design_wind{e}"] for e in ("", "_lower", "_upper"))
    )


def design_doubt(result: Result, row: Result) -> str:
    """Return what an area's design flag says, or nothing if it is good."""
    meaning = result["variables"]["design_flag"]["meanings"][str(row["design_flag"])]
    return flag_words(meaning).replace("doubtful ", "doubtful: ") if row["design_flag"] else ""


def losses_text(energy: Result) -> str:
    losses = energy["losses_percent"]
    return f"after losses of {losses:g}%" if losses else "with no losses (see --losses)"


def is_thin(row: Result) -> bool:
    """Tell whether an area's yield rests on satellites alone, whose sample is doubtful."""
    return row["energy"]["basis"] == "satellites" and bool(is_marked(row["sample_flag"]))


def basis_text(row: Result) -> str:
    return row["energy"]["basis"] + (" (doubtful: thin data)" if is_thin(row) else "")


def class_text(row: Result) -> str:
    if row["turbine_class"] is None:
        return "It needs a design wind"
    if row["turbine_class"] != "S":
        return "By the mean and the " + ("doubtful " if row["design_flag"] else "") + "50-year wind"
    reason = "mean wind is above 10" if row["mean_speed"] > 10 else "50-year wind is above 57"
    return f"Site-specific: the {reason} m/s"


def data_text(result: Result) -> str:
    row = result["answers"]
    where = f"within {row['widened_km']:g} km of the area" if row["widened_km"] else "in the area"
    years = f"{result['start'][:4]} to {result['end'][:4]}"
    return f"{row['count']:,} observations {where}, on {row['days']:,} days from {years}"


def settings_text(result: Result) -> str:
    texts = {
        "resolution": f"Cells of {result['resolution']:g} degrees",
        "min_coast_km": f"nothing within {result['min_coast_km']:g} km of land",
    }
    chosen = " (chosen for this area)"
    if len(result["chosen"]) == len(texts):
        return " and ".join(texts.values()) + chosen
    return " and ".join(
        text + (chosen if key in result["chosen"] else "") for key, text in texts.items()
    )


def area_table(result: Result) -> tuple[list[str], list[list[str]]]:
    """Return the header and a row for each area."""
    header = [
        "Area", "km2", "Mean (m/s)", "Power (W/m2)", "P50 (MWh)", "P90 (MWh)", "50-year (m/s)",
        "Class", "Doubts",
    ]  # fmt: skip
    return header, [
        [
            row["name"], figure(row["square_km"]), figure(row["mean_speed"], 2),
            figure(row["power_density"]), *(figure(row["energy"][p]) for p in ("p50", "p90")),
            design_text(row), row["turbine_class"] or "-", _doubts(result, row),
        ]
        for row in result["areas"]
    ]  # fmt: skip


def _doubts(result: Result, row: Result) -> str:
    doubts = [
        "thin data" if is_thin(row) else "",
        design_doubt(result, row).removeprefix("doubtful: "),
    ]
    return ", ".join(filter(None, doubts)) or "none"


def relation_text(long_term: Result) -> str:
    errors = long_term["held_out_error_percent"]
    return (
        f"{long_term['model']}, {long_term['start'][:4]} to {long_term['end'][:4]}: "
        f"{long_term['pairs']:,} pairs, correlation {long_term['correlation']:.2f}. Held-out "
        f"error: mean {errors['mean_speed']:.1f}%, power {errors['power_density']:.1f}%"
    )


def long_term_table(long_term: Result) -> tuple[list[str], list[list[str]]]:
    return ["Height (m)", *long_term["mean_speed"]], [
        [label, *(figure(value, decimals) for value in long_term[name].values())]
        for name, label, decimals in (
            ("mean_speed", "Mean wind (m/s)", 2),
            ("power_density", "Power density (W/m2)", 0),
            ("interannual_variability", "Variability of years (%)", 1),
        )
    ]


def side_by_side_table(compared: Result) -> tuple[list[str], list[list[str]]]:
    """Return table 3 of Hasager et al. 2016."""
    sources = compared["resource"]
    rows = [["Years", *(f"{own['start'][:4]}-{own['end'][:4]}" for own in sources.values())]]
    rows += [
        [label, *(figure(own[name], decimals) for own in sources.values())]
        for name, label, decimals in (
            ("mean_speed", "Mean wind (m/s)", 2),
            ("annual_deviation", "Deviation of years (m/s)", 2),
            ("interannual_variability", "Variability of years (%)", 1),
            ("weibull_scale", "Weibull A (m/s)", 2),
            ("weibull_shape", "Weibull k", 2),
            ("power_density", "Power density (W/m2)", 0),
        )
    ]
    return [f"At {compared['height']:g} m", *(SOURCE_NAMES[name] for name in sources)], rows
