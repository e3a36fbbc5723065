"""Keeping Dask's profiler from freezing a process on Python 3.11.

There `sys._current_frames` may collect garbage while it holds the lock on the list of threads
(CPython's gh-106883). Whatever then frees a thread's storage or starts a thread waits for ever.
The profiler calls it a hundred times a second, and a cluster that is not ours has it switched on.
"""

import gc
import sys
import threading
from types import FrameType

_current_frames = sys._current_frames
_LOOKING = threading.RLock()


def guard_profiler() -> None:
    """Hold off the collector during that call, in this process, as later Pythons do."""
    if sys.version_info < (3, 12):
        sys._current_frames = _frames_without_collection


def _frames_without_collection() -> dict[int, FrameType]:
    with _LOOKING:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return _current_frames()
        finally:
            if collecting:
                gc.enable()
