"""Variables as a file stores them, and their decoding by the CF conventions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.time_units import time_origin_and_step
from oceanwind.readers.speed_units import METRES_PER_SECOND, unit_in_attribute
from oceanwind.science.units import Floats, Integers, Mask

_NETCDF_DEFAULT_FILL = {"i2": -32767, "u2": 65535, "i4": -2147483647}


@dataclass(frozen=True)
class Field:
    """One variable's raw values and attributes.

    `valid_min` and its kin are ignored on purpose: in real archives they mask good values.
    Methods that take `where` decode only those flat indices, which is much the quicker way.
    """

    name: str
    raw: NDArray[Any]
    attrs: Mapping[str, Any]

    def present(self) -> Mask:
        """Return which values are neither fill nor NaN, in the variable's shape."""
        return self._present(self.raw)

    def unsigned(self) -> "Field":
        """Honour `_Unsigned`, without which NetCDF-3 bytes lose their highest speeds."""
        if self.raw.dtype.kind != "i" or str(self.attrs.get("_Unsigned")).lower() != "true":
            return self
        attrs = dict(self.attrs)
        for name in ("_FillValue", "missing_value", "flag_values"):
            if name in attrs and not isinstance(attrs[name], str):
                attrs[name] = np.mod(attrs[name], 2.0 ** (8 * self.raw.itemsize)).tolist()
        return Field(self.name, self.raw.view(f"u{self.raw.itemsize}"), attrs)

    def values(self, where: Integers | None = None) -> Floats:
        """Return unpacked values, with NaN for fill."""
        raw = self.raw if where is None else self.raw.reshape(-1).take(where)
        values = raw.astype(np.float64)
        scale, offset = self._number("scale_factor", 1.0), self._number("add_offset", 0.0)
        if scale != 1:
            values *= scale
        if offset != 0:
            values += offset
        if not (present := self._present(raw)).all():
            values[~present] = np.nan
        return values

    def speeds(self, where: Integers | None = None) -> Floats:
        """Return speeds in m/s, which a variable without units is taken to hold."""
        units = str(self.attrs.get("units", "m/s"))
        known = unit_in_attribute(units)
        if known is None:
            raise UnreadableError(f"{self.name} is in {units!r}, which is not a unit of speed.")
        values = self.values(where)
        return values if known == "m/s" else values * METRES_PER_SECOND[known]

    def seconds(self, where: Integers | None = None) -> Floats:
        """Return times as seconds since the package's epoch."""
        units, calendar = str(self.attrs.get("units", "")), self.attrs.get("calendar", "standard")
        try:
            start, step = time_origin_and_step(units, str(calendar))
        except ValueError as error:
            raise UnreadableError(f"{self.name} {error}") from None
        return self.values(where) * step + start

    def durations(self, where: Integers | None = None) -> Floats:
        """Return lengths of time in seconds, which a variable without units is taken to hold."""
        units = str(self.attrs.get("units", "seconds"))
        try:
            _, step = time_origin_and_step(f"{units} since 2000-01-01", "standard")
        except ValueError:
            raise UnreadableError(f"{self.name} is in {units!r}, not a unit of time.") from None
        return self.values(where) * step

    def _present(self, raw: NDArray[Any]) -> Mask:
        # NetCDF's default fill for floats is 9.97e36.
        present = np.abs(raw) < 1e36 if raw.dtype.kind == "f" else np.ones(raw.shape, dtype=bool)
        default = _NETCDF_DEFAULT_FILL.get(raw.dtype.str[1:], ())
        for fills in (self.attrs.get("_FillValue", default), self.attrs.get("missing_value", ())):
            for fill in np.atleast_1d(fills):
                if not isinstance(fill, str) and fill == fill:
                    present &= raw != (raw.dtype.type(fill) if raw.dtype.kind == "f" else fill)
        return present

    def _number(self, attribute: str, default: float) -> float:
        try:
            value = float(self.attrs.get(attribute, default))
        except (TypeError, ValueError):
            raise UnreadableError(f"The {attribute} of {self.name} is not a number.") from None
        # A float32 0.01 is 0.009999999776, which would move positions across cell edges.
        single = np.float32(value)
        return float(str(single)) if float(single) == value else value
