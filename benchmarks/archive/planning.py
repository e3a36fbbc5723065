"""The client's side of a global 0.25° run on 300,000 tiles, and of its updates.

python planning.py OUT [ARCHIVE]

With an archive it is `run`, and without one `update`. The files are sparse, of a real tile's size.
Listing, planning, scheduling and publishing are the product's own, on its local cluster, whose
scheduler is in the client. Each task is replaced by one that only returns what the real one would,
for 100,000 observations a file.
"""

import json
import os
import shutil
import sys
import time
from dataclasses import asdict, replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from meter import measure, peak_memory
from tiles import MISSIONS

import oceanwind
from oceanwind.analysis.atlases import building, publishing
from oceanwind.analysis.atlases.assembly import Assembly
from oceanwind.analysis.atlases.chunks import ChunkResult
from oceanwind.cluster.worker_start import keep_freed_memory
from oceanwind.ingestion.layers import Binned
from oceanwind.ingestion.satellites import plan as satellite_plan
from oceanwind.ingestion.satellites.binning import FileBatch
from oceanwind.inputs import files as input_files
from oceanwind.readers.satellites import imos
from oceanwind.science.observations.sensors import Sensor
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.integrity import SegmentCheck
from oceanwind.storage.observations.manifest import TILE_TABLE, Extent, Layer, Segment
from oceanwind.storage.observations.segments import GROUP_ROWS
from oceanwind.storage.references.kerchunk_json import ReferenceStore

FILES, FILE_BYTES, FILE_ROWS = 300_000, 900_000, 100_000
SENSORS = {m.name: Sensor(m.name, "scatterometer", "imos", calibrated=True) for m in MISSIONS}
FOLDER = "imos-data/IMOS/SRS/Surface-Waves/Wind-Scatterometry-DM00"
"""The real archive's, so that the paths are no shorter than its URLs."""


def write_tile(root, number):
    tile, mission = number // len(MISSIONS), MISSIONS[number % len(MISSIONS)].name
    south, west = tile // 360 - 60, tile % 360
    corner = f"{abs(south):03d}{'S' if south < 0 else 'N'}-{west:03d}E"
    folder = root / mission / imos.folder_of(south, west)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"IMOS_SRS-Surface-Waves_M_Wind-{mission}_FV02_{corner}-DM00.nc"
    with path.open("wb") as file:
        file.truncate(FILE_BYTES)
    return path


def write_archive(root, files):
    if not (root / ".finished").exists():
        for number in range(files):
            write_tile(root, number)
        (root / ".finished").touch()
    return root


def record_of(batch, need):
    """Return a record with every field of a real one. What differs there differs here."""
    tile, checksum = need.listed.clues.tile, digest(need.listed.file.location.url)
    south, west, jitter = tile // 360 - 90, tile % 360 - 180, int(checksum[:4], 16)
    seconds = (10**8 + jitter, 6 * 10**8 + jitter)
    return replace(
        batch._record(need, imos.SCATTEROMETER.name),
        revision=imos.SCATTEROMETER.revision,
        extent=Extent(seconds, (south, south + 1), (west, west + 1), checksum),
        sensor=SENSORS[need.listed.clues.mission],
        count=FILE_ROWS,
        dropped={"quality flag": 3000 + jitter},
        credit=imos.CREDIT,
    )


def bin_batch(batch):
    Path(batch.output.location.url, "starts").mkdir(parents=True, exist_ok=True)
    Path(batch.output.location.url, "starts", str(time.time())).touch()
    listed = [need.listed for need in batch.needs]
    files = tuple(record_of(batch, need) for need in batch.needs)
    references = ReferenceStore(batch.output.location)
    references.save({references.name(each.file, whole=False): {} for each in listed})
    tiles, counts = np.unique([each.clues.tile for each in listed], return_counts=True)
    table = np.zeros(tiles.size, TILE_TABLE)
    table["tile"], table["count"] = tiles, counts * FILE_ROWS
    offsets = tuple(7 * row for row in range(0, len(files) * FILE_ROWS + GROUP_ROWS, GROUP_ROWS))
    segment = Segment(f"{digest(files[0].url)}.zarr.zip", offsets[-1], offsets, table.tobytes())
    return Binned(Layer(files, tuple(SENSORS.values()), (segment,)), segment.name, {})


def compute_chunk(task):
    rows = sum(after - first for part, _ in task.excerpt.parts for first, after in part.runs)
    spans = [[asdict(sensor), rows // len(SENSORS), 0, 10**8] for sensor in SENSORS.values()]
    tally = {"dropped": {}, "contradicted": 0, "sensors": spans, "cells": 64, "flags": [[0, 64]]}
    return ChunkResult({}, tally, computed=True)


def stored_attributes(target):
    path = Path(target.url, "attributes.json")
    return json.loads(path.read_text()) if path.exists() else None


def report(work, files=FILES):
    """Run on the whole archive, and update it with nothing new and with one more tile."""
    archive = write_archive(work / f"sparse-{files}" / FOLDER, files)
    shutil.rmtree(out := work / "planned", ignore_errors=True)
    print_cost("First run", out, archive)
    print_cost("Update with nothing new", out)
    added = write_tile(archive, files)
    try:
        print_cost("Update with one new file", out)
    finally:
        added.unlink()
    shutil.rmtree(out)


def print_cost(label, *arguments):
    found = json.loads(measure(sys.executable, __file__, *arguments).output)
    first = f", first task {found['first_task']:.0f} s later" if found["read"] else ""
    print(
        f"{label}, {found['read']:,} of {found['files']:,} files read, {found['chunks']:,} chunks: "
        f"listed in {found['listing']:.0f} s{first}; client and scheduler {found['cpu']:.0f} CPU s "
        f"and {found['memory'] / 1e9:.2f} GB",
        flush=True,
    )


def main(out, archive=None):
    keep_freed_memory()  # As the command does.
    list_inputs, moments = input_files.list_inputs, {}

    def timed_listing(*arguments, **options):
        moments["began"] = time.time()
        inputs = list_inputs(*arguments, **options)
        moments["listed"] = time.time()
        return inputs

    class Unread(FileBatch):
        read = bin_batch

    class Idle(Assembly):
        def write_block(self, task):
            pass

        def finish(self, task):
            _, attrs, notices = task
            stored = attrs | {"comment": "\n".join(notices)}
            (self.store / "attributes.json").write(json.dumps(stored).encode())
            return notices

    with (
        patch.object(input_files, "list_inputs", timed_listing),
        patch.object(satellite_plan, "FileBatch", Unread),
        patch.object(SegmentCheck, "passes", lambda check, layer: True),
        patch.multiple(building, compute_chunk=compute_chunk, compile_product=len, Assembly=Idle),
        patch.multiple(
            publishing,
            sound_attributes=stored_attributes,
            follow_catalog=lambda output: [],
        ),
    ):
        if archive:
            world = (-180, -90, 180, 90)
            summary = oceanwind.run(archive, out=out, bbox=world, resolution=0.25, workers=2)
        else:
            summary = oceanwind.update(out, workers=2)
    starts = [float(path.name) for path in out.glob("starts/*")]
    shutil.rmtree(out / "starts", ignore_errors=True)
    figures = {
        "files": summary["files"]["listed"],
        "read": summary["files"]["read"],
        "chunks": summary["chunks"]["total"],
        "listing": moments["listed"] - moments["began"],
        "first_task": min(starts) - moments["listed"] if starts else None,
        "cpu": time.process_time(),
        "memory": peak_memory(os.getpid()),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
