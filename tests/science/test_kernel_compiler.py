import weakref

import numba
import numpy as np
import pytest

from oceanwind.science import kernel_compiler
from oceanwind.science.compiled import kernel, reordering_kernel


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    monkeypatch.setattr("oceanwind.science.compiled.keep_compiled", lambda dispatcher: None)


def pair():
    @kernel
    def after(values, first):
        return values[first:][1]

    @kernel
    def caller(values):
        return after(values, 0) + after(values, 1)

    return after, caller


def test_a_called_kernel_is_compiled_once_and_only_into_its_caller():
    after, caller = pair()
    assert caller(np.array([1, 20, 300])) == 320
    [compiled] = after._callee.overloads.values()
    assert compiled.library.deferred
    assert not after.signatures
    assert after(np.array([1, 20, 300]), 1) == 300


def test_a_kernel_that_only_borrows_an_array_counts_no_references_and_lets_it_go():
    _, caller = pair()
    values = np.array([1, 20, 300])
    alive = weakref.ref(values)
    caller(values)
    del values
    assert alive() is None
    assert "@NRT_incref" not in caller.inspect_llvm(caller.signatures[0])


@pytest.mark.parametrize(
    "part", ["_library_class", "_pipeline_class", "_optimise", "_only_borrows"]
)
def test_kernels_still_run_if_numba_changes_its_compiler(monkeypatch, part):
    monkeypatch.setattr(kernel_compiler, part, lambda *_: numba.no_such_part)
    assert pair()[1](np.array([1, 20, 300])) == 320


def test_a_kernel_that_is_loaded_while_another_compiles_can_be_called(monkeypatch, tmp_path):
    monkeypatch.undo()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def double(x):
        return 2 * x

    assert reordering_kernel(double)(1.0) == 2
    loaded = reordering_kernel(double)
    caller = numba.njit(lambda x: loaded(x) + 1)
    kernel_compiler.compile_leanly(caller)
    assert (caller(2.0), loaded(3.0), len(loaded.stats.cache_hits)) == (5, 6, 1)
