"""A study's results, its page and its files for a wake model."""

import json
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import xarray as xr

from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.analysis.sites.series import load_area
from oceanwind.evaluation.studies.answers import Answer, Question, answer
from oceanwind.evaluation.studies.profiles import of_site
from oceanwind.evaluation.studies.side_by_side import compared
from oceanwind.evaluation.studies.wake_inputs import tab_of, utm_zone, wrg_of
from oceanwind.inputs.areas import whole_of
from oceanwind.reporting.page.report import write_page
from oceanwind.reporting.page.study_page import study_page
from oceanwind.reporting.places import PlaceFiles, describe_series
from oceanwind.reporting.tables.study import is_thin
from oceanwind.science.geometry.areas import Area
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.atlases import open_wind_atlas
from oceanwind.storage.published.lazy_maps import load

_MAPS = ["mean_speed", "mean_speed_lower", "mean_speed_upper", "sample_flag"]
_OF_OTHER_VARIABLES = re.compile(
    r"return levels|return_level\b|variability_flag|trend|_balanced|intervals|sectors|mission_step"
)
"""Notices of what a study's answers do not rest on, or already allow for."""


def publish_study(
    store: ObservationStore, areas: Sequence[Area], asked: Question, fetched: Mapping[str, Any]
) -> dict[str, Any]:
    """Write the study into the store's folder. `fetched` says what was read and chosen."""
    recipe, folder = asked.recipe, store.output.location
    whole, *each = (
        answer(area, load_area(store, area, recipe), asked)
        for area in [whole_of(areas), *(areas if len(areas) > 1 else ())]
    )
    each = each or [whole]
    result = describe_series(store, whole.series, recipe, PlaceFiles())
    sources = {"satellite": of_site(whole.series)}
    if asked.reference:
        sources["model"] = asked.reference.levels
        result["synthetic"] |= asked.reference.synthetic
        result["credits"] += filter(None, [asked.reference.credit])
    if asked.campaign:
        sources["station"] = dict(asked.campaign.levels)
    if len(sources) > 1:
        result["side_by_side"] = compared(sources, asked.reference, asked.hub, recipe)
    if whole.corrected:
        result["long_term"] = whole.corrected.summary(recipe)
    atlas = load(open_wind_atlas(store.output))
    maps = (
        atlas[_MAPS]
        .sel(height=asked.hub)
        .assign_coords({name: atlas[name].variable for name in ("lat_bounds", "lon_bounds")})
    )
    exports = dict(_exports(each, whole, asked, maps, result["synthetic"]))
    result |= {
        "answers": whole.row,
        "energy": whole.row["energy"],
        "areas": [own.row for own in each],
        "resolution": recipe.resolution,
        "min_coast_km": recipe.min_coast_km,
        "chosen": list(fetched["chosen"]),
        "files": fetched["files"],
        "skipped": store.manifest.skipped,
        "page": str(folder / "index.html"),
        "exports": [str(folder / "exports" / name) for name in exports],
        "notices": _notices(result, whole, each, asked, fetched["notices"]),
    }
    page, sections = study_page(result, whole, each, asked, sources, maps, atlas)
    earlier = _earlier_exports(folder)
    (folder / "exports").write_all(exports)
    write_page(folder, page, sections)
    (folder / "study.json").write(json.dumps(result, indent=2, allow_nan=False).encode())
    (folder / "exports").remove_all(earlier - exports.keys())
    return result


def _notices(
    site: Mapping[str, Any], whole: Answer, each: Sequence[Answer], asked: Question, more: list[str]
) -> list[str]:
    notices = [notice for notice in site["notices"] if not _OF_OTHER_VARIABLES.search(notice)]
    # A change of missions moves the mean as well as the trend.
    notices += [notice for notice in site["notices"] if "(see mission_step)" in notice]
    notices += [notice for own in (whole, *each) for notice in (*own.series.notices, *own.notices)]
    if whole.evidence[0].sample.months < 12:
        notices.append(
            "The yield rests on part of a year, and its P90 only guesses at the other seasons. "
            "Give --long-term."
        )
    if not any(map(_has_directions, each)):
        notices.append(
            "These winds have no directions, so the .tab and .wrg files have no rose. Give a "
            "scatterometer, or --long-term."
        )
    if 0 < asked.losses < 1:
        notices.append(
            f"The losses are {asked.losses:g}%. For a share, give {100 * asked.losses:g}."
        )
    return [notice for notice in dict.fromkeys(notices + more) if notice != SYNTHETIC]


def _has_directions(own: Answer) -> bool:
    return bool((own.evidence[0].winds.direction >= 0).any())


def _exports(
    each: Sequence[Answer], whole: Answer, asked: Question, maps: xr.Dataset, synthetic: bool
) -> Iterator[tuple[str, bytes]]:
    taken = {"long-term"}
    for number, own in enumerate(each, 1):
        plain = unicodedata.normalize("NFKD", own.area.name).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")[:60] or "area"
        stem = f"{stem}-{number}" if stem in taken else stem
        taken.add(stem)
        stem = f"synthetic-{stem}" if synthetic else stem
        best, zone = own.evidence[0], utm_zone(own.area).replace(":", "").lower()
        title = f"{'SYNTHETIC winds' if synthetic else 'Winds'} of {own.area.name}, by {best.name}"
        title += " (DOUBTFUL: thin data)" if is_thin(own.row) else ""
        yield f"{stem}.tab", tab_of(title, own.area, best, asked.hub)
        # A .wrg file has no place for its coordinate system.
        yield (
            f"{stem}-{zone}.wrg",
            wrg_of(own.area, best, asked.hub, asked.recipe.air_density, maps),
        )
    if whole.corrected:
        yield "long-term.csv", whole.corrected.csv((asked.hub,), asked.recipe, synthetic)


def _earlier_exports(folder: Location) -> set[str]:
    with suppress(MissingError, ValueError, KeyError, TypeError):
        listed = json.loads((folder / "study.json").read())["exports"]
        return {url.rpartition("/")[2] for url in listed} & set((folder / "exports").names())
    return set()
