"""What `calibrate` and `validate` have stored: their tables, and the figures that they drew."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from oceanwind.reporting import words
from oceanwind.reporting.parts import PageTable, Picture, Section
from oceanwind.reporting.tables.agreement import TITLES, calibration_tables, mean_errors

MAX_ROWS = 300

_CAPTIONS = {
    "means": "The satellites' mean wind and power against each station's.",
    "extremes": "The 100-year wind from the satellites and from each station's own record.",
    "scatter": "Single passes against the reference at the same time and place.",
    "quantiles": "The same passes, sorted. A bend at the top is an error in high winds.",
    "sampling": "How the error falls as more observations are drawn at random.",
    "weekly": "Weekly means, which smooth out the differences in timing.",
    "drift": "Bias by year. A slope would pass for a trend in the wind.",
}
_MAIN_TABLES = ("stations", "means", "extremes", "relations")


@dataclass(frozen=True)
class StoredResult:
    """A result's summary and its PNG files, keyed by name without the ending."""

    summary: Mapping[str, Any]
    pictures: Mapping[str, bytes]
    outdated: bool


def validation_section(stored: StoredResult) -> Section:
    text = "The satellites against buoys and masts, over the time that they share."
    extremes = stored.summary["extremes"]
    if extremes.get("mean_error_percent") is not None:
        text += (
            f" The cells' {extremes['return_period']:g}-year winds differ from the stations' by "
            f"{mean_errors(extremes)} on average."
        )
    return _section("validation", text, stored, stored.summary["tables"])


def calibration_section(stored: StoredResult) -> Section:
    text = (
        f"Each mission against {stored.summary['reference']}. The atlas uses these relations only "
        "if its recipe, under Method, lists a calibration."
    )
    return _section("calibration", text, stored, calibration_tables(stored.summary))


def _section(
    name: str, text: str, stored: StoredResult, tables: Mapping[str, Sequence[Mapping[str, Any]]]
) -> Section:
    summary = stored.summary
    notes = ["These results are from SYNTHETIC data."] * summary["synthetic"]
    notes += [f"Observations have been added since this {name} was made."] * stored.outdated
    notes += summary["notices"]
    notes += [f"{station} is left out: {why}." for station, why in summary["unmatched"].items()]
    order = [key for key in _CAPTIONS if key in stored.pictures]
    pictures = [
        Picture(
            f"{name}-{key}", f"{name}: {key}", _CAPTIONS.get(key, ""), stored.pictures[key], False
        )
        for key in dict.fromkeys([*order, *stored.pictures])
    ]
    shown = list(_tables(tables))
    return Section(
        name, words.sentence_case(name), text, [*shown[:1], *pictures, *shown[1:]], notes
    )


def _tables(tables: Mapping[str, Sequence[Mapping[str, Any]]]) -> Iterator[PageTable]:
    for name, rows in tables.items():
        if rows:
            keys = [key for key in rows[0] if any(row[key] is not None for row in rows)]
            cells = [[_text(key, row[key]) for key in keys] for row in rows[:MAX_ROWS]]
            cut = f"The first {MAX_ROWS} of {len(rows):,} rows." if len(rows) > MAX_ROWS else ""
            titles = [words.sentence_case(key.replace("_", " ")) for key in keys]
            yield PageTable(
                TITLES.get(name, name), titles, cells, cut, folded=name not in _MAIN_TABLES
            )


def _text(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is not None and key in ("height", "lat", "lon", "year"):
        return f"{value:g}"
    if isinstance(value, float):
        return words.number(value, 3 if abs(value) < 2 else 2 if abs(value) < 100 else 0)
    return words.number(value, 0)
