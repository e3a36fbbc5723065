"""A release's layered store, model store, comparisons and validation open and can be added to."""

import json

import intake
import numpy as np
import pytest
import xarray as xr

import oceanwind
from releases.archives import HERE, RELEASES, STUDY, fingerprints, serve_inputs, unpack
from releases.facts import Facts, lost
from releases.tour import tour
from support.results import check_result

KINDS = ["satellites", "model"]
CORRECTED = {
    name: ["point_shape_spread = 0.06", 'storm_hours = "ndbc"']
    for name in [
        "no recipe",
        *(f"recipe {n}" for n in ("guo2018", "hasager2016", "standard", "young2020")),
    ]
}
"""Defaults of 0.1.0 that gave too narrow limits. Both values are still taken."""


@pytest.fixture(params=RELEASES)
def version(request):
    return request.param


@pytest.fixture
def study(version, tmp_path, s3):
    folder = unpack(f"{version}-study", tmp_path / "study")
    serve_inputs(folder, s3)
    return folder


@pytest.fixture
def recorded(study):
    return json.loads((study / "values.json").read_text())


def test_every_key_variable_column_recipe_and_exit_code_is_still_given(version, study, cluster):
    promised = json.loads((HERE / f"{version}-outputs.json").read_text())
    assert "units m s-1" in promised["atlas variable mean_speed"]
    seen = tour(study, cluster)
    assert lost(promised, seen) == CORRECTED
    # The tour is too slow to take twice, and nothing else gives every kind of result.
    for line, result in seen.results:
        check_result(getattr(oceanwind, line.split()[0]), result, dry_run="--dry-run" in line)


def test_a_lost_key_or_another_kind_of_value_is_noticed():
    before, after = Facts(), Facts()
    before.add_json("$", {"cells": {"total": 2, "fitted": 1}})
    after.add_json("$", {"cells": {"total": "2", "new": 1}})
    assert lost(before, after) == {"$.cells": ["fitted", "fitted: number", "total: number"]}


def test_its_atlases_and_comparisons_open_with_every_value(study, recorded):
    assert len(recorded["fingerprints"]) == 5
    for path, expected in recorded["fingerprints"].items():
        assert expected.items() <= fingerprints(oceanwind.open_atlas(study / path)).items()

    catalog = intake.open_catalog(str(study / "satellites/catalog.yaml"))
    for result in recorded["comparisons"].values():
        path = result["comparison"].removeprefix("s3://study-results/")
        listed = fingerprints(catalog[result["entry"]].to_dask())
        assert recorded["fingerprints"][path].items() <= listed.items()
    assert catalog["validation"].read()["tables"] == recorded["validation"]["tables"]


def test_a_report_shows_its_comparisons_and_validation(study, tmp_path):
    oceanwind.report(study / "satellites", tmp_path / "report")
    page = (tmp_path / "report/index.html").read_text(encoding="utf-8")
    assert [word for word in ("ours", "theirs", "46901") if word not in page] == []


@pytest.mark.parametrize("kind", KINDS)
def test_it_verifies_before_and_after_cleaning(study, kind, cluster):
    assert oceanwind.verify(study / kind, cluster=cluster)["faults"] == {}
    before = set(intake.open_catalog(str(study / kind / "catalog.yaml")))
    oceanwind.clean(study / kind, delete=True)
    assert oceanwind.verify(study / kind, cluster=cluster)["faults"] == {}
    assert set(intake.open_catalog(str(study / kind / "catalog.yaml"))) == before


def run_again(study, kind, cluster, out=None):
    return oceanwind.run(
        f"{STUDY}/{kind}",
        out=out or study / kind,
        recipe=f"{STUDY}/{kind}.yaml",
        skip_unreadable=True,
        cluster=cluster,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_run_reads_no_file_again(study, recorded, kind, s3, cluster):
    summary = run_again(study, kind, cluster)
    assert (summary["files"]["read"], summary["files"]["replaced"]) == (0, 0)
    for key in ("observations", "dropped", "missions", "skipped"):
        assert summary[key] == recorded[kind]["summary"][key]
    # A file that was skipped is tried again, and a model's header is read by each new build.
    fetched = {request.path.rpartition("/")[2] for request in s3.downloads(f"{STUDY}/{kind}")}
    assert fetched <= {"truncated.nc", "first.nc"}
    atlas = oceanwind.open_atlas(study / kind)
    for name, values in recorded[kind]["atlas"].items():
        np.testing.assert_allclose(atlas[name], values, rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_update_knows_its_sources_and_settings_even_without_its_catalog(
    study, recorded, kind, cluster
):
    settings = oceanwind.open_atlas(study / kind).attrs["settings"]
    entries = set(intake.open_catalog(str(study / kind / "catalog.yaml")))
    (study / kind / "catalog.yaml").unlink()
    summary = oceanwind.update(study / kind, prune=True, cluster=cluster)
    assert summary["files"]["read"] == 0
    assert summary["observations"] == recorded[kind]["summary"]["observations"]
    ours = oceanwind.open_atlas(study / kind).attrs["settings"]
    assert json.loads(settings).items() <= json.loads(ours).items()
    assert entries <= set(intake.open_catalog(str(study / kind / "catalog.yaml")))


@pytest.mark.parametrize("kind", KINDS)
def test_an_update_equals_a_fresh_run(study, recorded, kind, s3, cluster, tmp_path):
    later = study / "inputs/later" / kind
    s3.upload(later, f"{STUDY}/{kind}")
    try:
        updated = run_again(study, kind, cluster)
        run_again(study, kind, cluster, out=tmp_path / "fresh")
    finally:
        for path in later.iterdir():
            s3.client.delete_object(Bucket="studied", Key=f"{kind}/{path.name}")
    assert updated["files"]["read"] == 1
    assert updated["observations"] > recorded[kind]["summary"]["observations"]
    ours, fresh = (oceanwind.open_atlas(out).load() for out in (study / kind, tmp_path / "fresh"))
    xr.testing.assert_equal(ours, fresh)
