"""Offshore wind atlases from decades of satellite ocean winds.

The names in `__all__` are the whole public interface. Each command of the `oceanwind` program is
the function of the same name, which returns what the command prints with `--json`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from oceanwind.errors import OceanwindError
from oceanwind.version import __version__ as __version__

if TYPE_CHECKING:
    from oceanwind.api.atlas import atlas
    from oceanwind.api.calibrate import calibrate
    from oceanwind.api.clean import clean
    from oceanwind.api.coast import coast
    from oceanwind.api.compare import compare
    from oceanwind.api.demo import demo
    from oceanwind.api.export import export
    from oceanwind.api.index import index
    from oceanwind.api.ingest import ingest
    from oceanwind.api.inspect import inspect
    from oceanwind.api.open_atlas import open_atlas
    from oceanwind.api.report import report
    from oceanwind.api.return_levels import return_levels
    from oceanwind.api.run import run
    from oceanwind.api.site import site
    from oceanwind.api.sources import sources
    from oceanwind.api.station import station
    from oceanwind.api.validate import validate
    from oceanwind.api.verify import verify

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
        return getattr(import_module(f"oceanwind.api.{name}"), name)
    raise AttributeError(f"module 'oceanwind' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
