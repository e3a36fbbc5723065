"""Record what a release wrote and offered, for the tests that later versions must pass.

Run it once for each release, with that release's code first on the path:

    PYTHONPATH=RELEASE/pipelines:tests python tests/releases/record.py

All its winds are synthetic. They are read from an S3 server on loopback, so that no stored URL
names a folder of this machine.
"""

import json
import os
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import s3fs

import oceanwind
from oceanwind.settings.selection import period_between
from oceanwind.simulate import rss
from oceanwind.simulate.imos import Mission, simulate_archive
from oceanwind.simulate.ndbc import Buoy, simulate_buoys
from oceanwind.simulate.weather import Weather
from support.s3 import S3Server
from support.surface import public_surface

BOX = (179, -41, 181, -40)
WIND = Weather(BOX, period_between("2001", "2006")).wind
MISSIONS = [
    Mission("SIM-A", "2001", "2007", coverage=0.08, slope=1.08, offset=-0.3),
    Mission("SIM-B", "2003", "2004", local_hour=9.5, coverage=0.2, slope=0.9),
]
RECIPE = """\
base: standard
bbox: [179, -41, -179, -40]
start: 2002
resolution: 0.5
percentiles: [50, 95]
calibration: calibration.yaml
products: [climatology]
"""
KEPT = ["observation_count", "mean_speed"]


def near_the_box(lat, lon, seconds):
    inside = (np.abs(lat + 40.5) < 1) & (np.abs(lon % 360 - 180) < 2)
    return np.where(inside, 9 + np.sin(7 * lon), np.nan), 250 + 0 * lat


def values_in(out):
    atlas = oceanwind.open_atlas(out)
    return {name: atlas[name].values.tolist() for name in ["lat", "lon", *KEPT]}


def write_output(folder, server):
    simulate_archive(folder / "sources", BOX, MISSIONS, WIND, slots=2)
    day = rss.bytemap("QUIKSCAT", "2006-09-01", near_the_box)
    simulate_buoys(folder.parent / "buoys", [Buoy("46901", -40.5, 179.5, 2003, 2003)], WIND)
    server.client.create_bucket(Bucket="released")
    server.upload(folder / "sources", "s3://released/sources")
    server.put(f"s3://released/sources/{day.name}", day.content)  # Too large to keep.
    server.upload(folder.parent / "buoys", "s3://released/buoys")

    out, box = "s3://released/out", {"bbox": BOX, "workers": 1}
    oceanwind.index("s3://released/sources/SIM-A", out=out, **box)
    oceanwind.run("s3://released/sources", out=out, resolution=1, **box)
    fitted = oceanwind.calibrate(
        out, stations="s3://released/buoys", min_points=1, min_matchups=20, workers=1,
        out=folder / "calibration.yaml",
    )  # fmt: skip
    values = {"standard": values_in(out), "relations": fitted["missions"]}
    s3fs.S3FileSystem(skip_instance_cache=True).get(out, str(folder / "out"), recursive=True)

    (folder / "recipe.yaml").write_text(RECIPE)
    oceanwind.atlas(out, recipe=folder / "recipe.yaml", workers=1)
    (folder / "values.json").write_text(json.dumps(values | {"recipe": values_in(out)}))


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def main():
    os.environ |= dict.fromkeys(["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"], "testing")
    os.environ |= {"AWS_DEFAULT_REGION": "us-east-1", "AWS_EC2_METADATA_DISABLED": "true"}
    server = S3Server()
    os.environ["AWS_ENDPOINT_URL"] = server.endpoint
    name = Path(__file__).with_name(oceanwind.__version__)
    with tempfile.TemporaryDirectory() as scratch:
        write_output(folder := Path(scratch) / "release", server)
        with tarfile.open(f"{name}.tar.xz", "w:xz") as archive:
            archive.add(folder, ".", filter=anonymous)
    Path(f"{name}.txt").write_text("".join(f"{line}\n" for line in public_surface()))


if __name__ == "__main__":
    main()
