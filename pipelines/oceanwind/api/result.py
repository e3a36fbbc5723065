"""The dict that a public function returns, which a notebook can also show, convert and plot."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import yaml

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


class Result(dict[str, Any]):
    """All that the command prints with `--json`. Its keys are declared in `results`."""

    _function = ""
    _storage_options: Mapping[str, Any] | None = None

    @classmethod
    def of(
        cls, function: str, values: Mapping[str, Any], storage_options: Mapping[str, Any] | None
    ) -> Self:
        result = cls(values)
        result._function, result._storage_options = function, storage_options
        return result

    def to_xarray(self, table: str | None = None) -> "xr.Dataset":
        """Return the variables with their dimensions, units and flags.

        An atlas or a comparison is opened lazily. With the name of a `table`, or if there are
        only tables, return what `to_pandas` gives as a Dataset.
        """
        from oceanwind.reporting.result_data import dataset_of

        return dataset_of(self._function, self, table, self._storage_options)

    def to_pandas(self, table: str | None = None) -> "pd.DataFrame":
        """Return the main table, or the one that is named, with its units in `attrs["units"]`.

        A place, an atlas or a comparison also takes any variable's name, and a place any
        dimension's, such as "month".
        """
        from oceanwind.reporting.result_data import frame_of

        return frame_of(self._function, self, table, self._storage_options)

    def plot(self) -> "Figure":
        """Return a figure of the main results. A notebook shows it, and `savefig` writes it."""
        from oceanwind.reporting.result_plots import figure_of

        return figure_of(self._function, self, self._storage_options)

    def copy(self) -> Self:
        return self.of(self._function, self, self._storage_options)

    __copy__ = copy

    def __getstate__(self) -> dict[str, Any]:
        """Storage options may hold keys, which no pickle may."""
        return {"_function": self._function}

    def _repr_html_(self) -> str | None:
        from oceanwind.reporting.result_display import as_html

        return as_html(self._function, self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        from oceanwind.reporting.result_display import as_text

        if cycle or (text := as_text(self._function, self)) is None:
            printer.pretty(... if cycle else dict(self))
            return
        for number, line in enumerate(text.split("\n")):
            if number:
                printer.break_()
            printer.text(line)


# YAML goes by the exact type, and would refuse or tag anything but a dict.
for _dumper in (yaml.SafeDumper, yaml.Dumper):
    _dumper.add_representer(Result, yaml.representer.SafeRepresenter.represent_dict)
