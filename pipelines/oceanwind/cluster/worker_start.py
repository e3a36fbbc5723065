"""How a local worker is set up before its first task. Dask imports this module in a new one."""

import ctypes
import gc
import platform
from importlib import import_module

LOOPBACK = "127.0.0.1"
"""A scheduler runs code for whoever reaches it, so nothing listens beyond this."""

TASK_MODULES = (
    "oceanwind.ingestion.satellites.binning",
    "oceanwind.analysis.atlases.assembly",
    "dask.array",
    "scipy.special",
)

GARBAGE_THRESHOLDS = (200_000, 20)
_KEPT_BYTES = 768 * 1024**2
MALLOC_OPTIONS = {
    "MALLOC_TRIM_THRESHOLD_": (-1, _KEPT_BYTES),
    "MALLOC_MMAP_MAX_": (-4, 0),
    "MALLOC_ARENA_MAX": (-8, 1),
}
"""The number for `mallopt` and the value, by the variable that sets it in a new process.

They keep freed memory, or else every new array's pages would have to be faulted in.
"""


def keep_freed_memory() -> None:
    """Apply `MALLOC_OPTIONS` to a process that is running. It is best done before any thread."""
    if platform.libc_ver()[0] == "glibc":
        for code, value in MALLOC_OPTIONS.values():
            ctypes.CDLL(None).mallopt(code, value)


def prepare_heap() -> None:
    """NumPy asks for huge pages for a large array, which outlast it and fault in far faster."""
    import numpy as np

    np.empty(_KEPT_BYTES * 7 // 8, np.uint8)


def import_tasks() -> None:
    """Load what most tasks need, a fifth of whose time would go on searching for garbage."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        for module in TASK_MODULES:
            import_module(module)
        from oceanwind.readers.auxiliary.land import coast_distance

        coast_distance()  # It starts Numba too.
    finally:
        if collecting:
            gc.enable()


def dask_setup(worker: object) -> None:
    import_tasks()
    gc.freeze()
    gc.set_threshold(*GARBAGE_THRESHOLDS)
    prepare_heap()
