"""When each mission observed, after figure 1 of Young et al. 2020."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from oceanwind.reporting.figures.style import (
    BLUE,
    GREEN,
    MUTED,
    ORANGE,
    PURPLE,
    Credit,
    Sheet,
    shortened,
)
from oceanwind.reporting.parts import Picture

_INSTRUMENT_COLOURS = {
    "scatterometer": BLUE,
    "altimeter": ORANGE,
    "radiometer": GREEN,
    "sar": PURPLE,
}


def missions_figure(accounts: Mapping[str, Any], credit: Credit) -> Picture:
    missions = sorted(accounts.items(), key=lambda item: item[1]["start"])
    height = 0.2 * len(missions) + 0.15
    sheet = Sheet("Missions", credit, height + 0.7)
    axes = sheet.axes(1.6, 0.25, 7.2, height)
    kinds: dict[str, Any] = {}
    for row, (label, mission) in enumerate(missions):
        start, end = (np.datetime64(mission[key][:19]) for key in ("start", "end"))
        kind = label.partition("/")[2]
        colour = _INSTRUMENT_COLOURS.get(kind, MUTED)
        kinds[kind] = axes.barh(row, end - start, 0.62, start, color=colour, ec=colour, lw=1)
    rows = range(len(missions))
    axes.set_yticks(rows, [shortened(label.partition("/")[0], 20) for label, _ in missions])
    axes.set_ylim(len(missions) - 0.3, -0.7)
    counts = axes.secondary_yaxis("right")
    counts.set_yticks(rows, [f"{mission['count']:,}" for _, mission in missions])
    counts.spines["right"].set_visible(False)
    axes.text(1.006, 1.0, "Observations", transform=axes.transAxes, va="bottom", color=MUTED)
    for each in (axes, counts):
        each.tick_params(axis="y", length=0)
    first = min(np.datetime64(mission["start"][:19]) for _, mission in missions)
    last = max(np.datetime64(mission["end"][:19]) for _, mission in missions)
    margin = max((last - first) // 100, np.timedelta64(1, "D"))
    axes.set(xlim=(first - margin, last + margin))
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.grid(axis="x")
    dates = AutoDateLocator()
    axes.xaxis.set(major_locator=dates, major_formatter=ConciseDateFormatter(dates))
    names = ["SAR" if kind == "sar" else kind.capitalize() for kind in kinds]
    axes.legend(
        kinds.values(), names, ncols=5, loc="lower left",
        bbox_to_anchor=(0, 1), borderaxespad=0,
    )  # fmt: skip
    return sheet.picture(
        "missions", "Each bar runs from a mission's first observation here to its last."
    )
