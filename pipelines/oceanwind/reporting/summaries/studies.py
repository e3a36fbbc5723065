"""What `study` says of an area."""

from oceanwind.reporting.summaries.parts import Parts, Result, Row, SummaryTable
from oceanwind.reporting.summaries.phrases import position_text, synthetic_warning, top_of
from oceanwind.reporting.tables import study as tables
from oceanwind.reporting.tables.study import WAKES, figure

_MOST_AREAS = 8


def of_study(result: Result, full: bool) -> Parts:
    yield from synthetic_warning(result)
    yield from answers(result, full)


def answers(result: Result, full: bool) -> Parts:
    own, energy = result["answers"], result["energy"]
    place = position_text(round(own["lat"], 2), round(own["lon"], 2))
    yield Row("Area", f"{own['name']}, {own['square_km']:,.0f} km2 around {place}")
    yield Row("Satellites", tables.data_text(result))
    yield Row("Settings", tables.settings_text(result))
    if "long_term" in result:
        yield Row("Long term", tables.relation_text(result["long_term"]))
    yield f"\nAt {own['hub_height']:g} m, for one {energy['turbine']}, by {tables.basis_text(own)}:"
    yield Row("Mean wind", f"{own['mean_speed']:.2f} m/s")
    yield Row("Power density", f"{figure(own['power_density'])} W/m2")
    yield Row("Gross yield", f"{figure(energy['gross'])} MWh a year. {WAKES}")
    yield Row("P50", f"{figure(energy['p50'])} MWh a year, {tables.losses_text(energy)}")
    uncertainty = f"uncertainty {energy['uncertainty_percent']:.1f}%"
    yield Row("P90", f"{figure(energy['p90'])} MWh a year; {uncertainty}")
    doubt = tables.design_doubt(result, own)
    level = f"{tables.design_text(own)} m/s over 10 minutes"
    level = "none" if own["design_wind"] is None else level
    yield Row("50-year wind", level + (f"; {doubt}" if doubt else ""))
    yield Row("IEC class", f"{own['turbine_class'] or 'None'}. {tables.class_text(own)}")
    if len(result["areas"]) > 1:
        areas = SummaryTable("", *tables.area_table(result), texts=1)
        yield from top_of(areas, None if full else _MOST_AREAS)
    if full:
        yield _uncertainties(energy)
        if "side_by_side" in result:
            yield SummaryTable("", *tables.side_by_side_table(result["side_by_side"]))
    yield ""
    yield Row("Page", result["page"])
    yield Row("Exports", result["exports"][0].rpartition("/")[0])


def _uncertainties(energy: Result) -> SummaryTable:
    rows = [
        [
            own["name"],
            figure(own["wind_percent"], 1),
            figure(own["energy_percent"], 1),
            own["source"],
        ]
        for own in energy["uncertainties"]
    ]
    header = ["Uncertainty", "Wind (%)", "Yield (%)", "From"]
    return SummaryTable("What P90 allows for, as standard deviations", header, rows, texts=1)
