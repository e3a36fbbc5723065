"""The second archive of a release: a study with every other kind of input and of stored result."""

import json

import s3fs

import oceanwind
from releases.archives import STUDY, fingerprints, serve_inputs
from releases.record_store import values_in
from releases.simulated import study_inputs

OUT = "s3://study-results"
DOCUMENTS = {
    "satellites.yaml": """\
bbox: [179, -41, -179, -40]
resolution: 1
calibration: calibration.yaml
cyclone_tracks: s3://studied/tracks.csv
turbines: [{name: own, speed: [3, 12, 25], power: [0, 8000, 8000]}]
quality:
  imos-altimeter: {keep_flags: [1, 2]}
  osisaf-l2: {drop_bits: [14, 15, 16, 17, 18]}
""",
    "model.yaml": """\
bbox: [179, -41, -179, -40]
resolution: 1
""",
    "calibration.yaml": """\
oceanwind_calibration: 1
relations:
- {mission: SIM-A/scatterometer, product: imos, end: '2003', slope: 0.93, offset: 0.28}
- mission: SIM-A/scatterometer
  product: imos
  start: '2004'
  slope: 0.95
  offset: 0.2
  high_wind: {above: 15.0, slope: 1.05, offset: -1.3}
""",
    "catalog.yaml": """\
sources:
  our-model:
    driver: oceanwind_archive
    parameters:
      root: {description: Where it is, type: str, default: "s3://studied/model"}
    args: {urlpath: "{{ root }}", pattern: "*.nc"}
    metadata: {kind: model, credit: A synthetic model}
""",
    "tracks.csv": """\
SID,ISO_TIME,LAT,LON
A,2001-01-01 00:00:00,-20,170
B,2003-02-01 00:00:00,-39,179
B,2003-02-01 06:00:00,-41,180
C,2006-12-31 18:00:00,-20,170
""",
    "points.csv": "name,lat,lon\nbuoy,-40.5,179.5\n",
}


def write_study(folder, server, cluster):
    inputs = folder / "inputs"
    study_inputs(inputs)
    for name, text in DOCUMENTS.items():
        (inputs / name).write_text(text)
    serve_inputs(folder, server)
    server.client.create_bucket(Bucket=OUT.removeprefix("s3://"))

    summaries = {"satellites": _satellites(cluster), "model": _model(cluster)}
    values = {
        name: {"summary": summary, "atlas": values_in(f"{OUT}/{name}")}
        for name, summary in summaries.items()
    }
    values["comparisons"] = _comparisons(cluster)
    values["validation"] = oceanwind.validate(
        f"{OUT}/satellites", stations=f"{STUDY}/buoys", min_points=1, cluster=cluster
    )
    stored = [each["atlas"] for each in summaries.values()]
    stored += [each["comparison"] for each in values["comparisons"].values()]
    values["fingerprints"] = {
        url.removeprefix(f"{OUT}/"): fingerprints(oceanwind.open_atlas(url)) for url in stored
    }
    (folder / "values.json").write_text(json.dumps(values))
    for name in summaries:
        files = s3fs.S3FileSystem(skip_instance_cache=True)
        files.get(f"{OUT}/{name}", str(folder / name), recursive=True)


def _satellites(cluster):
    options = {
        "out": f"{OUT}/satellites",
        "recipe": f"{STUDY}/satellites.yaml",
        "skip_unreadable": True,
        "cluster": cluster,
    }
    # Each ingest adds a layer.
    for part in ("tiles", "altimeter", "ascat", "quikscat"):
        oceanwind.ingest(f"{STUDY}/satellites/{part}", **options)
    return oceanwind.run(f"{STUDY}/satellites", **options)


def _model(cluster):
    recipe = f"{STUDY}/model.yaml"
    return oceanwind.run(f"{STUDY}/model", out=f"{OUT}/model", recipe=recipe, cluster=cluster)


def _comparisons(cluster):
    out, options = f"{OUT}/satellites", {"name": "ours", "cluster": cluster}
    return {
        "period": oceanwind.compare(out, f"{STUDY}/model", **options),
        "collocated": oceanwind.compare(out, f"{STUDY}/model", collocate=True, **options),
        "atlas": oceanwind.compare(out, f"{OUT}/model", name="theirs", cluster=cluster),
    }
