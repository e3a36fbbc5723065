"""One page that shows all that an output holds, and its figures as files."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.sites.coast import KM_PER_DEGREE, along_shores, at_points
from oceanwind.errors import OceanwindError
from oceanwind.reporting import words
from oceanwind.reporting.figures.style import house_style
from oceanwind.reporting.page.atlas_sections import AtlasSections
from oceanwind.reporting.page.document import SIGNATURE, pictures_in, render
from oceanwind.reporting.page.explorer.data import explorer_of
from oceanwind.reporting.page.site_data import Place, site_of
from oceanwind.reporting.page.site_headlines import site_headlines
from oceanwind.reporting.page.site_section import Site, site_section
from oceanwind.reporting.page.stored_results import Results
from oceanwind.reporting.parts import PageTable, Picture, Section
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.atlases import is_synthetic, open_maps, open_wind_atlas
from oceanwind.storage.published.lazy_maps import load
from oceanwind.storage.published.output import Output

_COASTAL = (
    "mean_speed", "monthly_mean", "monthly_percentile", "sample_flag", "design_wind", "design_flag",
    "return_level_point_mixed", "point_mixed_flag", "return_level_point", "point_fit_flag",
    "return_level", "fit_flag",
)  # fmt: skip
_POINTS_ACROSS = 80
_SMALL_ATLAS_BYTES = 100_000_000
_UNSET: tuple[Any, ...] = (None, [], {})


def write_report(output: Output, folder: Location, position: Place | None) -> dict[str, Any]:
    """Write `index.html` and `figures/`. Without a position, the best-observed cell is the site."""
    earlier_figures(folder)
    maps = open_wind_atlas(output)
    if maps.nbytes < _SMALL_ATLAS_BYTES:
        maps = load(maps)  # One read is much quicker than one for each of a hundred variables.
    results = Results(output)
    with house_style():
        own = AtlasSections(maps)
        site, described = _site(output, own, position)
        sections = [*own.sections(), *_coast(own), *results.sections(), own.coverage()]
    sections = [described, *sections, _method(maps)]
    explorer = explorer_of(maps.assign(results.differences()), position)
    shown = [section for section in sections if section.items or section.notes]
    if position and site:
        headlines, place = site_headlines(site), _place_text(position, site)
    else:
        headlines, place = own.headlines(), ""
    page = render(maps.attrs, list(headlines), explorer, shown, place)
    figures = write_page(folder, page, shown)
    return {
        "report": str(folder / "index.html"),
        "figures": figures,
        "bytes": len(page),
        "synthetic": is_synthetic(maps),
        "notices": [*explorer.notices, *(n for s in shown if not s.items for n in s.notes)],
    }


def write_page(folder: Location, page: bytes, sections: Sequence[Section]) -> list[str]:
    """Write `index.html` and its figures in place of earlier ones, and return the figures' URLs."""
    earlier = earlier_figures(folder)
    pictures = {
        f"{item.name}.png": item.png
        for section in sections
        for item in section.items
        if isinstance(item, Picture)
    }
    (folder / "figures").write_all(pictures)
    (folder / "index.html").write(page)
    (folder / "figures").remove_all(earlier - pictures.keys())
    return [str(folder / "figures" / name) for name in pictures]


def write_overview(output: Output, picture: Location) -> None:
    """Write the report's first map as a picture of its own."""
    with house_style():
        picture.write(AtlasSections(open_maps(output)).overview().png)


def earlier_figures(folder: Location) -> set[str]:
    """Return those of the page that is there, refusing to replace any other page."""
    if folder.name.lower().endswith((".html", ".htm")):
        raise OceanwindError(f"--out is a folder, not {folder.name}. The page is its index.html.")
    try:
        page = (folder / "index.html").read()
    except MissingError:
        return set()
    if SIGNATURE not in page[:500]:
        raise OceanwindError(
            f"{folder / 'index.html'} is not a report, and would be lost. Give another --out."
        )
    return pictures_in(page)


def _site(
    output: Output, own: AtlasSections, position: Place | None
) -> tuple[Site | None, Section]:
    try:
        site = site_of(output, own.atlas, position)
        return site, site_section(site, own.credit)
    except OceanwindError as error:
        if position:
            raise
        # An atlas is often copied without its observations, and the rest is still worth having.
        return None, Section("site", "Site", "", [], [f"No site is described. {error}"])


def _place_text(position: Place, site: Site) -> str:
    if isinstance(position, tuple):
        return f"Site at {words.latitude(position[0])}, {words.longitude(position[1])}"
    name = position[0].name if len(position) == 1 else f"{len(position)} areas"
    return f"{name}, around {site.title}"


def _coast(own: AtlasSections) -> Iterator[Section]:
    west, south, east, north = own.basemap.box
    across_km = max(east - west, north - south) * KM_PER_DEGREE
    points = along_shores(own.atlas, float(np.clip(across_km / _POINTS_ACROSS, 5, 100)))
    names = [name for name in _COASTAL if name in own.atlas]
    if points.lat.size and names:
        # A cell that land nearly fills has too few observations to stand for its coast.
        counts = load(own.atlas["observation_count"].data)
        enough = max(int(np.median(counts[counts > 0])) // 10, 1)
        values = at_points(own.atlas, names, points, min_count=enough)
        if values["cell_lat"].notnull().any():
            yield own.coast(values)


def _method(atlas: xr.Dataset) -> Section:
    def text(value: Any) -> str:
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    settings = json.loads(atlas.attrs["settings"])
    rows = [[key, text(value)[:400]] for key, value in settings.items() if value not in _UNSET]
    sources = json.loads(atlas.attrs["inputs"])["sources"]
    skipped = json.loads(atlas.attrs["skipped_files"])
    return Section(
        "method",
        "Method",
        "The atlas records its inputs and its recipe, so that it can be made again.",
        [
            PageTable("Sources", ["Source", "Files"], [[s, f"{n:,}"] for s, n in sources.items()]),
            PageTable("Recipe", ["Setting", "Value"], rows, numeric=False, folded=True),
        ],
        [f"{len(skipped):,} files could not be read, and were left out."] if skipped else [],
    )
