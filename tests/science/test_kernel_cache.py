import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
from numba.core import caching

import oceanwind
from oceanwind.science.kernel_cache import keep_compiled

CALLER = """
from oceanwind.science import callee
from oceanwind.science.compiled import kernel

@kernel
def caller():
    return callee.value()
"""
CALLEE = "from oceanwind.science.compiled import kernel\n@kernel\ndef value():\n    return {}\n"
SCRIPT = "from oceanwind.science.caller import caller as c; print(c(), len(c.stats.cache_hits))"
COPIED = [
    "code_digest.py",
    "version.py",
    "science/compiled.py",
    "science/kernel_cache.py",
    "science/kernel_compiler.py",
]


def test_kernels_compile_once_and_again_when_one_that_they_call_changes(tmp_path):
    science = tmp_path / "oceanwind/science"
    science.mkdir(parents=True)
    (tmp_path / "oceanwind/__init__.py").touch()
    for name in COPIED:
        shutil.copy(Path(oceanwind.__file__).parent / name, science.parent / name)
    (science / "caller.py").write_text(CALLER)

    def run(value):
        (science / "callee.py").write_text(CALLEE.format(value))
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, env=env)

    assert [run(1), run(1), run(2)] == [b"1 0\n", b"1 1\n", b"2 0\n"]
    assert not list((tmp_path / "oceanwind").rglob("*.nbi"))


def test_a_kernel_still_runs_if_numba_changes_its_cache(monkeypatch):
    monkeypatch.delattr(caching, "InTreeCacheLocator")
    kernel = numba.njit(lambda x: x + 1)
    keep_compiled(kernel)
    assert kernel(1) == 2
