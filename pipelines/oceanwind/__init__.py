"""Offshore wind atlases from decades of satellite ocean winds.

The names in `__all__` are the whole public interface. Each command of the `oceanwind` program is
the function of the same name, which returns what the command prints with `--json`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from oceanwind.errors import OceanwindError
from oceanwind.version import __version__ as __version__

if TYPE_CHECKING:
    from oceanwind.stages.atlas import atlas
    from oceanwind.stages.calibrate import calibrate
    from oceanwind.stages.clean import clean
    from oceanwind.stages.coast import coast
    from oceanwind.stages.compare import compare
    from oceanwind.stages.demo import demo
    from oceanwind.stages.export import export
    from oceanwind.stages.index import index
    from oceanwind.stages.ingest import ingest
    from oceanwind.stages.inspect import inspect
    from oceanwind.stages.open_atlas import open_atlas
    from oceanwind.stages.report import report
    from oceanwind.stages.return_levels import return_levels
    from oceanwind.stages.run import run
    from oceanwind.stages.site import site
    from oceanwind.stages.sources import sources
    from oceanwind.stages.station import station
    from oceanwind.stages.validate import validate
    from oceanwind.stages.verify import verify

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
    "validate",
    "verify",
]


def __getattr__(name: str) -> object:
    # Imported on first use, so that `oceanwind --help` does not wait for the scientific stack.
    if name in __all__:
        return getattr(import_module(f"oceanwind.stages.{name}"), name)
    raise AttributeError(f"module 'oceanwind' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
