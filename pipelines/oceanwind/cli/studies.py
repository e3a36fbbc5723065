"""The command that answers for an area."""

from collections.abc import Iterator

import oceanwind
from oceanwind.cli.commands import Command
from oceanwind.cli.places import position_text
from oceanwind.cli.printing import Result, row, synthetic_warning
from oceanwind.reporting.tables import study as tables
from oceanwind.reporting.tables.study import WAKES, figure


def study_lines(result: Result) -> Iterator[str]:
    own, energy = result["answers"], result["energy"]
    place = position_text(round(own["lat"], 2), round(own["lon"], 2))
    yield row("Area", f"{own['name']}, {own['square_km']:,.0f} km2 around {place}")
    yield row("Satellites", tables.data_text(result))
    yield row("Settings", tables.settings_text(result))
    if "long_term" in result:
        yield row("Long term", tables.relation_text(result["long_term"]))
    yield f"\nAt {own['hub_height']:g} m, for one {energy['turbine']}, by {tables.basis_text(own)}:"
    yield row("Mean wind", f"{own['mean_speed']:.2f} m/s")
    yield row("Power density", f"{figure(own['power_density'])} W/m2")
    yield row("Gross yield", f"{figure(energy['gross'])} MWh a year. {WAKES}")
    yield row("P50", f"{figure(energy['p50'])} MWh a year, {tables.losses_text(energy)}")
    yield row(
        "P90",
        f"{figure(energy['p90'])} MWh a year; uncertainty {energy['uncertainty_percent']:.1f}%",
    )
    doubt = tables.design_doubt(result, own)
    level = (
        "none" if own["design_wind"] is None else f"{tables.design_text(own)} m/s over 10 minutes"
    )
    yield row("50-year wind", level + (f"; {doubt}" if doubt else ""))
    yield row("IEC class", f"{own['turbine_class'] or 'None'}. {tables.class_text(own)}")
    if len(result["areas"]) > 1:
        yield ""
        yield from tables.aligned(*tables.area_table(result))
    yield ""
    yield row("Page", result["page"])
    yield row("Exports", result["exports"][0].rpartition("/")[0])


def _lines(result: Result) -> Iterator[str]:
    yield from synthetic_warning(result)
    yield from study_lines(result)


COMMANDS = [
    Command(oceanwind.study, _lines, without=["bbox", "products", "turbines"], signed=True),
]
