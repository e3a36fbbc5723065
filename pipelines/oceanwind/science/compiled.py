"""The decorator that compiles every kernel."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, ParamSpec, TypeVar

from oceanwind.science.kernel_cache import keep_compiled

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use, and keep the machine code for later processes."""
    return Kernel(function)


def reordering_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile like `kernel`, allowing sums and products to be reordered into vector code."""
    return Kernel(function, fastmath={"reassoc", "contract"})


def inlined_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile into each caller. Numba cannot cache a call that passes a kernel otherwise."""
    return Kernel(function, inline="always")


class Kernel:
    """Stands for a Numba function, so that a command which calls none does not import Numba."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        self._function, self._options = function, options
        update_wrapper(self, function)

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        njit: Any = numba.njit
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        dispatcher = njit(**options, **self._options)(self._function)
        if dispatcher is not self._function:  # NUMBA_DISABLE_JIT leaves it as it is.
            keep_compiled(dispatcher)
        return dispatcher

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._dispatcher(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """Numba asks for `_numba_type_` and more when another kernel calls this one."""
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._dispatcher, name)

    def __reduce__(self) -> str:
        return self._function.__qualname__
