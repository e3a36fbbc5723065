from functools import partial

import pytest

import oceanwind
from oceanwind.simulate.imos import write_tile
from support.following import QUICK, TILES


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(out, cluster):
    return partial(oceanwind.run, out=out, cluster=cluster, **QUICK)


@pytest.fixture
def update(out, cluster):
    return partial(oceanwind.update, out, cluster=cluster)


@pytest.fixture
def paths(tmp_path):
    return [write_tile(tmp_path / "a", tile) for tile in TILES]
