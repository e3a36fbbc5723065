"""Real hourly buoys, thinned as satellites would thin them, against their full records."""

import numpy as np
from sampling import at_point, header, percent, products, row, summary

from oceanwind.analysis.sites.storm_details import storm_hours
from oceanwind.inputs.stations.loading import load_stations
from oceanwind.science.units import HOUR
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.stations import StationOptions

BUOYS = ("46001", "44005")


def thinned(folder, **settings):
    """Print the errors in percent over all phases of the passes, correcting by the other buoy."""
    recipe = load_recipe(start="1985", end="2018")
    records, hours = {}, {}
    for name in BUOYS:
        (station,), _ = load_stations(
            [folder / "ndbc" / name], recipe, StationOptions(height=10), as_one=True
        )
        records[name] = station.surface.time, station.surface.speed
        hours[name] = storm_hours(at_point(*records[name]), recipe)
        print(f"storm_hours of {name}: {np.round(list(hours[name].values()), 2)}")
    header(
        "Buoy", "Full record: highest, paper, point", "Passes", "Paper", "Point",
        "Point, against the full record's point level",
    )  # fmt: skip
    results = []
    for name, other in zip(BUOYS, BUOYS[::-1], strict=True):
        time, speed = records[name]

        def levels(rows, time=time, speed=speed, other=other):
            cell = at_point(time[rows], speed[rows])
            found = products(cell, "extremes,point", storm_hours=hours[other], **settings)
            return float(found["return_level"]), float(found["return_level_point"])

        full = levels(slice(None))
        for gap in (12, 6):
            hour = (time + HOUR // 2) // HOUR
            paper, point = np.transpose([levels(hour % gap == phase) for phase in range(gap)])
            errors = [percent(paper, full[0]), percent(point, full[0]), percent(point, full[1])]
            results.append(errors)
            whole = f"{speed.max():.1f}, {full[0]:.1f}, {full[1]:.1f} m/s"
            row(name, whole, f"{gap}-hourly", *map(summary, errors))
    row("**All**", "", "", *map(summary, np.hstack(results)))
