"""What a group of atlas variables must provide."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.settings.recipe import Recipe

OPEN_AXES = ("mission", "year")
"""Dimensions whose labels depend on the data. Chunks give their own, and the atlas has them all."""

Attributes = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Product:
    """A group of variables that `--products` can name."""

    name: str
    compute: Callable[[Cells, Recipe], xr.Dataset]
    """Returns the variables of any cells, empty ones included, from their own observations alone.

    What it gives for an empty cell fills every cell without data. A variable whose name starts
    with an underscore is passed to `finish` and not published.
    """
    attributes: Attributes
    """The CF attributes of each variable, and of each coordinate that the product brings."""
    finish: Callable[[xr.Dataset, Recipe], xr.Dataset] | None = None
    """Returns further variables that depend on other cells, from `finish_needs` of the whole."""
    finish_needs: tuple[str, ...] = ()
    notices: Callable[[xr.Dataset, Recipe], list[str]] | None = None
    """Returns warnings for the user, from `finish_needs` and the results of `finish`."""


def speed(long_name: str, **more: Any) -> dict[str, Any]:
    """Return the attributes of a variable in m/s."""
    return {"long_name": long_name, "units": "m s-1", **more}


def number(long_name: str, **more: Any) -> dict[str, Any]:
    """Return the attributes of a count or another pure number."""
    return {"long_name": long_name, "units": "1", **more}


def flags(meanings: type[IntEnum], long_name: str, **more: Any) -> dict[str, Any]:
    """Return the attributes of a variable that holds members of an enumeration."""
    return {
        "long_name": long_name,
        "standard_name": "status_flag",
        "flag_values": [flag.value for flag in meanings],
        "flag_meanings": " ".join(flag.name.lower() for flag in meanings),
        **more,
    }
