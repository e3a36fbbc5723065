"""The client's and the scheduler's side of a global 0.25° run on 300,000 tiles.

python planning.py OUT ARCHIVE...

The files are sparse, of a real tile's size. Listing, planning, scheduling and publishing are the
product's own, with a scheduler in its own process. Each task is replaced by one that only returns
what the real one would, for 100,000 observations a file.
"""

import json
import os
import shutil
import sys
import time
from dataclasses import asdict
from pathlib import Path
from unittest.mock import patch

import numpy as np
from distributed import Client, SubprocessCluster
from meter import measure, peak_memory
from tiles import MISSIONS

import oceanwind
from oceanwind.analysis.atlases import publishing
from oceanwind.analysis.atlases.assembly import Assembly
from oceanwind.analysis.atlases.chunks import ChunkResult
from oceanwind.api import given
from oceanwind.ingestion.layers import Binned
from oceanwind.ingestion.satellites import plan as satellite_plan
from oceanwind.ingestion.satellites.binning import FileBatch
from oceanwind.readers.satellites.imos import CREDIT, folder_of
from oceanwind.science.observations.sensors import Sensor
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.integrity import SegmentCheck
from oceanwind.storage.observations.manifest import TILE_TABLE, FileRecord, Layer, Segment
from oceanwind.storage.observations.segments import GROUP_ROWS

FILES, FILE_BYTES, FILE_ROWS = 300_000, 900_000, 100_000
SENSORS = {m.name: Sensor(m.name, "scatterometer", "imos", calibrated=True) for m in MISSIONS}


def write_archive(root, numbers):
    if (root / ".finished").exists():
        return root
    for number in numbers:
        tile, mission = number // len(MISSIONS), MISSIONS[number % len(MISSIONS)].name
        south, west = tile // 360 - 60, tile % 360
        corner = f"{abs(south):03d}{'S' if south < 0 else 'N'}-{west:03d}E"
        folder = root / mission / folder_of(south, west)
        folder.mkdir(parents=True, exist_ok=True)
        name = f"IMOS_SRS-Surface-Waves_M_Wind-{mission}_FV02_{corner}-DM00.nc"
        with (folder / name).open("wb") as file:
            file.truncate(FILE_BYTES)
    (root / ".finished").touch()
    return root


def bin_batch(batch):
    Path(batch.output.location.url, "starts").mkdir(parents=True, exist_ok=True)
    Path(batch.output.location.url, "starts", str(time.time())).touch()
    listed = [need.listed for need in batch.needs]
    files = tuple(
        FileRecord(
            str(each.file.location), each.file.size, each.file.version, batch.source,
            "imos-scatterometer", "{}", sensor=SENSORS[each.clues.mission], count=FILE_ROWS,
            dropped={"quality flag": 3000}, credit=CREDIT,
        )
        for each in listed
    )  # fmt: skip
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


def report(work):
    """Run on the whole archive, and then again, in a new process, with one more tile."""
    sources = [write_archive(work / "sparse-tiles", range(FILES))]
    more = write_archive(work / "sparse-more", [FILES])
    shutil.rmtree(out := work / "planned", ignore_errors=True)
    for label, archives in (("First run", sources), ("Update", [*sources, more])):
        found = json.loads(measure(sys.executable, __file__, out, *archives).output)
        print(
            f"{label}, {found['files']:,} files and {found['chunks']:,} chunks: listed in "
            f"{found['listing']:.0f} s, first task {found['first_task']:.0f} s later (target 60), "
            f"{found['client_cpu']:.0f} CPU s; client {found['client'] / 1e9:.2f} GB, "
            f"scheduler {found['scheduler'] / 1e9:.2f} GB (target 2 each)"
        )
    shutil.rmtree(out)


def main(out, *archives):
    find_inputs, moments = given.find_inputs, {}

    def timed_listing(*arguments):
        moments["began"] = time.time()
        inputs = find_inputs(*arguments)
        moments["listed"] = time.time()
        return inputs

    class Unread(FileBatch):
        read = bin_batch

    class Idle(Assembly):
        def write_block(self, task):
            pass

        def finish(self, task):
            return []

    with (
        SubprocessCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            dashboard_address="127.0.0.1:0",
            silence_logs=40,
        ) as cluster,
        Client(cluster) as client,
        patch.object(given, "find_inputs", timed_listing),
        patch.object(satellite_plan, "FileBatch", Unread),
        patch.object(SegmentCheck, "passes", return_value=True),
        patch.multiple(publishing, compute_chunk=compute_chunk, Assembly=Idle),
    ):
        summary = oceanwind.run(
            *archives, out=out, bbox=(-180, -90, 180, 90), resolution=0.25, cluster=client
        )
        scheduler = client.run_on_scheduler(os.getpid)
        starts = [float(path.name) for path in (out / "starts").iterdir()]
        figures = {
            "files": summary["files"]["listed"],
            "chunks": summary["chunks"]["total"],
            "listing": moments["listed"] - moments["began"],
            "first_task": min(starts) - moments["listed"],
            "client_cpu": time.process_time(),
            "client": peak_memory(os.getpid()),
            "scheduler": peak_memory(scheduler),
        }
    shutil.rmtree(out / "starts")
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
