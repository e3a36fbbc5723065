"""What a local worker does before its first task. Dask imports this module there."""

import gc
from importlib import import_module


def dask_setup(worker: object) -> None:
    """Import the tasks' code, a fifth of whose time would go on searching for garbage."""
    gc.disable()
    try:
        for module in (
            "oceanwind.ingestion.satellites.binning",
            "oceanwind.analysis.atlases.chunks",
            "dask.array",
        ):
            import_module(module)
    finally:
        gc.freeze()
        gc.enable()
