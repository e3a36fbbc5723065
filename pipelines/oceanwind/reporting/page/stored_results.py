"""What other commands have left in an output, for its report."""

import json
import re
from collections.abc import Iterator

import xarray as xr

from oceanwind.errors import OceanwindError
from oceanwind.reporting.page.model_section import model_section
from oceanwind.reporting.page.station_sections import (
    StoredResult,
    calibration_section,
    validation_section,
)
from oceanwind.reporting.parts import Section
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_maps import open_zarr


class Results:
    def __init__(self, output: Output) -> None:
        self._output, self._published = output, output.published()
        products = self._published.products
        self._atlas_path = products["atlas"].path if "atlas" in products else None
        self._comparisons = {
            name: open_zarr(output.location / listed.path)
            for name, listed in products.items()
            if name.startswith("comparison-")
        }

    def differences(self) -> dict[str, xr.DataArray]:
        """Return the differences that belong to the latest atlas, and so lie on its grid."""
        return {
            f"{name}{ending}": maps[variable].assign_attrs(long_name=maps.attrs["title"] + words)
            for name, maps in self._comparisons.items()
            if maps.attrs["atlas"] == self._atlas_path
            for variable, ending, words in (
                ("difference", "", ""),
                ("monthly_difference", "-monthly", ", by month"),
            )
        }

    def sections(self) -> Iterator[Section]:
        yield model_section(self._comparisons, self._atlas_path)
        for name, section in (
            ("validation", validation_section),
            ("calibration", calibration_section),
        ):
            if name in self._published.products:
                yield section(self._stored(name))

    def _stored(self, name: str) -> StoredResult:
        listed = self._published.products[name]
        folder = self._output.location / listed.path.rpartition("/")[0]
        try:
            summary = json.loads((self._output.location / listed.path).read())
            files = [re.fullmatch(r"(\w+)\.png", file, re.ASCII) for file in summary["files"]]
        except (ValueError, LookupError, TypeError):
            raise OceanwindError(f"{folder} is damaged. Make the {name} again.") from None
        pictures = {file[1]: (folder / file[0]).read() for file in files if file}
        outdated = listed.metadata.get("observations") != self._published.observations
        return StoredResult(summary, pictures, outdated)
