"""Every example in the README and the docs, as it stands in its page, on synthetic archives."""

import re
import shutil
from contextlib import chdir, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import s3fs
import typer
import xarray as xr
import yaml
from typer.exceptions import TyperException

import oceanwind
from oceanwind.cli.main import app
from support import example_data as data
from support.examples import FENCE, PAGES, Block, Reader, blocks_in

TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
# Its examples have tests of their own.
del TEXTS["architecture"]
BASS_STRAIT = """```sh
oceanwind run imos-scatterometer --bbox 144 -42 150 -37 --resolution 0.5 --min-coast-km 10 \\
    --out bass-strait
```"""
RUNNABLE = [name for name, text in TEXTS.items() if not all(b.excuse for b in blocks_in(text))]


@pytest.fixture(scope="module")
def world(tmp_path_factory, default_s3_server, cluster):
    """The archives on S3, and a folder with a user's files and an atlas."""
    root, server = tmp_path_factory.mktemp("docs"), default_s3_server
    records, track = data.write_buckets(root)
    for bucket in data.BUCKETS:
        server.client.create_bucket(Bucket=bucket)
        server.upload(root / bucket, f"s3://{bucket}")
    (root / "loopback.yaml").write_text(data.loopback_catalog(), encoding="utf-8")
    data.write_own_files(root / "guide")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OCEANWIND_CATALOG", str(root / "loopback.yaml"))
        patch.setenv("OCEANWIND_CLUSTER", cluster)
        with chdir(root / "guide"):
            run = Reader(cluster).follow(BASS_STRAIT).output("run")
        yield SimpleNamespace(folder=root / "guide", run=run, records=records, track=track)
    for bucket in data.BUCKETS:
        with suppress(FileNotFoundError):
            s3fs.S3FileSystem(skip_instance_cache=True).rm(bucket, recursive=True)


