"""Reading a strand on a worker, in parts of bounded size that follow the stored chunks."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Self

import numpy as np

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.inputs.models.listing import zarr_version
from oceanwind.inputs.models.strands import Part, Strand
from oceanwind.inputs.models.survey import needs_references
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.readers.models.layout import AXES, ModelVariable
from oceanwind.readers.models.quantities import WIND, Attributes, decoded
from oceanwind.readers.models.sliceable import Sliceable
from oceanwind.readers.models.times import Times, read_times, time_variable
from oceanwind.readers.satellites.cf_variables import Variables
from oceanwind.readers.satellites.contract import MAX_SPEED
from oceanwind.science.geometry.coast_distance import near_coast
from oceanwind.science.geometry.meshes import Curvilinear, Mesh, Rectilinear, Region, Window
from oceanwind.science.observations.tiles import pack_position
from oceanwind.science.quality.model_series import LOWEST_FALSE_WIND, find_false_winds
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, change_height
from oceanwind.science.units import Floats, Integers, Mask
from oceanwind.storage.locations.versions import FileVersion, digest
from oceanwind.storage.references.arrays import ZARR, Cutter, opened

GAP_NOTICE = (
    "Some chunks of wind are missing from the Zarr store, and leave a gap in the record. Fetch the "
    "store again to fill it."
)

VALUES_AT_ONCE = 500_000
"""About how many values of each quantity are held at once, unless one chunk has more."""

_NO_WIND = 0.01
"""m/s. A packed zero decodes to less."""
_BLANK_POINTS = 4


class StrandReader:
    """Holds a strand's files open, and makes sure at the end that none was rewritten."""

    def __init__(self, strand: Strand) -> None:
        self.strand = strand
        self.has_gaps = False
        """Whether a chunk of wind was missing from a Zarr store."""
        self._exits = ExitStack()
        self._files: dict[FileVersion, Cutter] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *failure: object) -> None:
        self._exits.close()
        for file in self._files if kind is None else ():
            is_zarr = file.version.startswith(ZARR)
            if not (self._has_only_grown(file) if is_zarr else file.is_current()):
                raise OceanwindError(f"{file.location} changed while it was read. Run this again.")

    def _has_only_grown(self, file: FileVersion) -> bool:
        """Tell whether a store still has these steps, though its later ones may have changed."""
        if (now := zarr_version(file.location)) == file or now is None:
            return now is not None
        with opened(now) as arrays:
            attrs = Variables(arrays, {}).attrs
            parts = [part for part in self.strand.parts.values() if part.file == file]
            return all(_holds(arrays, attrs, part, self.strand.times) for part in parts)

    def _note_gap(self, role: str, part: Part) -> None:
        if not role:
            raise UnreadableError(f"A chunk of {part.variable.name} is missing. Fetch it again.")
        self.has_gaps |= role in WIND

    def rectangles(self, region: Region) -> Iterator["Rectangle"]:
        """Yield rectangles of the grid that together hold the region at every step."""
        strand, variable = self.strand, self.strand.wind.variable
        for steps in strand.stills():
            mesh = self.mesh(steps)
            time, rows, columns = (variable.along(axis, variable.chunks) for axis in AXES)
            points = VALUES_AT_ONCE // min(time, len(steps))
            for own, other in mesh.windows(region):
                for across in _pieces(other, points // min(rows, own.stop - own.start), columns):
                    for along in _pieces(own, points // (across.stop - across.start), rows):
                        yield Rectangle(self, steps, mesh, (along, across))

    def mesh(self, steps: Strand) -> Mesh:
        lat, lon = steps.coordinates.lat, steps.coordinates.lon
        if not (isinstance(lat, ModelVariable) and isinstance(lon, ModelVariable)):
            return Rectilinear(np.array(lat), np.array(lon))
        window = slice(0, lat.along("y", lat.shape)), slice(0, lat.along("x", lat.shape))
        first = steps.wind.steps[:1] * ("time" in lat.axes)
        return Curvilinear(
            *(self.read("", Part(steps.wind.file, each, first), window)[0] for each in (lat, lon))
        )

    def read(self, role: str, part: Part, window: Window) -> Floats:
        """Return a quantity by step, row and column."""
        steps = part.steps * ("time" in part.variable.axes)
        close = steps.max() - steps.min() < 2 * steps.size
        runs = [steps] if close else np.split(steps, np.flatnonzero(np.diff(steps) != 1) + 1)
        try:
            found = [self._run(role, part, run, window) for run in runs]
        except UnreadableError as error:
            raise UnreadableError(f"{part.file.location}: {error}") from None
        return found[0] if len(found) == 1 else np.concatenate(found)

    def _run(self, role: str, part: Part, steps: Integers, window: Window) -> Floats:
        if (file := part.file) not in self._files:
            store = self.strand.references if file.version and needs_references(file) else None
            references = store.load(store.name(file, whole=False)) if store else None
            self._files[file] = Cutter(file, references, self._exits)
        span = slice(int(steps.min()), int(steps.max()) + 1)
        # Zarr leaves out a chunk of a land mask that is all sea.
        on_gap = None if role == "land" else partial(self._note_gap, role, part)
        field = part.variable.maps(self._files[file], span, *window, on_gap)
        values = decoded(role, field) if role else field.values()
        in_order = len(values) == steps.size and (np.diff(steps) == 1).all()
        return values if in_order else values[steps - span.start]


@dataclass(frozen=True)
class Rectangle:
    """A rectangle of a grid that stands still, over some steps."""

    reader: StrandReader
    steps: Strand
    mesh: Mesh
    window: Window

    @cached_property
    def centres(self) -> tuple[Floats, Floats]:
        return self.mesh.centres(self.window)

    def at_sea(self, min_coast_km: float = 0) -> Mask:
        """Return the cells that are sea by the model's own mask, and that pass the coast rule."""
        lat, lon = self.centres
        own = ("land", self.steps.parts["land"]) if "land" in self.steps.parts else self.steps.mask
        sea = np.ones(lat.shape, dtype=bool)
        if own:
            values = self.reader.read(*own, self.window)[0]
            sea = ~(values > 0.5) if own[0] == "land" else np.isfinite(values)
        if min_coast_km > 0 or not own or own[0] != "land":
            position = pack_position(np.clip(lat.ravel(), -90, 90), lon.ravel())
            sea &= ~near_coast(*position, coast_distance(), min_coast_km).reshape(lat.shape)
        return sea

    def maps(self, extra: Collection[str] = ()) -> Iterator["Maps"]:
        """Yield the speed, and those `extra` roles that there are, a few steps at a time."""
        parts = self.steps.parts
        roles = {"speed"} if "speed" in parts else {"eastward", "northward"}
        if "direction" in extra and "direction" not in parts:
            roles |= {"eastward", "northward"}
        roles = (roles | set(extra)) & set(parts)
        for steps in self.steps.split(VALUES_AT_ONCE // self.centres[0].size):
            values = {
                role: self.reader.read(role, steps.parts[role], self.window) for role in roles
            }
            maps = Maps(self, steps.times, values)
            for step in np.flatnonzero(np.fmax.reduce(maps.speed, axis=(1, 2)) <= 2 * _NO_WIND):
                if self._is_blank(steps[step : step + 1]):
                    maps.speed[step] = np.nan
            yield maps

    def _is_blank(self, step: Strand) -> bool:
        """Tell whether a whole map is zero, as where a model starts or a file was patched."""
        whole = slice(0, self.mesh.shape[0]), slice(0, self.mesh.shape[1])
        roles = ["speed"] if "speed" in step.parts else ["eastward", "northward"]
        values = np.abs([self.reader.read(role, step.parts[role], whole) for role in roles])
        return (values[0] <= _NO_WIND).sum() >= _BLANK_POINTS and not (values > _NO_WIND).any()


@dataclass(frozen=True)
class Maps:
    """Quantities by step, row and column."""

    rectangle: Rectangle
    times: Times
    values: Mapping[str, Floats]

    @cached_property
    def speed(self) -> Floats:
        """In m/s, taken at each step. NaN is missing, as is an impossible value."""
        if (speed := self.values.get("speed")) is None:
            speed = np.sqrt(self.values["eastward"] ** 2 + self.values["northward"] ** 2)
        speed[(speed < 0) | (speed > MAX_SPEED)] = np.nan
        if lowered := self.rectangle.steps.lowered:
            return change_height(speed, lowered.height, REFERENCE_HEIGHT, lowered.profile)
        return speed

    def drop_false_winds(self) -> None:
        """Blank isolated false winds, but for those of the first and last step."""
        speed = self.speed
        row, column = np.nonzero((speed[1:-1] > LOWEST_FALSE_WIND).any(axis=0))
        point, time = np.meshgrid(np.arange(row.size), self.times)
        own = speed[:, row, column]
        false = find_false_winds(point.ravel(), time.ravel(), own.ravel()).reshape(own.shape)
        speed[1:-1, row, column] = np.where(false, np.nan, own)[1:-1]

    @property
    def direction(self) -> Floats:
        """Degrees clockwise from true north, from which the wind blows."""
        if "direction" in self.values:
            return self.values["direction"] % 360
        if "eastward" not in self.values:
            return np.full(self.speed.shape, np.nan)
        degrees = np.degrees(np.arctan2(-self.values["eastward"], -self.values["northward"]))
        mesh = self.rectangle.mesh
        if self.rectangle.steps.grid_relative and isinstance(mesh, Curvilinear):
            degrees -= mesh.rotation[self.rectangle.window]
        return np.where(self.speed > 0, degrees % 360, np.nan)


def revision_of(strand: Strand) -> int:
    """Raise this for the models that a correction changes, so that their months are read again."""
    # Revision 1 could turn a projected grid's winds twice, or not at all.
    return 1 if isinstance(strand.coordinates.lat, tuple) else 2


def steps_per_task(strand: Strand, region: Region, values: int) -> int:
    """Return how many steps make a task that decodes about this many values of each quantity."""
    variable, where = strand.wind.variable, strand.coordinates
    points = variable.along("y", variable.shape) * variable.along("x", variable.shape)
    if isinstance(where.lat, tuple) and isinstance(where.lon, tuple):
        rows, columns = (variable.along(axis, variable.chunks) for axis in AXES[1:])
        points = sum(
            max(own.stop - own.start, rows) * max(other.stop - other.start, columns)
            for own, other in Rectilinear(np.array(where.lat), np.array(where.lon)).windows(region)
        )
    return max(values // max(points, 1), 1)


def _holds(arrays: Sliceable, attrs: Attributes, part: Part, times: Times) -> bool:
    variable = part.variable
    if variable.name not in attrs or not (time := time_variable(arrays, attrs, variable.name)):
        return False
    sizes = zip(variable.axes, variable.shape, arrays.shape(variable.name), strict=False)
    packing = {key: attrs[variable.name].get(key) for key in variable.attrs}
    stamps = read_times(arrays, time)
    return (
        all(before == now for axis, before, now in sizes if axis != "time")
        and digest(packing) == digest(variable.attrs)
        and part.steps.max() < stamps.size
        and np.array_equal(stamps[part.steps], times)
    )


def _pieces(span: slice, length: int, chunk: int) -> list[slice]:
    if span.stop - span.start <= length:
        return [span]
    length = max(length // chunk, 1) * chunk
    cuts = [span.start, *range((span.start // length + 1) * length, span.stop, length), span.stop]
    return [slice(first, after) for first, after in pairwise(cuts)]
