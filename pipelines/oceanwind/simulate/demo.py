"""The real pipeline on a small simulated archive."""

import json
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from oceanwind.analysis.atlases.publishing import publish_atlas
from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.ingestion.following import Policy
from oceanwind.ingestion.update import update_store
from oceanwind.inputs.files import find_inputs
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.selection import period_between
from oceanwind.simulate.imos import Mission, simulate_archive
from oceanwind.simulate.weather import Weather
from oceanwind.storage.locations.location import Location
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output

BASS_STRAIT = (142.0, -44.0, 151.0, -37.0)
MISSIONS = (
    Mission("SIM-A", "2001", "2009", local_hour=6.0),
    Mission("SIM-B", "2007", "2016", local_hour=9.5, coverage=0.4),
    Mission("SIM-C", "2012", "2016", local_hour=0.5, coverage=0.5),
)


ARCHIVE = "synthetic-archive"
_LEASE = [(0.1, 0.2), (0.7, 0.1), (0.9, 0.55), (0.5, 0.85), (0.15, 0.6), (0.1, 0.2)]
"""Degrees east and north of the region's corner."""


def write_lease(output: Output) -> str:
    """Write an imaginary lease area into `output`, and return its URL."""
    west, south = BASS_STRAIT[:2]
    outline = {"type": "Polygon", "coordinates": [[(west + x, south + y) for x, y in _LEASE]]}
    lease = {"type": "Feature", "properties": {"name": "Imaginary lease"}, "geometry": outline}
    (file := output.location / "lease.geojson").write(json.dumps(lease).encode())
    return file.url


def publish_demo(output: Output, workers: Workers) -> dict[str, Any]:
    """Simulate what is missing of the archive in `output`, publish its atlas, and summarise it."""
    store = ObservationStore.open(output, required=False)
    if not all(record.synthetic for record in store.manifest.files):
        raise OceanwindError(
            f"{output.location} holds real observations, which the demo would mix with synthetic "
            "ones. Give it another --out."
        )
    archive = output.location / ARCHIVE
    recipe = load_recipe(bbox=BASS_STRAIT, resolution=0.5)
    missing = [mission for mission in MISSIONS if not _marker(archive, mission).exists()]
    list(workers.map(partial(_simulate, archive, BASS_STRAIT), missing, "Simulating missions"))
    inputs = find_inputs([archive.url], recipe, output, None, archive.options)
    store, ingested = update_store(store, inputs, recipe, workers, Policy())
    return publish_atlas(store, recipe, workers) | {"files": ingested["files"]}


def _simulate(archive: Location, box: tuple[float, float, float, float], mission: Mission) -> None:
    weather = Weather(box, period_between("2001", "2015"))
    with TemporaryDirectory() as scratch:
        paths = simulate_archive(
            Path(scratch), box, [mission], weather.wind, slots=3, coast=coast_distance()
        )
        archive.write_all(
            {path.relative_to(scratch).as_posix(): path.read_bytes() for path in paths}
        )
    _marker(archive, mission).write(b"")


def _marker(archive: Location, mission: Mission) -> Location:
    return archive / f".{mission.name}.complete"
