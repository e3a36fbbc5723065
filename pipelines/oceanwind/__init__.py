"""Offshore wind atlases from decades of satellite ocean winds.

The names in `__all__` are the whole public interface. Each command of the `oceanwind` program is
the function of the same name, which returns what the command prints with `--json`.

Where a function takes a file, it also takes a DataFrame, a Dataset or a geometry. A result is a
dict that also has `to_xarray`, `to_pandas` and `plot`.

`help(oceanwind.run)` describes each setting. The examples take `import oceanwind` for granted, with
the output of `oceanwind.demo()` and a table of your own, `buoy.csv`, in the working folder.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from oceanwind.errors import OceanwindError
from oceanwind.version import __version__ as __version__

__all__ = [
    "OceanwindError",
    "atlas",
    "calibrate",
    "clean",
    "coast",
    "compare",
    "demo",
    "export",
    "index",
    "ingest",
    "inspect",
    "open_atlas",
    "report",
    "return_levels",
    "run",
    "site",
    "sources",
    "station",
    "study",
    "update",
    "validate",
    "verify",
]


if TYPE_CHECKING:
    from oceanwind.api.datasets import open_atlas, return_levels
    from oceanwind.api.evaluation import calibrate, compare, validate
    from oceanwind.api.exports import coast, export, report
    from oceanwind.api.inputs import inspect, sources
    from oceanwind.api.pipeline import atlas, demo, index, ingest, run, update
    from oceanwind.api.places import site, station
    from oceanwind.api.studies import study
    from oceanwind.api.upkeep import clean, verify
else:

    def __getattr__(name: str) -> object:
        # Imported on first use, since workers need none of them. Only the last is slow to import.
        jobs = (
            "exports",
            "pipeline",
            "studies",
            "places",
            "evaluation",
            "inputs",
            "upkeep",
            "datasets",
        )
        if name in __all__:
            for job in jobs:
                module = import_module(f"oceanwind.api.{job}")
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module 'oceanwind' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
