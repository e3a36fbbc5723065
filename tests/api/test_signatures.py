"""What editors, mypy and `help` show of the public functions is complete and true."""

import inspect
import re
import subprocess
import sys
from pathlib import Path
from typing import Annotated, TypedDict, Unpack, get_args, get_origin

import pytest
import typer
from pydantic import ValidationError
from typing_extensions import is_typeddict

import oceanwind
from oceanwind.analysis.products.registry import PRODUCTS
from oceanwind.api.evaluation import CalibrateOptions, ValidateOptions
from oceanwind.api.options import (
    About,
    Argument,
    CatalogOptions,
    ClusterOptions,
    Flag,
    RecipeOptions,
    StationFileOptions,
)
from oceanwind.api.signatures import public
from oceanwind.api.variables import PlaceVariables
from oceanwind.cli.commands import Command
from oceanwind.settings.matchups import MatchupSettings
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.stations import StationOptions
from support.results import check_result

FUNCTIONS = {name: getattr(oceanwind, name) for name in oceanwind.__all__ if name.islower()}
PACKAGE = Path(oceanwind.__file__).parent
DIMENSIONS = {
    "height",
    "hour",
    "mission",
    "month",
    "percentile",
    "return_period",
    "season",
    "sector",
    "turbine",
    "year",
}

PROGRAM = """
from pathlib import Path
import oceanwind

made = oceanwind.run("tiles", out=Path("out"), bbox=[1, 2, 3, 4], start=2001, heights=140)
cells: int = made["cells"]["with_data"]
size: int = oceanwind.run("tiles", out="out", dry_run=True, min_peaks=20)["bytes"]
speed: float | None = oceanwind.site("out", lat=1, lon=2, missions="A")["mean_speed"]["100"]
slope: float = oceanwind.calibrate("out", reference="A", height=4)["missions"]["B"]["slope"]

oceanwind.run("tiles", out="out", bbox="x")  # type: ignore[arg-type]
oceanwind.run("tiles", out="out", treshold_percentile=95)  # type: ignore[call-overload]
oceanwind.site("out", lat=1, lon=2, resolutoin=1)  # type: ignore[call-arg]
oceanwind.validate("out", stations="a.csv", seed="x")  # type: ignore[arg-type]
made["atlsa"]  # type: ignore[typeddict-item]
made["cells"]["with-data"]  # type: ignore[index]
oceanwind.atlas("out", dry_run=True)["atlas"]  # type: ignore[typeddict-item]
oceanwind.station("a.csv")["mean_sped"]  # type: ignore[typeddict-item]
oceanwind.rnu  # type: ignore[attr-defined]
"""


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_named_typed_and_described(name):
    parameters = inspect.signature(FUNCTIONS[name]).parameters
    described = re.search(r"(?m)^Args:\n((?:    .*\n)+)", FUNCTIONS[name].__doc__)[1]
    assert re.findall(r"(?m)^    (\w+): \S+ .+\.$", described) == list(parameters)
    for each in parameters.values():
        assert each.kind != each.VAR_KEYWORD
        assert each.annotation is not each.empty


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"open_atlas", "return_levels"}))
def test_every_result_has_known_keys(name):
    kind = inspect.signature(FUNCTIONS[name]).return_annotation
    kinds = get_args(kind)[1:] if get_origin(kind) is dict else get_args(kind) or [kind]
    assert all(map(is_typeddict, kinds))


def test_the_declared_settings_are_the_fields_that_check_them():
    assert set(RecipeOptions.__annotations__) == {"recipe", *Recipe.model_fields}
    assert set(StationFileOptions.__annotations__) == {
        "station_table",
        *StationOptions.model_fields,
    }
    shared = (RecipeOptions, StationFileOptions, ClusterOptions, CatalogOptions)
    own = CalibrateOptions.__annotations__.keys() | ValidateOptions.__annotations__.keys()
    own -= {name for group in shared for name in group.__annotations__}
    assert own == set(MatchupSettings.model_fields)


def test_the_declared_variables_are_those_of_the_products():
    made = {name for product in PRODUCTS.values() for name in product.attributes}
    assert set(PlaceVariables.__annotations__) == made - DIMENSIONS


def test_an_unknown_keyword_is_refused_before_anything_is_opened():
    with pytest.raises(oceanwind.OceanwindError, match=r"not a setting\. Did you mean resolution"):
        oceanwind.site("nowhere", lat=0, lon=0, resolutoin=1)
    with pytest.raises(oceanwind.OceanwindError, match=r"^catalog is not a setting"):
        oceanwind.atlas("nowhere", catalog="ours.yaml")
    with pytest.raises(oceanwind.OceanwindError, match=r"^breaks is not a setting"):
        oceanwind.validate("nowhere", stations="buoy.csv", breaks="2005")
    with pytest.raises(TypeError, match=r"^verify\(\) got an unexpected keyword argument 'bbox'"):
        oceanwind.verify("nowhere", bbox=(0, 0, 1, 1))


def test_a_parameter_without_a_description_cannot_be_published():
    def gusts(height: float): ...

    with pytest.raises(TypeError, match="gusts does not describe height"):
        public(gusts)


def test_one_declaration_gives_the_keyword_its_description_and_the_flag(capsys):
    class Gusts(TypedDict, total=False):
        gust_seconds: Annotated[float | None, Flag("How long a gust lasts.", "S")]
        seed: Annotated[int | None, About("Of the draws.")]

    @public
    def gusts(out: Annotated[str, Argument("An output.", "OUT")], **options: Unpack[Gusts]):
        """Give gusts.

        Returns:
            What it was given.
        """
        return {"out": out, **options}

    assert str(inspect.signature(gusts)) == (
        "(out: str, *, gust_seconds: float | None = None, seed: int | None = None)"
    )
    assert (
        "    gust_seconds: How long a gust lasts.\n    seed: Of the draws.\n\nRet" in gusts.__doc__
    )
    app = typer.Typer()
    Command(gusts, "Gusts").add_to(app, "A job")
    app(["here", "--gust-seconds", "3", "--json"], standalone_mode=False)
    assert capsys.readouterr().out == '{\n  "out": "here",\n  "gust_seconds": 3.0\n}\n'


@pytest.mark.parametrize(
    "change", [{"new": 1}, {"objects": "1"}, {"faults": {"url": None}}, {"ok": 1}]
)
def test_a_result_that_departs_from_its_type_is_noticed(change):
    sound = {"out": "out", "ok": True, "objects": 1, "faults": {}, "stale": [], "notices": []}
    check_result(oceanwind.verify, sound)
    with pytest.raises(ValidationError):
        check_result(oceanwind.verify, sound | change)


def test_mypy_passes_right_use_and_finds_each_mistake(tmp_path):
    """In strict mode, each `type: ignore` fails unless its line has just that error."""
    (tmp_path / "program.py").write_text(PROGRAM)
    # The layers below `api` are left out, since checking them and their libraries takes a minute.
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nstrict = True\nfollow_imports = skip\nignore_missing_imports = True\n"
        f"no_site_packages = True\nmypy_path = {PACKAGE.parent}\n"
        "[mypy-oceanwind,oceanwind.api.*]\nfollow_imports = silent\n"
    )
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "program.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert checked.stdout == "Success: no issues found in 1 source file\n"
