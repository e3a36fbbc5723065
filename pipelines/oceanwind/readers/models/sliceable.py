"""Variables that are read a box at a time, since a model's do not fit in memory."""

from abc import abstractmethod
from typing import Any

from numpy.typing import NDArray

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.containers import Netcdf, Netcdf4
from oceanwind.science.units import Mask

Box = tuple[slice, ...]
"""A range on each axis, with its start and stop given."""


class Sliceable(Netcdf):
    """A NetCDF file or a Zarr store."""

    @abstractmethod
    def cut(self, name: str, box: Box) -> NDArray[Any]:
        """Return raw values."""

    def absent(self, name: str, box: Box, raw: NDArray[Any]) -> Mask | None:
        """Return which of the values that `cut` gave stand in for lost ones, if any do."""
        return None

    def chunks(self, name: str) -> tuple[int, ...]:
        """Return the least that can be read along each axis."""
        return (1,) * len(self.shape(name))

    def whole(self, name: str) -> NDArray[Any]:
        return self.cut(name, tuple(slice(0, size) for size in self.shape(name)))

    def _arrays(self, names: tuple[str, ...]) -> list[NDArray[Any]]:
        return [self.whole(name) for name in names]


class SliceableHdf5(Sliceable, Netcdf4):
    """NetCDF-4, read by the HDF5 library."""

    def chunks(self, name: str) -> tuple[int, ...]:
        return self.variable(name).chunks or super().chunks(name)

    def cut(self, name: str, box: Box) -> NDArray[Any]:
        try:
            return self.variable(name)[(*box, ...)]
        except (OSError, RuntimeError) as error:
            raise UnreadableError(f"{name} is damaged ({error}). Fetch it again.") from None
