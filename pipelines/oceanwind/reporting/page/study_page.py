"""A study's page: the answers, and then what they rest on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xarray as xr

from oceanwind.evaluation.studies.answers import Answer, Question
from oceanwind.evaluation.studies.profiles import at_height
from oceanwind.evaluation.studies.yields import OPERATING_YEARS, Yield
from oceanwind.reporting import words
from oceanwind.reporting.figures.site_charts import monthly_means, months_by_year
from oceanwind.reporting.figures.study import Sources, area_figure, climate_figure, weekly_figure
from oceanwind.reporting.figures.style import Credit, house_style
from oceanwind.reporting.page.document import render_study
from oceanwind.reporting.page.explorer.data import explorer_of
from oceanwind.reporting.parts import Headline, PageTable, Picture, Section
from oceanwind.reporting.tables import study as tables
from oceanwind.reporting.tables.study import SOURCE_NAMES, WAKES, figure
from oceanwind.version import __version__

Result = Mapping[str, Any]

_WEEKLY = ("r2", "slope", "offset", "deviation", "mean_difference")
_CELLS_ALONE = (
    "The map's cells are the satellites' alone. The answers at the top are for the whole area, so "
    "they differ from those of any one cell."
)


def study_page(
    result: Result,
    whole: Answer,
    each: Sequence[Answer],
    asked: Question,
    sources: Sources,
    maps: xr.Dataset,
    atlas: xr.Dataset,
) -> tuple[bytes, list[Section]]:
    """Return the page and its sections. `maps` has the mean at the hub, and `atlas` all else."""
    credit, row = Credit(" ".join(result["credits"]), result["synthetic"]), result["answers"]
    leases = [PageTable("Each area", *tables.area_table(result))] if len(each) > 1 else []
    with house_style():
        figures = [
            area_figure(whole, each, asked.hub, maps, credit),
            climate_figure(whole, asked, sources, credit),
        ]
        sections = [
            Section("answers", "Answers", _basis(row), leases, result["notices"]),
            Section("wind", "Wind", "", figures),
            Section(
                "yield", "Yield", _yield_text(row["energy"]), list(_yield_tables(whole, asked))
            ),
            Section("data", "Data and assumptions", "", [_assumptions(result, asked)]),
        ]
        if "side_by_side" in result:
            items = list(_side_by_side(result["side_by_side"], sources, asked, credit))
            text = "As in Hasager et al. 2016. This part is left out in print."
            sections.append(Section("sources", "The sources side by side", text, items))
    attrs = {
        "title": row["name"],
        "oceanwind_version": __version__,
        "acknowledgement": "\n".join(result["credits"]),
    }
    facts = [
        f"{words.latitude(row['lat'])}, {words.longitude(row['lon'])}",
        f"{row['square_km']:,.0f} km²",
        f"{row['energy']['turbine']} at {asked.hub:g} m",
    ]
    headlines = list(_headlines(result, asked))
    first = {"height": asked.hub, "turbine": row["energy"]["turbine"]}
    explorer = explorer_of(atlas, [own.area for own in each], first)
    explorer.notices.append(_CELLS_ALONE)
    return render_study(attrs, result["synthetic"], facts, headlines, explorer, sections), sections


def _headlines(result: Result, asked: Question) -> Iterator[Headline]:
    row, energy, at_hub = result["answers"], result["energy"], f"At {asked.hub:g} m"
    yield Headline("Mean wind", figure(row["mean_speed"], 2), "m/s", at_hub)
    yield Headline("Power density", figure(row["power_density"]), "W/m²", at_hub)
    losses = energy["losses_percent"]
    detail = f"After losses of {losses:g}%" if losses else "With no losses"
    yield Headline("Yield, P50", figure(energy["p50"]), "MWh a year", f"One turbine. {detail}")
    yield Headline(
        "Yield, P90", figure(energy["p90"]), "MWh a year", f"Over {OPERATING_YEARS} years"
    )
    lower, upper = (figure(row[f"design_wind_{end}"], 1) for end in ("lower", "upper"))
    limits = f"{100 * asked.recipe.confidence:g}% limits {lower} to {upper}"
    doubt = (tables.design_doubt(result, row) or "no check doubts it").capitalize()
    detail = doubt if row["design_wind"] is None else f"{limits}. {doubt}"
    yield Headline("50-year wind, 10 minutes", figure(row["design_wind"], 1), "m/s", detail)
    yield Headline("IEC class", row["turbine_class"] or "-", "", tables.class_text(row))


def _basis(row: Result) -> str:
    return (
        f"The mean, the power and the yield are by {tables.basis_text(row)}. The 50-year wind is "
        f"by satellites. {WAKES}"
    )


def _yield_text(energy: Result) -> str:
    return (
        f"One turbine makes {figure(energy['gross'])} MWh a year gross, and "
        f"{figure(energy['p50'])} "
        f"{tables.losses_text(energy)}: a capacity factor of {energy['capacity_factor']:.1%}. P90 "
        f"lies 1.28 standard uncertainties lower. For a single year it is "
        f"{figure(energy['p90_one_year'])}. The uncertainties of the power curve and of the losses "
        "are not included."
    )


def _yield_tables(whole: Answer, asked: Question) -> Iterator[PageTable]:
    energy = whole.row["energy"]
    rows = [
        [
            own["name"].capitalize(),
            figure(own["wind_percent"], 1),
            figure(own["energy_percent"], 1),
            own["source"],
        ]
        for own in energy["uncertainties"]
    ]
    rows.append(["All, added in squares", "", figure(energy["uncertainty_percent"], 1), ""])
    yield PageTable(
        "Standard uncertainties", ["", "Wind (%)", "Yield (%)", "From"], rows, numeric=False
    )
    if len(whole.evidence) > 1:
        rows = [
            [
                own.name.capitalize(), figure(own.mean(), 2), figure(own.doubt, 1),
                figure(Yield(own, asked.curve, asked.recipe.air_density, 0).gross),
            ]
            for own in whole.evidence
        ]  # fmt: skip
        header = ["", "Mean wind (m/s)", "Uncertainty (%)", "Gross yield (MWh)"]
        yield PageTable("By each kind of evidence", header, rows, "The least uncertain is used.")


def _assumptions(result: Result, asked: Question) -> PageTable:
    recipe, row = asked.recipe, result["answers"]
    missions = ", ".join(
        dict.fromkeys(label.partition("/")[0] for label in result["mission_count"])
    )
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in result["dropped"].items())
    rows = [
        ["Satellites", f"{tables.data_text(result)}. {missions}"],
        ["Left out", dropped or "None"],
        ["Settings", tables.settings_text(result)],
        ["Air", f"{recipe.air_density:g} kg/m³"],
        ["Lift to the hub", "The measured shear where sensors show it, else the neutral profile"],
        [
            "Cyclones",
            recipe.cyclone_tracks.name if recipe.cyclone_tracks else "No tracks were given",
        ],
    ]
    if campaign := asked.campaign:
        heights = ", ".join(f"{height:g}" for height in campaign.levels)
        rows.append(["Measurements", f"{campaign.record.name}, at {heights} m"])
    if "long_term" in result:
        rows.append(["Long term", tables.relation_text(result["long_term"])])
    names = ", ".join(url.rpartition("/")[2] for url in result["exports"][:7])
    rows.append(["Files in exports/", names + (", ..." if result["exports"][7:] else "")])
    return PageTable(row["name"], ["", ""], rows, numeric=False)


def _side_by_side(
    compared: Result, sources: Sources, asked: Question, credit: Credit
) -> Iterator[Picture | PageTable]:
    yield PageTable(
        "Wind resource", *tables.side_by_side_table(compared), "Each over its own years."
    )
    rows = [
        [
            f"{SOURCE_NAMES[own['source']]} against {SOURCE_NAMES[own['against']].lower()}",
            f"{own['height']:g}", f"{own['weeks']:,}",
            *(words.number(own[key]) for key in _WEEKLY),
        ]
        for own in compared["weekly"]
    ]  # fmt: skip
    header = ["", "Height (m)", "Weeks", "R²", "Slope", "Offset", "Deviation", "Mean difference"]
    yield PageTable(
        "Weekly regression", header, rows, "Speeds are in m/s. A week needs three days."
    )
    if picture := weekly_figure(sources, asked, credit):
        yield picture
    winds = at_height(sources["satellite"], asked.hub, asked.recipe.profile)
    title = f"Each month against the year, by satellites at {asked.hub:g} m"
    yield months_by_year(title, credit, *monthly_means(winds.time, winds.speed))
