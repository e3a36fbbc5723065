"""Joining a model's files into one record, in which each time step of a grid comes once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from oceanwind.readers.models.layout import Coordinates, ModelLayout, ModelVariable
from oceanwind.readers.models.quantities import SURFACE, WIND
from oceanwind.readers.models.times import NO_TIME, Times
from oceanwind.science.resource.profile import Profile
from oceanwind.science.units import Integers, Mask
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.kerchunk_json import ReferenceStore

Surveyed = Sequence[tuple[FileVersion, ModelLayout]]


@dataclass(frozen=True)
class Part:
    """Where one quantity's maps are."""

    file: FileVersion
    variable: ModelVariable
    steps: Integers
    """Each map's position on the file's time axis."""


class Lowered(NamedTuple):
    """How a wind at another height is brought to 10 m."""

    height: float
    profile: Profile


@dataclass(frozen=True)
class Strand:
    """Time steps for which each quantity comes from one file. It is small, and goes to workers."""

    times: Times
    parts: Mapping[str, Part]
    """By role. The first is a wind."""
    mask: tuple[str, Part] | None
    """One map that tells land from sea, with its role."""
    coordinates: Coordinates
    grid_relative: bool
    references: ReferenceStore | None
    lowered: Lowered | None = None

    @property
    def wind(self) -> Part:
        return next(iter(self.parts.values()))

    @property
    def all_parts(self) -> list[Part]:
        return [*self.parts.values(), *([self.mask[1]] if self.mask else [])]

    def __len__(self) -> int:
        return self.times.size

    def __getitem__(self, which: slice | Mask | Integers) -> Self:
        parts = {role: replace(part, steps=part.steps[which]) for role, part in self.parts.items()}
        return replace(self, times=self.times[which], parts=parts)

    def stills(self) -> list[Self]:
        """Cut into pieces in which the grid stands still."""
        return [self[i : i + 1] for i in range(len(self))] if self.coordinates.moving else [self]

    def split(self, steps: int) -> list[Self]:
        """Cut into pieces of about `steps`, never through a stored chunk."""
        chunk = self.wind.variable.along("time", self.wind.variable.chunks)
        piece = self.wind.steps // (max(steps // chunk, 1) * chunk)
        cuts = [0, *(np.flatnonzero(np.diff(piece)) + 1).tolist(), len(self)]
        return [self[first:after] for first, after in pairwise(cuts) if after > first]


@dataclass(frozen=True)
class Joined:
    """A model's strands in time order, and the steps that were left out of them."""

    strands: list[Strand]
    repeated: int
    unpaired: int
    """Steps with only one of the wind's components."""


def join(surveyed: Surveyed, references: ReferenceStore | None) -> Joined:
    """Pair quantities by grid and time. Of a step that several files hold, the first is taken."""
    grids: dict[str, list[tuple[FileVersion, ModelLayout]]] = {}
    for file, layout in surveyed:
        grids.setdefault(layout.coordinates.identity, []).append((file, layout))
    strands: list[Strand] = []
    repeated = unpaired = 0
    for files in grids.values():
        found = {role: _Holdings(files, role) for role in (*WIND, *SURFACE)}
        east, north = found["eastward"].times, found["northward"].times
        times = np.union1d(found["speed"].times, np.intersect1d(east, north))
        repeated += max(found["speed"].repeated, found["eastward"].repeated)
        unpaired += np.setdiff1d(np.union1d(east, north), times).size
        strands.extend(_strands(files, found, times, references))
    return Joined(sorted(strands, key=lambda strand: strand.times[0]), repeated, unpaired)


class _Holdings:
    """Which file holds one quantity at each time."""

    def __init__(self, files: Surveyed, role: str) -> None:
        tables = [np.empty((3, 0), np.int64)]
        for number, (_, layout) in enumerate(files):
            if role in layout.variables:
                steps = np.flatnonzero(layout.times != NO_TIME)
                tables.append(np.stack([layout.times[steps], np.full(steps.size, number), steps]))
        table = np.concatenate(tables, axis=1)
        self.times, first = np.unique(table[0], return_index=True)
        self.repeated = table.shape[1] - first.size
        self._places = np.append(table[1:, first], [[-1], [-1]], axis=1)

    def at(self, times: Times) -> Integers:
        """Return the numbers of the files and of their steps, or -1."""
        held = np.isin(times, self.times)
        return self._places[:, np.where(held, np.searchsorted(self.times, times), -1)]


def _strands(
    files: Surveyed, found: Mapping[str, _Holdings], times: Times, references: ReferenceStore | None
) -> Iterator[Strand]:
    if not times.size:
        return
    places = {role: holdings.at(times) for role, holdings in found.items()}
    owners = np.stack([place[0] for place in places.values()])
    cuts = [0, *(np.flatnonzero(np.diff(owners).any(axis=0)) + 1).tolist(), times.size]
    shared = _mask(files)
    for first, after in pairwise(cuts):
        parts = {}
        for role, (owner, steps) in places.items():
            if owner[first] >= 0:
                file, layout = files[owner[first]]
                parts[role] = Part(file, layout.variables[role], steps[first:after])
        if not {"eastward", "northward"} <= set(parts):
            parts = {role: parts[role] for role in parts if role not in ("eastward", "northward")}
        file, layout = files[places[next(iter(parts))][0][first]]
        mask = _mask([(file, layout)])
        if mask is None or (shared and mask[0] != shared[0]):
            mask = shared
        strand = Strand(
            times[first:after], parts, mask, layout.coordinates, layout.grid_relative, references
        )
        if layout.coordinates.moving:
            land = layout.variables.get("land")
            own = {"land": replace(strand.wind, variable=land)} if land else {}
            strand = replace(strand, parts=parts | own, mask=None)
        yield strand


def _mask(files: Surveyed) -> tuple[str, Part] | None:
    """Without a land mask, a sea temperature serves: it is missing on land."""
    for role in ("land", "sea_temperature"):
        for file, layout in files:
            if variable := layout.variables.get(role):
                valid = np.flatnonzero(layout.times != NO_TIME)
                first = valid[:1] if valid.size and "time" in variable.axes else np.zeros(1, int)
                return role, Part(file, variable, first)
    return None
