"""Keeping compiled kernels for later processes, more safely than Numba's own cache.

That one overlooks a change to a kernel or constant in another module, and so runs old code. Two
processes that compile one kernel for different types can also swap its entries.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from oceanwind.code_digest import code_digest


def keep_compiled(dispatcher: Any) -> None:
    """Cache a kernel in the user's cache folder, which a read-only installation can do too."""
    try:
        from numba.core.compiler_lock import global_compiler_lock

        folder = _folder(Path(dispatcher.py_func.__code__.co_filename))
        kept = _cache_class(folder)(dispatcher.py_func)
        compile_now = dispatcher.compile
        if Path(kept.cache_path) != folder:
            return
    except Exception:  # Nothing is writable, or Numba has changed: each process compiles anew.
        return

    def compile_once(signature: Any) -> Any:
        # The process that comes second waits, and then finds the first one's result.
        with global_compiler_lock, _locked(folder / f"{dispatcher.__name__}.lock"):
            return compile_now(signature)

    dispatcher._cache, dispatcher.compile = kept, compile_once


@cache
def _folder(module: Path) -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    name = f"{module.stem}-{sys.hexversion:x}-{code_digest(module)}"
    return Path(root or Path.home() / ".cache", "oceanwind", name)


@cache
def _cache_class(folder: Path) -> Any:
    """Numba has no public way to place a function's cache."""
    from numba.core import caching
    from numba.core.runtime import rtsys

    class Locator(caching.InTreeCacheLocator):
        def get_cache_path(self) -> str:
            return str(folder)

    class Results(caching.CompileResultCacheImpl):
        _locator_classes = [Locator]  # noqa: RUF012

    class Cache(caching.FunctionCache):
        _impl_class: Any = Results

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            # Numba would first load all that it needs for compiling, which takes half a second.
            rtsys.initialize(target_context)
            with self._guard_against_spurious_io_errors():
                return self._load_overload(sig, target_context)

    return Cache


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    descriptor = None
    with suppress(ImportError, OSError):  # Windows and some network disks have no such locks.
        import fcntl

        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    try:
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)
