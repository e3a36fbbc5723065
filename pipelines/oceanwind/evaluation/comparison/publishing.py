"""Describing a comparison's maps, storing them, and naming them in the catalog."""

import json
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import xarray as xr

from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.evaluation.comparison.maps import ATTRIBUTES
from oceanwind.science.geometry.grid import Grid
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.entries import comparison_entry
from oceanwind.storage.published.output import FORMAT_VERSION, Output, Published
from oceanwind.storage.published.zarr_maps import (
    as_stored,
    chunk_blocks,
    write_chunks,
    write_metadata,
)
from oceanwind.version import __version__


def comparison_attributes(
    atlas: xr.Dataset, path: str, summary: Mapping[str, Any], credit: str
) -> dict[str, Any]:
    credits: Sequence[str] = [
        *f"{atlas.attrs['acknowledgement']}\n{credit}".splitlines(),
        SYNTHETIC * summary["synthetic"],
    ]
    return {
        "Conventions": atlas.attrs["Conventions"],
        "title": f"Wind atlas minus {summary['model']} at {summary['height']:g} m",
        "source": f"{atlas.attrs['source']}; {summary['model']}",
        "history": f"Made by oceanwind {__version__}.",
        "acknowledgement": "\n".join(dict.fromkeys(filter(None, credits))),
        "time_coverage_start": summary["start"],
        "time_coverage_end": summary["end"],
        "synthetic": json.dumps(summary["synthetic"]),
        "oceanwind_version": __version__,
        "oceanwind_format": FORMAT_VERSION,
        "atlas": path,
        "summary": json.dumps(summary, allow_nan=False),
        "comment": "\n".join(summary["notices"]),
    }


def write_comparison(target: Location, grid: Grid, maps: xr.Dataset) -> None:
    maps = as_stored(maps)
    for name in set(ATTRIBUTES) & set(maps.variables):
        maps[name].attrs = dict(ATTRIBUTES[name])
    for block in chunk_blocks(grid):
        rows, columns = grid.slices(block)
        write_chunks(target, grid, block, maps.isel(lat=rows, lon=columns))
    write_metadata(target, grid, maps)


def publish_comparison(
    output: Output, target: Location, attrs: Mapping[str, Any], source: str, *, replacing: bool
) -> str:
    """Name a comparison in the catalog. Another model of the same name is not displaced."""
    stem, listed = comparison_entry(output.relative(target), attrs, source)

    def entry(published: Published) -> str:
        taken = published.products
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        return next(
            name
            for name in names
            if replacing or name not in taken or taken[name].metadata.get("source") == source
        )

    return entry(output.publish(lambda now: now.with_product(entry(now), listed)))
