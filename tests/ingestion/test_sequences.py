"""Whatever befalls the sources and the output, the atlas is that of today's files, or says why not.

Each seed gives one sequence of steps. OCEANWIND_TEST_SEQUENCES sets how many are tried.
"""

import os
import random
import re
import shutil
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.simulate.imos import write_tile
from oceanwind.simulate.swaths import osisaf_swath
from releases.archives import RELEASES, unpack
from support.tiles import assert_same_atlas, random_tile

SEQUENCES = int(os.environ.get("OCEANWIND_TEST_SEQUENCES", 3))
STEPS = 24
DAY = 86400
BOXES = [(179, -41, 181, -40), (179, -41, 180, -40), (179, -42, 182, -39)]
TILES = [(-41, 179), (-41, 180), (-40, 181), (-42, 179)]
CHOICES = {
    "bbox": BOXES,
    "start": ["2000", "2002", "2003-06"],
    "end": ["2004", "2006-11-10", "2010"],
    "resolution": [0.5, 1],
    "quality": [
        {},
        {"imos-scatterometer": {"keep_flags": [1, 4]}},
        {"osisaf-l2": {"drop_bits": [14, 15]}},
    ],
    "calibration": ["none", [{"mission": "SIM-K", "product": "imos", "slope": 1.1}]],
}
LOSABLE = [
    "catalog.yaml",
    "observations/segments/*",
    "observations/manifests/*",
    "pieces/*/*",
    "references/*",
    "atlas/*/mean_speed/0*",
    "atlas/*/.zmetadata",
]


class Years:
    """An archive that changes, and an output that is kept from it."""

    def __init__(self, folder, seed, cluster):
        self.folder, self.cluster, self.random = folder, cluster, random.Random(seed)
        self.source, self.out, self.numbers = folder / "source", folder / "out", count(1)
        self.settings = {"bbox": BOXES[0], "resolution": 1, "products": "climatology"}
        self.log = []
        self.has_moved = False
        # This one is never deleted, so that no selection is empty.
        write_tile(self.source, random_tile(-41, 179, "SIM-K", passes=40))

    def files(self):
        return sorted(self.source.rglob("*.nc"), key=lambda path: (path.name, path))

    def _any_file(self):
        return self.random.choice(self.files())

    def _write_like(self, name, target):
        """Write other winds at the times and places that a name stands for."""
        factor = self.random.uniform(0.8, 1.2)
        if name.startswith("IMOS") and "Wind-SIM" in name:
            mission, corner = name.split("Wind-")[1].split("_FV02_")
            tile = random_tile(-int(corner[:3]), int(corner[5:8]), mission, passes=40)
            shift = 2 * int(name.split("-DM")[1][:2])
            tile = replace(tile, speed=(tile.speed * factor).round(2), seconds=tile.seconds + shift)
            content = write_tile(self.folder / "scratch", tile).read_bytes()
        elif name.startswith("ascat"):
            day = np.datetime64(f"{name[6:10]}-{name[10:12]}-{name[12:14]}") - np.datetime64("2000")
            content = swath(day.astype(int), factor).content
        else:
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)

    def add(self):
        if self.random.random() < 0.5:
            name = swath(self.random.choice([800, 1300, 2500, 2510]), 1).name
        else:
            (south, west), mission = self.random.choice(TILES), self.random.choice("AB")
            name = f"IMOS_SRS-Surface-Waves_M_Wind-SIM-{mission}_FV02_0{-south}S-{west}E-DM00.nc"
        if all(path.name != name for path in self.files()):
            self._write_like(name, self.source / name)

    def rewrite(self):
        self._write_like((path := self._any_file()).name, path)

    def reissue(self):
        path, number = self._any_file(), next(self.numbers)
        if "Wind-SIM" in path.name:
            name = f"{path.name.split('-DM')[0]}-DM{number:02d}.nc"
        elif path.name.startswith("ascat"):
            name = f"{path.name.split('_250_')[0]}_250_{3300 + number}_ovw.l2.nc"
        else:
            return
        self._write_like(name, path.with_name(name))
        if self.random.random() < 0.6:
            path.unlink()

    def delete(self):
        if "SIM-K" not in (path := self._any_file()).name:
            path.unlink()

    def move_file(self):
        path, folder = self._any_file(), self.source / f"part{next(self.numbers)}"
        folder.mkdir()
        path.rename(folder / path.name)

    def move_source(self):
        moved = self.folder / f"source{next(self.numbers)}"
        if self.random.random() < 0.5:
            self.source.rename(moved)
        else:
            shutil.copytree(self.source, moved, copy_function=shutil.copy)
            shutil.rmtree(self.source)
        self.source, self.has_moved = moved, True

    def lose(self):
        if victims := sorted(self.out.glob(self.random.choice(LOSABLE))):
            self.random.choice(victims).unlink()
        # Some losses show only when their object is read.
        oceanwind.verify(self.out, cluster=self.cluster)
        self.update(prune=self.random.random() < 0.5)

    def clean(self):
        before = oceanwind.open_atlas(self.out).load()
        oceanwind.clean(self.out, delete=True, keep_days=0)
        assert_same_atlas(oceanwind.open_atlas(self.out), before)
        assert oceanwind.verify(self.out, cluster=self.cluster)["faults"] == {}

    def change(self):
        key = self.random.choice(list(CHOICES))
        self.update(**{key: self.random.choice(CHOICES[key])})

    def prune(self):
        self.update(prune=True)

    def update(self, prune=False, **changes):
        self.log.append((prune, changes))
        self.settings |= changes
        options = {"cluster": self.cluster, "prune": prune, **changes}
        if self.has_moved:
            with pytest.raises(
                OceanwindError, match=r"looks absent.*run NEW_PLACE.*latest"
            ) as said:
                oceanwind.update(self.out, **options)
            options["forget"] = re.findall(r"latest --forget (\S+)`", str(said.value))
            oceanwind.run(self.source, out=self.out, recipe="latest", **options)
            self.has_moved = False
        else:
            oceanwind.update(self.out, **options)
        self._check(prune)

    def _check(self, pruned):
        latest = (self.out / "latest.txt").read_text()
        assert f"/{latest}'" in (self.out / "catalog.yaml").read_text()
        assert f'"./{latest}"' in (self.out / "stac.json").read_text()
        fresh = self.folder / f"fresh{next(self.numbers)}"
        oceanwind.run(self.source, out=fresh, cluster=self.cluster, **self.settings)
        ours, expected = (oceanwind.open_atlas(out).load() for out in (self.out, fresh))
        assert ours.attrs["settings"] == expected.attrs["settings"]
        says_why = "--prune" in ours.attrs["comment"]
        if pruned or not says_why:
            assert_same_atlas(ours, expected)
            assert not says_why
        shutil.rmtree(fresh)

    def live(self):
        steps = {
            self.add: 4, self.rewrite: 2, self.reissue: 2, self.delete: 2, self.move_file: 1,
            self.move_source: 1, self.lose: 2, self.clean: 1, self.change: 3, self.update: 1,
            self.prune: 1,
        }  # fmt: skip
        try:
            for step in [*self.random.choices([*steps], [*steps.values()], k=STEPS), self.prune]:
                self.log.append(step.__name__)
                step()
        finally:
            print(self.log)


