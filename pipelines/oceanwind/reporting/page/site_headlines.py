"""The few numbers at the top of the report of a named site."""

from collections.abc import Iterator

import xarray as xr

from oceanwind.marks import flag_of, is_marked
from oceanwind.reporting import words
from oceanwind.reporting.figures.atlas_maps import hub_height
from oceanwind.reporting.page.site_section import Site
from oceanwind.reporting.parts import Headline
from oceanwind.science.extremes.design import REFERENCE_PERIOD


def site_headlines(site: Site) -> Iterator[Headline]:
    hub, periods = hub_height(site.values), site.values["return_period"].values
    period = REFERENCE_PERIOD if REFERENCE_PERIOD in periods else periods[0]
    values = site.values.sel(height=hub, return_period=period)
    for name, label, decimals in (
        ("mean_speed", f"Mean wind at {hub:g}\N{NO-BREAK SPACE}m", 1),
        (site.power, f"Power density at {hub:g}\N{NO-BREAK SPACE}m", 0),
        ("design_wind", f"{period:g}-year design wind at {hub:g}\N{NO-BREAK SPACE}m", 1),
    ):
        interval = ""
        if f"{name}_lower" in values and values[f"{name}_lower"].notnull():
            low, high = (words.number(values[f"{name}_{e}"], decimals) for e in ("lower", "upper"))
            interval = f"{100 * site.confidence:g}%: {low} to {high}"
        if name == "design_wind":
            interval = f"10-minute mean. {interval}"
        value, units = words.number(values[name], decimals), words.units_of(values[name])
        yield Headline(label, value, units, interval, _doubt(values, name))
    lightest, doubt = words.meaning_of(values["turbine_class"]), _doubt(values, "turbine_class")
    yield Headline("IEC turbine class", lightest, "", "Turbulence is not judged", doubt)


def _doubt(values: xr.Dataset, name: str) -> str:
    flag = values[flag_of(name)]
    if not is_marked(flag.item()):
        return ""
    return words.sentence_case(words.meaning_of(flag)).replace("Doubtful ", "Doubtful: ")
