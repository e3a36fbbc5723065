"""The public functions' examples, run on a corner of the demo's region."""

import doctest
import shutil
from contextlib import chdir
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import oceanwind
from oceanwind.science.resource.profile import Profile, change_height
from oceanwind.science.units import EPOCH, HOUR
from oceanwind.settings.selection import period_between
from oceanwind.simulate import demo
from oceanwind.simulate.imos import Mission
from oceanwind.simulate.weather import Weather
from support.results import check_result

FUNCTIONS = [name for name in oceanwind.__all__ if name.islower()]
CORNER = (142.0, -44.0, 143.0, -43.0)


def checked_call(function, *arguments, **options):
    result = function(*arguments, **options)
    check_result(function, result, dry_run=options.get("dry_run", False))
    return result


def run_example(name):
    """Run a function's example, and check each result against its type."""
    package = {each: partial(checked_call, getattr(oceanwind, each)) for each in FUNCTIONS}
    docstring, names = getattr(oceanwind, name).__doc__, {"oceanwind": SimpleNamespace(**package)}
    example = doctest.DocTestParser().get_doctest(docstring, names, name, None, None)
    assert any(f"oceanwind.{name}(" in step.source for step in example.examples)
    complaints = []
    doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(
        example, out=complaints.append
    )
    assert not complaints, "".join(complaints)


def write_buoy(path):
    """A year of the demo's true wind at 4 m, in the middle of the corner."""
    seconds = np.arange(*period_between("2002", "2002"), HOUR)
    lat, lon = np.full(seconds.size, -43.5), np.full(seconds.size, 142.5)
    speed, direction = Weather(CORNER, period_between("2001", "2015")).wind(lat, lon, seconds)
    columns = {
        "time": EPOCH + seconds.astype("m8[s]"),
        "speed (m/s)": change_height(speed, 10, 4, Profile()),
        "direction": direction,
    }
    pd.DataFrame(columns).to_csv(path, index=False, float_format="%.2f")


@pytest.fixture(scope="module")
def folder(tmp_path_factory, cluster):
    """A folder in which the example of `demo` has been run."""
    folder = tmp_path_factory.mktemp("examples")
    write_buoy(folder / "buoy.csv")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OCEANWIND_CLUSTER", cluster)
        patch.setattr(demo, "BASS_STRAIT", CORNER)
        patch.setattr(demo, "MISSIONS", [Mission("SIM-A", "2001", "2005")])
        with chdir(folder):
            run_example("demo")
        yield folder


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name != "demo"])
def test_the_example_gives_what_it_shows(name, folder, tmp_path, monkeypatch):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    run_example(name)