def swath(day, factor):
    lat, lon = np.meshgrid(np.arange(-41.875, -39, 0.25), np.arange(178.625, 182.5, 0.25))
    seconds = day * DAY + 4.0 * np.indices(lat.shape)[0]
    flags = np.where(np.arange(lat.size).reshape(lat.shape) % 5, 0, 1 << 15)
    speed = factor * (8 + np.sin(9 * lat + lon))
    return osisaf_swath("METOP-A", lat, lon, seconds, speed, 0 * lat, flags=flags)


@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_a_new_output(seed, cluster, tmp_path):
    years = Years(tmp_path, seed, cluster)
    for _ in range(4):
        years.add()
    oceanwind.run(years.source, out=years.out, cluster=cluster, **years.settings)
    years.live()


@pytest.mark.parametrize("seed", range(max(SEQUENCES // 3, 1)))
@pytest.mark.parametrize("version", RELEASES)
def test_an_output_of_an_earlier_release(version, seed, cluster, tmp_path):
    """Its sources were in a bucket, of which the first step takes a copy."""
    study = unpack(f"{version}-study", tmp_path / "study")
    (study / "inputs/satellites/tiles/truncated.nc").unlink()
    shutil.copytree(study / "inputs/satellites", tmp_path / "source")
    shutil.copytree(study / "satellites", tmp_path / "out")
    years = Years(tmp_path, 100 + seed, cluster)
    summary = oceanwind.run(years.source, out=years.out, cluster=cluster, **years.settings)
    assert summary["files"]["replaced"] == 5
    years.live()
