import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st

from oceanwind import OceanwindError
from oceanwind.science.observations.columns import COLUMNS, Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.storage.observations.manifest import Layer, Manifest
from oceanwind.storage.observations.segments import write_segment
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import Output

SENSORS = (Sensor("A", "scatterometer", "test"),)


def stored(folder, rows):
    random = np.random.default_rng(rows)
    columns = {name: random.integers(0, 3000, rows).astype(kind) for name, kind in COLUMNS.items()}
    columns["tile"] %= 40
    columns["sensor"][:] = columns["file"][:] = 0
    observations = Observations(**columns).by_tile()
    output = Output.at(folder)
    segment = write_segment(output.segments, observations, SENSORS)
    store = ObservationStore(output, Manifest((Layer((), SENSORS, (segment,)),)))
    return observations, store, folder / "observations/segments" / segment.name


@pytest.fixture(scope="module", params=[5, 65_536, 400_000])
def written(request, tmp_path_factory):
    return stored(tmp_path_factory.mktemp("store"), request.param)


@given(st.sets(st.integers(0, 45)))
def test_any_tiles_come_back_as_they_were_stored(written, tiles):
    observations, store, _ = written
    expected, found = (
        observations[np.isin(observations.tile, list(tiles))],
        store.excerpt(list(tiles)).read(),
    )
    for name in COLUMNS:
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))


def test_a_segment_is_plain_zarr(written):
    observations, _, path = written
    with zarr.storage.ZipStore(path, mode="r") as archive:
        np.testing.assert_array_equal(
            zarr.open_group(archive, mode="r")["time"][:], observations.time
        )


@pytest.mark.parametrize("damage", ["flip", "cut"])
def test_a_damaged_segment_is_an_error_and_not_a_wrong_value(tmp_path, damage):
    _, store, path = stored(tmp_path, 20_000)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content if damage == "flip" else content[: len(content) // 2])
    with pytest.raises(OceanwindError, match="damaged"):
        store.excerpt(range(40)).read()
