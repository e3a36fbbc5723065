"""The guide, followed on real files, prints what it shows."""

import gzip
from pathlib import Path

import yaml

from oceanwind.shipped import CATALOG_FOLDER
from support.areas import square, write_geojson
from support.examples import FENCE, PAGES, Reader


def write_mirror(data):
    """Stand in for IMOS's and NDBC's servers, and return the catalog that says so."""
    Path("ndbc/data/historical").mkdir(parents=True)
    Path("ndbc/data/historical/stdmet").symlink_to(data / "buoy51003/ndbc")
    Path("ndbc/metadata").mkdir()
    unzip(data / "ndbc/stations/stationmetadata.xml.gz", "ndbc/metadata/stationmetadata.xml")
    ndbc = yaml.safe_load((CATALOG_FOLDER / "stations.yaml").read_text())["sources"]["ndbc"]
    ndbc["parameters"]["root"]["default"] = str(Path("ndbc").resolve())
    tiles = [str(data / "imos/oahu"), str(data / "buoy51003/tiles")]
    imos = {"driver": "oceanwind_archive", "args": {"urlpath": tiles}}
    Path("mirror.yaml").write_text(
        yaml.safe_dump({"sources": {"ndbc": ndbc, "imos-altimeter": imos}})
    )
    return str(Path("mirror.yaml").resolve())


def unzip(source, target):
    Path(target).write_bytes(gzip.decompress(source.read_bytes()))


def test_the_guide_shows_real_output(data, cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OCEANWIND_CATALOG", write_mirror(data))
    monkeypatch.setenv("OCEANWIND_CLUSTER", cluster)
    unzip(data / "cyclones/ibtracs_us_agencies_1980.csv.gz", "ibtracs.since1980.list.v04r01.csv")
    write_geojson(Path("lease.geojson"), Lease=[square(-158.5, 20.5, 0.5)])

    reader, shown = Reader(cluster), []
    for block in FENCE.finditer(PAGES["guide"].read_text(encoding="utf-8")):
        if block["language"] == "text":
            printed = " ".join(reader.output().split())
            shown += [(" ".join(line.split()), printed) for line in block["text"].splitlines()]
        else:
            reader.follow(block[0])
    assert len(shown) > 30
    assert [line for line, printed in shown if line not in printed] == []
    assert "validation-scatter" in Path("report/index.html").read_text(encoding="utf-8")
