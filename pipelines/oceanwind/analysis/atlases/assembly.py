"""Putting the chunks' pieces together into the atlas's Zarr, on the workers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.atlases.chunk_plan import Chunk
from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.registry import (
    chosen_products,
    compute_products,
    described,
    finish_products,
)
from oceanwind.errors import OceanwindError
from oceanwind.science.geometry.grid import Grid
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.location import Location, read_all
from oceanwind.storage.published.pieces import Piece
from oceanwind.storage.published.zarr_maps import (
    as_stored,
    chunk_blocks,
    write_chunks,
    write_metadata,
)

_PIECES_AT_ONCE = 16


@dataclass(frozen=True)
class Assembly:
    """Where an atlas's pieces are and where it goes."""

    grid: Grid
    recipe: Recipe
    labels: Mapping[str, list[Any]]
    """All the labels of each open axis."""
    pieces: Location
    store: Location
    output: Location

    def write_block(self, task: tuple[Grid, Sequence[Chunk]]) -> None:
        """Write one stored chunk of every variable."""
        block, chunks = task
        write_chunks(self.store, self.grid, block, described(self._maps(block, chunks)))

    def finish(self, task: tuple[Sequence[Chunk], dict[str, Any], list[str]]) -> list[str]:
        """Add the variables that need the whole field, then the metadata. Returns all notices."""
        chunks, attrs, notices = task
        needs = {name for product in chosen_products(self.recipe) for name in product.finish_needs}
        whole = self._maps(self.grid, chunks if needs else [], needs)
        added, more = finish_products(whole, self.recipe.with_tracks_of(self.output))
        added = described(as_stored(added))
        corner = Grid(self.grid.divisions, self.grid.row, self.grid.column, 1, 1)
        sample = self._maps(corner, [])
        if added.data_vars:
            for block in chunk_blocks(self.grid):
                rows, columns = self.grid.slices(block)
                write_chunks(self.store, self.grid, block, added.isel(lat=rows, lon=columns))
            sample = sample.assign(added.isel(lat=[0], lon=[0]))
        notices = [*notices, *more]
        sample = described(sample).assign_attrs(attrs, comment="\n".join(notices))
        write_metadata(self.store, self.grid, sample)
        return notices

    def _maps(
        self, region: Grid, chunks: Sequence[Chunk], names: Collection[str] | None = None
    ) -> xr.Dataset:
        maps = self._blank(region, names)
        arrays = {name: array.values for name, array in maps.items()}
        locations = {
            axis: {label: i for i, label in enumerate(own)} for axis, own in self.labels.items()
        }
        for first in range(0, len(chunks), _PIECES_AT_ONCE):
            batch = chunks[first : first + _PIECES_AT_ONCE]
            contents = read_all([(self.pieces / chunk.name, None, None) for chunk in batch])
            for chunk, content in zip(batch, contents, strict=True):
                piece, shared = Piece.from_bytes(content, names), region.overlap(chunk.grid)
                if piece is None or shared is None:
                    raise OceanwindError(f"{self.pieces / chunk.name} is damaged. Run this again.")
                for name, (dims, values) in piece.arrays.items():
                    index = [
                        [locations[dim][label] for label in piece.labels[dim]]
                        if dim in locations
                        else range(size)
                        for dim, size in zip(dims[:-2], values.shape, strict=False)
                    ]
                    target: Any = (
                        *np.ix_(*(np.array(i, int) for i in index)),
                        *region.slices(shared),
                    )
                    arrays[name][target] = values[(..., *chunk.grid.slices(shared))]
        return maps

    def _blank(self, region: Grid, names: Collection[str] | None) -> xr.Dataset:
        """Return maps in which every cell has what the products give for a cell without data."""
        empty = _empty_cell(self.recipe.model_dump_json())
        coords = {dim: self.labels.get(str(dim), empty[dim].values) for dim in empty.dims}
        coords |= {"lat": region.lat, "lon": region.lon}
        maps = {}
        for name, array in empty.items():
            if names is None or name in names:
                is_open = any(dim in self.labels for dim in array.dims)
                fill = (np.nan if array.dtype.kind == "f" else 0) if is_open else array.values
                shape = [len(coords[dim]) for dim in array.dims]
                maps[name] = (array.dims, np.full(shape, fill, array.dtype))
        return xr.Dataset(maps, coords)


@lru_cache(maxsize=4)
def _empty_cell(settings: str) -> xr.Dataset:
    recipe = Recipe.model_validate_json(settings)
    cell = Grid.covering(0, 0, 0, 0, recipe.resolution)
    return as_stored(compute_products(Cells.empty(cell), recipe))