@pytest.fixture
def desk(world, tmp_path, monkeypatch):
    """A copy of that folder to work in, where OUT and other-atlas are its output too."""
    shutil.copytree(world.folder, tmp_path, dirs_exist_ok=True)
    for name in ("OUT", "other-atlas"):
        shutil.copytree(world.folder / "bass-strait", tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return world


def numbers(text, label):
    """Return the numbers after `label` on the last line that has it."""
    line = [line for line in text.splitlines() if label in line][-1].partition(label)[2]
    return [float(each.replace(",", "")) for each in re.findall(r"[-+]?\d[\d,]*\.?\d*", line)]


def site_speeds(world):
    return world.records.query("lat >= -39.5 and lon < 147.5").speed


def check_clusters(reader, world):
    mean = oceanwind.open_atlas("s3://winds/global")["mean_speed"].sel(height=10).load()
    assert np.diff(mean["lat"]) == pytest.approx(1)
    assert mean.sizes["lon"] > 300
    assert (mean.min(), mean.max()) == pytest.approx((data.GLOBAL_SPEED,) * 2)


def check_readme(reader, world):
    assert 0 < numbers(reader.output("study"), "P90")[0] < numbers(reader.output("study"), "P50")[0]
    in_cell = (world.track.lat >= 21.5) & (world.track.lon % 360 < 201.5) & (world.track.flag == 1)
    assert numbers(reader.output("site"), "Mean wind (m/s)")[0] == pytest.approx(
        world.track.speed[in_cell].mean(), abs=0.03
    )
    assert "1 unchanged" in reader.output("update")
    level = oceanwind.open_atlas("oahu")["return_level"].sel(return_period=50)
    assert np.nanmax(level) == pytest.approx(world.track.speed.max(), rel=0.15)

    def design_wind(name="design_wind"):
        return oceanwind.open_atlas("oahu")[name].sel(return_period=50, height=150)

    xr.testing.assert_equal(reader.values[-1], design_wind())
    # The design wind is that of 10 minutes at a point at 150 m, and the passes are at 10 m.
    # A small cell has few passes, so only its interval need reach below the upper bound.
    assert np.nanmin(reader.values[-1]) / world.track.speed.max() > 1.3
    assert np.nanmax(design_wind("design_wind_lower")) / world.track.speed.max() < 1.8
    oceanwind.atlas("oahu", resolution=2)  # One cell then holds them all.
    assert 1.3 < np.nanmax(design_wind()) / world.track.speed.max() < 1.8


def check_calibration(reader, world):
    relations = reader.output("--reference").partition("Files")[0]
    assert numbers(relations, "METOP-A")[5] == pytest.approx(1 / 0.9, abs=0.03)
    speeds = world.records.query("mission == 'QUIKSCAT'").speed
    counts, means = (oceanwind.open_atlas("OUT")[n] for n in ("observation_count", "mean_speed"))
    mean = means.sel(height=10).weighted(counts).mean()
    assert float(mean) == pytest.approx(speeds.mean(), abs=0.2)


def check_catalog(reader, world):
    assert numbers(reader.output("oahu"), "Observations") == [(world.track.flag == 1).sum()]
    assert numbers(reader.output("our-ascat"), "Observations") == [16]
    years = pd.to_datetime(world.track.seconds, unit="s", origin="2000").year
    expected = world.track.speed[years.isin([2002, 2003])].mean()
    assert float(reader.values[-1]) == pytest.approx(expected, abs=0.001)


def check_compare(reader, world):
    era5, wrf = (
        numbers(reader.output(n), "Mean at 10 m") for n in ("era5-ncar", "wrf/wrfout_d02_*")
    )
    assert era5 == pytest.approx(wrf, abs=0.02)
    assert numbers(reader.output("other-atlas"), "Difference")[:2] == [0, 0]
    assert float(reader.values[-1].mean()) == pytest.approx(era5[0] - era5[1], abs=0.1)
    # One of the two missions reads 10% low.
    expected = -data.MODEL_EXCESS - 0.05 * world.records.speed.mean()
    assert numbers(reader.output("--collocate"), "Difference")[0] == pytest.approx(
        expected, abs=0.3
    )


def check_exports(reader, world):
    counts = xr.load_dataset("atlas.nc", decode_timedelta=False)["observation_count"]
    assert int(counts.sum()) == numbers(world.run, "Observations")[0]
    assert Path("wind.tif").read_bytes()[:2] in (b"II", b"MM")
    assert pd.read_csv("ports-wind.csv")["observation_count"].notna().tolist() == [True, False]


def check_extremes(reader, world):
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert reader.recipes[0].cyclone_tracks
    assert (reader.values[0].diff("return_period") > 0).sum() == 4


def check_formats(reader, world):
    assert reader.recipes[1].quality["cf-grid"]["mission"] == "CFOSAT"


def check_models(reader, world):
    assert numbers(reader.output("our-hindcast"), "Difference")[0] < -data.MODEL_EXCESS / 2
    counts = oceanwind.open_atlas("era5-atlas")["observation_count"].values
    assert set(counts.ravel()) == {0, 31 * 8}


def check_recipes(reader, world):
    assert (reader.recipes[0].resolution, reader.recipes[0].despike) == (0.5, False)


def check_report(reader, world):
    assert "SYNTHETIC" in reader.output("report")


def check_resource(reader, world):
    assert 0.3 < float(reader.values[0].mean()) < 0.9
    assert len(reader.recipes[0].turbines) == 3


def check_sites(reader, world):
    mean, level = reader.values[0]
    assert pd.read_csv("site.csv")["speed_100m"].mean() == pytest.approx(mean, abs=0.01)
    assert level > mean
    assert numbers(reader.output("lidar/*.csv"), "at 100 m: mean")[0] == 11

    short = reader.output("site")
    low, _, hub = numbers(short, "Mean wind (m/s)")
    assert low == pytest.approx(site_speeds(world).mean(), abs=0.03)
    assert 1.15 < hub / low < 1.35
    power = np.interp(pd.read_csv("site.csv")["speed_140m"], [3, 11, 25], [0, 8, 8], right=0)
    energy = numbers(short, "my-turbine (MWh a year)")[-1]
    assert energy == pytest.approx(power.mean() * 8766, rel=0.002)
    assert numbers(short, "50-year wind over 10 minutes (m/s)")[0] > site_speeds(world).max()
    assert reader.names["result"]["return_level_point"]["50"] > site_speeds(world).max()
    assert Path("site.tab").read_text().splitlines()[1].split()[2].startswith("140")


def check_storage(reader, world):
    assert "all sound" in reader.output("verify")
    assert oceanwind.verify("OUT")["ok"]
    [by_mission] = reader.values
    in_box = world.records.query("mission == 'QUIKSCAT' and lat >= -39.5 and lon < 147.5").speed
    assert by_mission["QUIKSCAT/scatterometer"] == pytest.approx(in_box.mean(), abs=0.001)


def check_study(reader, world):
    assert "by satellites" in reader.output("--losses")
    assert numbers(reader.output("station"), "correlation")[0] == 1
    assert len(pd.read_csv("hours.csv")) == 8760


def check_validation(reader, world):
    scores = pd.read_csv("checks/matchup_scores.csv").set_index("mission")["bias"]
    assert scores["METOP-A"] - scores["QUIKSCAT"] == pytest.approx(-0.75, abs=0.3)
    assert scores["QUIKSCAT"] == pytest.approx(0, abs=0.2)
    assert "46001" in reader.output("young2020-buoys")


@pytest.mark.parametrize("page", [name for name in RUNNABLE if name != "guide"])
def test_a_pages_examples_run(page, desk, cluster):
    reader = Reader(cluster).follow(TEXTS[page])
    if check := globals().get(f"check_{page.lower()}"):
        check(reader, desk)


def parse(words):
    command = typer.main.get_command(app).commands[words[0]]
    command.make_context(words[0], [str(word) for word in words[1:]])


def test_commands_that_cannot_run_here_are_still_understood():
    lines = []
    for block in (b for text in TEXTS.values() for b in blocks_in(text) if b.excuse):
        if block.language == "yaml":
            lines.append(yaml.safe_load(block.text)["args"])
        else:
            lines += [words[1:] for words in block.commands() if words[0] == "oceanwind"]
    assert len(lines) >= 5
    for words in lines:
        parse(words)


def test_no_example_stands_outside_a_fence():
    for name, text in TEXTS.items():
        assert not re.search(r"^ {4,}(\$ )?oceanwind|```", FENCE.sub("", text), re.MULTILINE), name


def test_a_wrong_example_fails_whether_it_is_run_or_not():
    with pytest.raises(AssertionError, match="failed"):
        Reader("").follow("```sh\noceanwind sources --colour\n```")
    with pytest.raises(TyperException, match="--colour"):
        parse(Block("sh", "sources --colour", "marked").commands()[0])
    with pytest.raises(AssertionError, match="loopback"):
        Reader("").follow("```sh\noceanwind inspect https://127.0.0.1:1/a.nc\n```")
