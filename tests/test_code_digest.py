"""No result outlives the code that made it. Each test edits a copy of the package."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import oceanwind
from oceanwind import code_digest as naming
from oceanwind.shipped import CATALOG_FOLDER
from support.tiles import write_archive

EDIT_EACH_LOADED_MODULE = """
import importlib, json, pathlib, sys
root = importlib.import_module(sys.argv[1]).__file__
from oceanwind.code_digest import code_digest
loaded = [module for name, module in sys.modules.items() if name.startswith("oceanwind.")]
noticed, name = {}, code_digest(root)
for module in loaded:
    with open(module.__file__, "a") as file:
        file.write("EDITED = True\\n")
    before, name = name, code_digest(root)
    noticed[module.__name__] = name != before
print(json.dumps(noticed))
"""
NAME_USER = """
import json
from oceanwind.code_digest import code_digest
print(json.dumps(code_digest("oceanwind/user.py")))
"""
RUN = """
import json, oceanwind
from support.processes import cluster_of_threads
with cluster_of_threads(1) as workers:
    summary = oceanwind.run(
        "archive", out="out", products="climatology", cluster=workers.scheduler_address
    )
speed = oceanwind.open_atlas("out")["mean_speed"].sel(height=100).values.item()
print(json.dumps([summary["files"]["read"], summary["chunks"]["computed"], speed]))
"""


@pytest.fixture
def package(tmp_path):
    copy = tmp_path / "oceanwind"
    shutil.copytree(Path(oceanwind.__file__).parent, copy, ignore=lambda *_: ["__pycache__"])
    shutil.copytree(CATALOG_FOLDER, copy / "catalog")
    return copy


def printed_by(package, script, *arguments):
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    command = [sys.executable, "-B", "-c", script, *arguments]
    return json.loads(subprocess.check_output(command, cwd=package.parent, env=env))


def test_an_edit_of_any_module_that_python_loads_for_a_chunk_renames_its_results(package):
    noticed = printed_by(package, EDIT_EACH_LOADED_MODULE, "oceanwind.analysis.atlases.chunks")
    assert "oceanwind.settings.resource" in noticed
    assert [name for name, changed in noticed.items() if not changed] == []


def test_an_edit_of_the_settings_is_in_the_next_atlas(package):
    write_archive(package.parent / "archive", [(-46, 90)])
    read, computed, speed = printed_by(package, RUN)
    assert (read, computed) == (1, 1)

    settings = package / "settings/resource.py"
    settings.write_text(settings.read_text().replace("Profile(self.", "Profile(4 * self."))
    read, computed, rougher = printed_by(package, RUN)
    assert (read, computed) == (0, 1)
    assert rougher > speed + 0.1


@pytest.mark.parametrize(
    "statement",
    [
        "from oceanwind.inner.far import VALUE",
        "from oceanwind.inner import far",
        "from oceanwind.inner import (\n    # not (this)\n    far as other,\n)",
        "import os, oceanwind.inner.far",
        "from .inner import far",
        "def later():\n    try:\n        from oceanwind.inner.far import VALUE\n    finally: pass",
    ],
)
def test_every_form_of_import_is_followed_to_any_depth(tmp_path, monkeypatch, statement):
    monkeypatch.setattr(naming, "_PACKAGE", tmp_path)
    (tmp_path / "inner").mkdir()
    (tmp_path / "root.py").write_text("from oceanwind.near import later")
    (tmp_path / "near.py").write_text(statement)

    def name_after_writing(file, text):
        (tmp_path / file).write_bytes(text)
        return naming.code_digest(tmp_path / "root.py")

    first = name_after_writing("inner/far.py", b"VALUE = 1\n")
    assert name_after_writing("inner/unused.py", b"VALUE = 3\n") == first
    assert name_after_writing("inner/far.py", b"VALUE = 1\r\n") == first
    assert name_after_writing("inner/far.py", b"VALUE = 2\n") != first


@pytest.mark.parametrize("use", ["import numpy", 'distribution("numpy").locate_file("grid")'])
def test_another_version_of_a_library_gives_another_name(package, use):
    (package / "user.py").write_text(use)
    before = printed_by(package, NAME_USER)
    newer = package.parent / "numpy-99.dist-info"
    newer.mkdir()
    (newer / "METADATA").write_text(f"Name: numpy\nVersion: {np.__version__}.1\n")
    assert printed_by(package, NAME_USER) != before
