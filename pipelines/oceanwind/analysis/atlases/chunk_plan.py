"""Work chunks: squares of cells small enough for one task to hold their whole record."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from pathlib import Path

import dask.config

from oceanwind.code_digest import code_digest
from oceanwind.science.geometry.grid import Grid
from oceanwind.science.units import Integers
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.versions import digest

CHUNK_OBSERVATIONS = 8_000_000
"""The default of Dask's setting `oceanwind.chunk-observations`."""

_MAX_SIDE = 64


@dataclass(frozen=True)
class Chunk:
    """Some cells, and the name of their results, which changes whenever their inputs do."""

    grid: Grid
    name: str


def plan_chunks(grid: Grid, tile_counts: Integers, tile_digests: Integers) -> list[Chunk]:
    """Cut the cells that may have data into chunks, which stay put as other regions are added."""
    limit = int(dask.config.get("oceanwind.chunk-observations", CHUNK_OBSERVATIONS))

    def cut(region: Grid, side: int) -> Iterator[Chunk]:
        for part in region.split(side):
            tiles = part.tiles()
            counts = tile_counts[tiles]
            if counts.sum() > limit and side > 1 and tiles.size > 1:
                yield from cut(part, side // 2)
            elif counts.any():
                inputs = counts.tobytes() + tile_digests[tiles].tobytes()
                yield Chunk(part, digest(repr(astuple(part)).encode() + inputs))

    return list(cut(grid, _MAX_SIDE))


def recipe_digest(recipe: Recipe) -> str:
    """Name everything besides the observations on which a chunk's results depend."""
    code = code_digest(Path(__file__).with_name("chunks.py"))
    return digest([recipe.model_dump(mode="json", exclude={"bbox", "quality"}), code])
