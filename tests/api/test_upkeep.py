import shutil
from pathlib import Path

import pytest

import oceanwind
from oceanwind import OceanwindError
from oceanwind.simulate.imos import write_tile
from oceanwind.storage.published.leases import lease
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.results import publish_files, with_summary
from support.tiles import BASIC, assert_same_atlas, random_tile, write_archive


@pytest.fixture
def made(tmp_path, cluster):
    """An output, and the function that runs it again."""
    write_archive(tmp_path / "tiles", [(0, 0), (0, 90)], passes=50)

    def run(source=tmp_path / "tiles", **settings):
        return oceanwind.run(source, out=tmp_path / "out", cluster=cluster, **BASIC | settings)

    run()
    return tmp_path / "out", run


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def spoil(path, how):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0x10
    path.unlink() if how == "missing" else path.write_bytes(content)


@pytest.mark.parametrize("how", ["missing", "damaged"])
@pytest.mark.parametrize(
    "victim", ["atlas/*/monthly_mean/0.0.0", "atlas/*/lat/0", "observations/segments/*"]
)
def test_verify_names_the_object_and_a_rerun_mends_it(made, cluster, victim, how):
    out, run = made
    before = oceanwind.open_atlas(out).load()
    spoil(path := next(out.glob(victim)), how)
    report = oceanwind.verify(out, cluster=cluster)
    assert (report["ok"], report["faults"]) == (False, {str(path): how})
    run()
    assert oceanwind.verify(out, cluster=cluster)["ok"]
    assert_same_atlas(oceanwind.open_atlas(out), before)


def test_a_damaged_piece_is_computed_again(made):
    out, run = made
    spoil(next(path for path in out.glob("pieces/*/*") if not path.suffix), "damaged")
    shutil.rmtree(out / "atlas")
    assert run()["chunks"]["computed"] == 1


def test_damaged_observations_that_cannot_be_read_again_are_never_dropped_silently(made, tmp_path):
    out, run = made
    next(out.glob("observations/segments/*")).unlink()
    kept, gone = sorted((tmp_path / "tiles").rglob("*.nc"))
    with pytest.raises(OceanwindError, match=f"does not list, such as .*{gone.name}"):
        run(kept)
    assert list(run(kept, skip_unreadable=True)["skipped"]) == [str(gone)]


def test_clean_lists_first_and_removes_only_its_own_unneeded_data(made, cluster, tmp_path):
    out, run = made
    old_atlas = next(out.glob("atlas/*"))
    write_tile(tmp_path / "tiles", random_tile(0, 0, seed=3))
    run()
    theirs = [out / "notes.txt", out / "atlas/mine.zarr/.zgroup", old_atlas / "README"]
    for path in theirs:
        path.parent.mkdir(exist_ok=True)
        path.write_text("Not oceanwind's")
    atlas, before = oceanwind.open_atlas(out).load(), contents(out)

    listed = oceanwind.clean(out, keep_days=0)
    assert contents(out) == before
    kinds = {"atlases", "observations", "manifests", "pieces", "references"}
    assert set(listed["bytes_by_kind"]) == kinds

    oceanwind.clean(out, delete=True, keep_days=0)
    gone = before.keys() - contents(out).keys()
    assert (len(gone), sum(len(before[path]) for path in gone)) == (
        listed["objects"],
        listed["bytes"],
    )
    assert gone.isdisjoint(theirs)
    assert list(old_atlas.iterdir()) == [old_atlas / "README"]
    assert oceanwind.verify(out, cluster=cluster)["ok"]
    assert_same_atlas(oceanwind.open_atlas(out), atlas)
    assert oceanwind.clean(out)["objects"] == 0
    shutil.rmtree(out / "atlas")
    assert run()["chunks"]["computed"] == 0


def test_results_are_verified_and_only_superseded_validations_are_cleaned(made, cluster):
    out, _ = made
    folders = {
        (name, text): Path(
            publish_files(Output.at(out), name, with_summary({"a.csv": text}, {}), "", {}).url
        )
        for name in ("calibration", "validation")
        for text in (b"old", b"new")
    }
    oceanwind.clean(out, delete=True)
    assert [key for key, folder in folders.items() if not folder.exists()] == [
        ("validation", b"old")
    ]
    assert oceanwind.verify(out, cluster=cluster)["ok"]
    (folders["validation", b"new"] / "a.csv").write_bytes(b"now")
    assert list(oceanwind.verify(out, cluster=cluster)["faults"].values()) == ["damaged"]


def test_clean_and_runs_keep_out_of_each_others_way(s3, cluster, tmp_path):
    write_archive(tmp_path, [(0, 0)], passes=5)
    out = s3.bucket()
    for resolution in (1, 2):
        oceanwind.run(tmp_path, out=out, resolution=resolution, cluster=cluster, **BASIC)
    with lease(Output.at(out), "run"), pytest.raises(OceanwindError, match="in use by a run"):
        oceanwind.clean(out, delete=True)
    with lease(Output.at(out), "clean"), pytest.raises(OceanwindError, match="being cleaned"):
        oceanwind.atlas(out, resolution=5, cluster=cluster, **BASIC)
    assert oceanwind.clean(out, delete=True)["objects"] > 0
    assert oceanwind.clean(out)["objects"] == 0
    assert oceanwind.verify(out, cluster=cluster)["ok"]


def test_an_output_of_a_newer_format_is_refused_and_left_alone(made):
    out, run = made
    catalog = out / "catalog.yaml"
    catalog.write_text(catalog.read_text().replace("format: 1", "format: 2"))
    before = contents(out)
    for use in (run, lambda: oceanwind.open_atlas(out), lambda: oceanwind.clean(out, delete=True)):
        with pytest.raises(OceanwindError, match=r"format 2.*Upgrade"):
            use()
    assert contents(out) == before


def test_a_moved_output_still_works(made, cluster, tmp_path):
    out, _ = made
    before = oceanwind.open_atlas(out).load()
    moved = out.rename(tmp_path / "moved [here]")
    assert_same_atlas(oceanwind.open_atlas(moved), before)
    assert oceanwind.atlas(moved, resolution=5, cluster=cluster, **BASIC)["observations"] > 0
    assert oceanwind.verify(moved, cluster=cluster)["ok"]
    assert oceanwind.clean(moved, delete=True)["objects"] > 0


def test_a_dry_run_only_lists(s3, tmp_path):
    write_archive(tmp_path, [(0, 0), (0, 90), (50, 0)])
    source, out = s3.bucket(), s3.bucket()
    s3.upload(tmp_path, source)
    s3.requests.clear()
    plan = oceanwind.run(source, out=out, bbox=(0, 0, 100, 10), dry_run=True)
    assert plan["files"] == {"listed": 2, "to_read": 2}
    assert plan["bytes"] == sum(path.stat().st_size for path in tmp_path.rglob("*_000N-*.nc"))
    assert plan["tasks"] == {"ingest": 1, "atlas": 2}
    assert plan["memory_per_worker"] > 0
    assert not s3.downloads(source)
    assert {request.method for request in s3.requests} <= {"GET", "HEAD"}
