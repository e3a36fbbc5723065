"""docs/architecture.md is true: its examples run as they stand, and imports follow its table."""

import ast
import re
import sys
from collections import Counter
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import oceanwind
from oceanwind.analysis.products.registry import PRODUCTS
from oceanwind.readers.satellites.formats import FORMATS
from support.processes import cluster_of_threads

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "pipelines/oceanwind"
PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| `(\w+)` \|[^|]*\|([^|]*)\| `(\S+)` \|$", PAGE, re.MULTILINE)
LAYERS = [package for package, _, _ in ROWS]
MODULES = sorted(PACKAGE.rglob("*.py"))
FOLDERS = {path.parent.relative_to(PACKAGE).as_posix() for path in MODULES} - {"."}
EXAMPLES = dict(re.findall(r"```python\n# (\S+)\n(.*?)```", PAGE, re.DOTALL))


def imported_by(path):
    """Yield the full name of all that a module imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_table_lists_every_folder():
    inner = {f"{row[0]}/{name}" for row in ROWS for name in re.findall(r"`(.+?)`", row[1])}
    assert inner | set(LAYERS) == FOLDERS


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_none_that_is_above_it(package):
    above = LAYERS[: LAYERS.index(package)]
    # The public functions belong to `api`, though they are reached through the top package.
    above += oceanwind.__all__ if package != "cli" else []
    upward = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in (PACKAGE / package).rglob("*.py")
        for name in imported_by(path)
        if any(f"{name}.".startswith(f"oceanwind.{other}.") for other in above)
    ]
    assert upward == []


def test_the_modules_beside_the_packages_import_none_of_them():
    shared = [path for path in PACKAGE.glob("*.py") if not path.name.startswith("__")]
    imported = {
        name.split(".")[1] for p in shared for name in imported_by(p) if "oceanwind." in name
    }
    assert "version" in imported
    assert imported.isdisjoint(LAYERS)


def test_no_package_hides_a_public_function():
    assert {path.stem for path in PACKAGE.iterdir()}.isdisjoint(oceanwind.__all__)


def test_no_folder_has_more_than_16_modules():
    sizes = Counter(path.parent for path in MODULES if path.name != "__init__.py")
    assert [folder for folder, size in sizes.items() if size > 16] == []


def test_no_class_name_means_two_things():
    names = Counter(
        name
        for path in MODULES
        for name in re.findall(r"(?m)^class ([A-Z]\w+)", path.read_text("utf-8"))
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_the_tests_mirror_the_package():
    folders = {p.parent.relative_to(ROOT / "tests").as_posix() for p in ROOT.glob("tests/**/*.py")}
    assert folders - FOLDERS == {".", "deploy", "docs", "releases", "support"}


def test_every_module_that_the_page_names_exists():
    named = [f"{package}/{start}" for package, _, start in ROWS]
    named += re.findall(r"`(\w+/[\w/]+\.py)`", re.sub(r"(?m)^\|.*", "", PAGE))
    assert [n for n in named if not ((PACKAGE / n).exists() or (ROOT / n).exists())] == []


@pytest.fixture
def extended(tmp_path, monkeypatch):
    """A cluster in this process, where the page's modules are in the package and registered."""
    assert len(EXAMPLES) == PAGE.count("```python")
    names = {}
    for file, text in EXAMPLES.items():
        path = tmp_path / file
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        name = f"oceanwind.{file.removesuffix('.py').replace('/', '.')}"
        module = module_from_spec(spec := spec_from_file_location(name, path))
        monkeypatch.setitem(sys.modules, name, module)
        spec.loader.exec_module(module)
        names |= vars(module)
    monkeypatch.setitem(FORMATS, names["PETREL"].name, names["PETREL"])
    monkeypatch.setitem(PRODUCTS, names["GALES"].name, names["GALES"])
    with cluster_of_threads(1) as workers:
        yield workers.scheduler_address


def write_petrel_swath(path):
    """Four good winds, of which two are gales, then a gale in rain and one over ice."""
    columns = {
        "ws": [5.0, 17.19, 17.2, 20.0, 30.0, 40.0],
        "qc": np.array([0, 0, 0, 0, 2, 1], np.int8),
        "lat": np.linspace(-45.8, -45.2, 6),
        "lon": np.full(6, 90.5),
        "time": np.datetime64("2020-06-01", "ns") + np.arange(6) * np.timedelta64(1, "m"),
    }
    swath = xr.Dataset({name: ("cell", values) for name, values in columns.items()})
    swath.assign_attrs(platform="Petrel").to_netcdf(path)
    return path


def test_the_example_format_and_statistic_make_an_atlas(extended, tmp_path):
    swath, out = write_petrel_swath(tmp_path / "swath.nc"), tmp_path / "out"
    settings = {"bbox": (90, -46, 92, -45), "resolution": 1, "products": "gales"}

    summary = oceanwind.run(swath, out=out, cluster=extended, **settings)
    assert summary["dropped"] == {"rain": 1, "sea ice": 1}
    share = oceanwind.open_atlas(out)["gale_share"]
    np.testing.assert_array_equal(share, [[2 / 4, np.nan]])
    assert share.attrs["units"] == "1"
    site = oceanwind.site(out, lat=-45.5, lon=90.5, products="gales")
    assert site["gale_share"] == 2 / 4
    oceanwind.export(out, tmp_path / "atlas.nc")
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "atlas.nc")["gale_share"], share)

    with_rain = {"petrel-l2": {"drop_rain": False}}
    oceanwind.run(swath, out=out, cluster=extended, quality=with_rain, **settings)
    np.testing.assert_allclose(oceanwind.open_atlas(out)["gale_share"], [[3 / 5, np.nan]], 1e-6)
