"""The decorator that compiles every kernel."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, ParamSpec, TypeVar

from oceanwind.science.kernel_cache import keep_compiled
from oceanwind.science.kernel_compiler import compile_leanly, ignore_literals

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use, and keep the machine code for later processes."""
    return Kernel(function)


def reordering_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile like `kernel`, allowing sums and products to be reordered into vector code."""
    return Kernel(function, fastmath={"reassoc", "contract"})


def inlined_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Copy into each caller. Numba cannot cache a call that passes a kernel otherwise."""
    return Kernel(function, forceinline=True)


class Kernel:
    """Stands for a Numba function, so that a command which calls none does not import Numba."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        self._function, self._options = function, options
        update_wrapper(self, function)

    def _jit(self, **options: object) -> Any:
        import numba

        njit: Any = numba.njit
        options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return njit(**options, **self._options)(self._function)

    @cached_property
    def _dispatcher(self) -> Any:
        """What Python calls."""
        dispatcher = self._jit()
        if dispatcher is not self._function:  # NUMBA_DISABLE_JIT leaves it as it is.
            compile_leanly(dispatcher)
            keep_compiled(dispatcher)
        return dispatcher

    @cached_property
    def _callee(self) -> Any:
        """What other kernels call. It becomes part of them, so it needs no wrapper and no cache."""
        # The order of a reordered sum must not depend on its caller, so it is compiled apart.
        if "fastmath" in self._options:
            return self._dispatcher
        dispatcher = self._jit(no_cpython_wrapper=True)
        compile_leanly(dispatcher)
        ignore_literals(dispatcher)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._dispatcher(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._dispatcher, name)

    def __reduce__(self) -> str:
        return self._function.__qualname__
