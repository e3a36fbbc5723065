"""Each mission's errors at the stations: against them, and on its own by triple collocation."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from oceanwind.evaluation.matchups.found import Found, MatchupPanel
from oceanwind.evaluation.validation.papers import Rows
from oceanwind.science.agreement.held_out import with_error
from oceanwind.science.agreement.matchups import FOLDS, Matchups, folds_of, nearest_in_time
from oceanwind.science.agreement.regression import robust_fit
from oceanwind.science.agreement.scores import agreement, triple_collocation
from oceanwind.science.units import Floats, Integers

MIN_TRIPLES = 100

_MIN_TO_JUDGE = 20
"""Among fewer matchups than this, none is called an outlier."""


def score_matchups(found: Found, names: Sequence[str]) -> tuple[Rows, list[MatchupPanel]]:
    rows, panels = [], []
    for sensor in np.unique(found.table["sensor"]):
        table = found.of(sensor)
        speed, reference = table["speed"], table["reference"]
        agrees = robust_fit(speed, reference).agrees(speed, reference)
        if table.size < _MIN_TO_JUDGE or not agrees.any():
            agrees[:] = True
        panels.append(MatchupPanel(names[sensor], speed, reference, agrees))
        rows.append(
            {
                "mission": names[sensor],
                "matchups": table.size,
                "outliers": np.count_nonzero(~agrees),
                **agreement(speed[agrees], reference[agrees])._asdict(),
                "rmse_with_outliers": agreement(speed, reference).rmse,
            }
        )
    return rows, panels


def collocation_table(
    found: Found, names: Sequence[str], modelled: Mapping[str, tuple[Integers, Floats]], window: int
) -> Rows:
    """Return three rows for stations with each mission and the model, and with two missions.

    `modelled` has the model's times and 10 m speeds at each station, by name.
    """
    rows: Rows = []
    for sources, table, third in _triples(found, names, modelled, window):
        speeds = np.stack([table["reference"], table["speed"], third])
        if table.size < MIN_TRIPLES:
            continue
        agrees = np.all([robust_fit(*two).agrees(*two) for two in combinations(speeds, 2)], axis=0)
        fold, blocks = folds_of(table[agrees])
        if agrees.sum() < MIN_TRIPLES or blocks < FOLDS:
            continue
        rows += _estimates(sources, speeds[:, agrees], fold)
    return rows


def _estimates(sources: Sequence[str], speeds: Floats, fold: Integers) -> Rows:
    (error, scale), (margin, _) = with_error(
        lambda rows: np.array(triple_collocation(speeds[:, rows])), fold
    )
    return [
        {
            "triple": ", ".join(sources), "source": source, "error": error[k],
            "standard_error": margin[k], "scale": scale[k], "matchups": fold.size,
        }
        for k, source in enumerate(sources)
    ]  # fmt: skip


def _triples(
    found: Found, names: Sequence[str], modelled: Mapping[str, tuple[Integers, Floats]], window: int
) -> Iterator[tuple[tuple[str, str, str], Matchups, Floats]]:
    tables = {int(sensor): found.of(sensor) for sensor in np.unique(found.table["sensor"])}
    if modelled:
        thirds = {k: modelled[name] for k, name in enumerate(found.references) if name in modelled}
        for sensor, table in tables.items():
            yield ("stations", names[sensor], "model"), *_joined(table, thirds, window)
    for one, other in combinations(tables, 2):
        yield (
            ("stations", names[one], names[other]),
            *_joined(tables[one], _by_station(tables[other]), window),
        )


def _by_station(table: Matchups) -> dict[int, tuple[Integers, Floats]]:
    table = table[np.argsort(table["time"] + table["lag"], kind="stable")]
    parts = {int(k): table[table["station"] == k] for k in np.unique(table["station"])}
    return {k: (own["time"] + own["lag"], own["speed"]) for k, own in parts.items()}


def _joined(
    table: Matchups, thirds: Mapping[int, tuple[Integers, Floats]], window: int
) -> tuple[Matchups, Floats]:
    """Return the matchups whose pass has a third speed within the window, and those speeds."""
    third = np.full(table.size, np.nan)
    for station, (times, speeds) in thirds.items():
        own = np.flatnonzero(table["station"] == station)
        row, lag = nearest_in_time(times, table["time"][own] + table["lag"][own])
        third[own] = np.where(abs(lag) <= window, speeds[row], np.nan)
    return table[~np.isnan(third)], third[~np.isnan(third)]
