"""Taking a DataFrame, a Dataset or a geometry wherever a function takes a file.

For the length of the call, each is a temporary file of its natural format. So it passes the same
reader and the same checks as a user's own file, and nothing below `api` sees an object.
"""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self, get_args

from oceanwind.api.options import Takes
from oceanwind.errors import OceanwindError

if TYPE_CHECKING:
    from oceanwind.inputs.objects import Copies

_OF_A_FILE = ("file", "files", "sources", "models")
"""Parameters whose names would say less of an object than its type does."""


class Objects:
    """Replaces the objects among one call's arguments by paths."""

    def __init__(self, function: str) -> None:
        self._function = function
        self._copies: Copies | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if self._copies:
            self._copies.close()
            if isinstance(error, OceanwindError):
                error.args = (self._copies.reworded(str(error)),)

    @property
    def notices(self) -> list[str]:
        return self._copies.notices if self._copies else []

    def as_files(self, given: Any, parameter: str, kind: Any, takes: Takes | None) -> Any:
        """Return an argument with a path in place of each object."""
        if given is None or isinstance(given, str | os.PathLike):
            return given
        if takes is None:
            self._refuse_object(given, parameter, kind)
            return given
        if _is_object(given):
            return self._copy(given, parameter, takes)
        if takes.role in ("area", "points"):
            shapes = list(given) if _is_collection(given) else given
            is_place = takes.role == "area" and isinstance(shapes, list) and _are_plain(shapes)
            return shapes if is_place else self._copy(shapes, parameter, takes)
        if takes.several and _is_collection(given):
            return [self.as_files(each, parameter, kind, takes) for each in given]
        # A recipe has forms of its own for curves and relations, and checks them itself.
        is_setting = takes.role in ("table", "relations")
        return given if is_setting else self._copy(given, parameter, takes)

    def _copy(self, given: Any, parameter: str, takes: Takes) -> str:
        from oceanwind.inputs.objects import Copies

        self._copies = self._copies or Copies()
        name = type(given).__name__ if parameter in _OF_A_FILE else parameter
        return self._copies.add(given, takes.role, name)

    def _refuse_object(self, given: Any, parameter: str, kind: Any) -> None:
        members = get_args(kind)
        if os.PathLike[str] not in members or type(given) in members:
            return
        if any(map(_is_object, given if isinstance(given, list | tuple) else [given])):
            is_output = parameter in ("out", "output", "atlas")
            why = " An output also holds observations and a catalog." if is_output else ""
            raise OceanwindError(
                f"{self._function}() takes a path or URL as {parameter}, and no "
                f"{type(given).__name__}.{why}"
            )


def _is_object(given: Any) -> bool:
    """Tell without importing pandas or xarray. A Series of paths or URLs is a list like any."""
    if "__geo_interface__" in dir(given):
        return True
    is_labelled = hasattr(type(given), "attrs") or hasattr(type(given), "columns")
    if is_labelled and getattr(given, "ndim", None) == 1 and given.dtype.kind in "OU":
        return not all(isinstance(each, str | os.PathLike) for each in given)
    return is_labelled


def _is_collection(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, Mapping | bytes)


def _are_plain(items: list[Any]) -> bool:
    return not any(_is_object(each) or isinstance(each, Mapping) for each in items)
