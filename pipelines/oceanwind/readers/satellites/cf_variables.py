"""Finding the wind and its coordinates in a NetCDF file by the CF conventions."""

import re
from collections.abc import Mapping
from typing import Any

from oceanwind.errors import UnreadableError, did_you_mean
from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.satellites.swath import has_variable

_STANDARD_NAMES = {
    "speed": ("wind_speed",),
    "eastward": ("eastward_wind",),
    "northward": ("northward_wind",),
    "direction": ("wind_from_direction", "wind_to_direction"),
}
_AXES = {
    "lat": ("latitude", r"degrees?_?n(orth)?"),
    "lon": ("longitude", r"degrees?_?e(ast)?"),
    "time": ("time", r"\s*\w+\s+since\s.*"),
}


class Variables:
    """A file's variables, looked up by role: a key of the cf-grid settings, such as `speed`."""

    def __init__(self, netcdf: Netcdf, named: Mapping[str, Any]) -> None:
        self._netcdf, self._named = netcdf, named
        self.attrs: dict[str, Mapping[str, Any]] = {}
        for name in sorted(netcdf.names):
            try:
                if has_variable(netcdf, name):
                    self.attrs[name] = netcdf.attrs(name)
            except UnreadableError as error:
                # A group or a link is not a variable. Incomplete references raise a subclass,
                # which tells the caller to read the file itself.
                if type(error) is not UnreadableError:
                    raise

    def with_standard_name(self, *standard_names: str) -> list[str]:
        return [
            name
            for name, attrs in self.attrs.items()
            if str(attrs.get("standard_name")) in standard_names
        ]

    def named(self, role: str) -> str | None:
        """Return the variable that the settings give this role, which must then exist."""
        name: str | None = self._named.get(role)
        if name is not None and name not in self.attrs:
            raise UnreadableError(
                f"It has no variable {name}, which quality.cf-grid.{role} names. "
                + did_you_mean(name, self.attrs)
            )
        return name

    def find(self, role: str) -> str | None:
        """Return the variable named for this role, or else the one with its standard name."""
        return self.named(role) or _only(role, self.with_standard_name(*_STANDARD_NAMES[role]))

    def components(self) -> tuple[str, ...]:
        pair = (self.find("eastward"), self.find("northward"))
        return tuple(name for name in pair if name and all(pair))

    def coordinate(self, role: str, wind: str) -> str:
        """Return the wind's lat, lon or time. Of several, the most detailed is the real one."""
        if named := self.named(role):
            return named
        standard_name, units = _AXES[role]
        dims = set(self._netcdf.dims(wind))
        found = {
            name: len(own)
            for name, attrs in self.attrs.items()
            if (
                re.fullmatch(units, str(attrs.get("units", "")).lower())
                or standard_name in (str(attrs.get("standard_name")), name.lower())
                or name.lower() == role
            )
            and "reference_time" not in f"{name} {attrs.get('standard_name')}"
            and set(own := self._netcdf.dims(name)) <= dims
        }
        best = _only(role, [name for name, rank in found.items() if rank == max(found.values())])
        if best is None:
            raise UnreadableError(
                f"No variable gives the {standard_name} of {wind}. "
                f"Name one in quality.cf-grid.{role}."
            )
        return best


def _only(role: str, candidates: list[str]) -> str | None:
    if len(candidates) > 1:
        raise UnreadableError(
            f"Any of {', '.join(candidates)} could be the {role}. "
            f"Name one in quality.cf-grid.{role}."
        )
    return next(iter(candidates), None)
