"""The first archive of a release: tiles and a daily map, with references and a calibration."""

import json

import s3fs

import oceanwind
from releases.simulated import BOX, store_inputs

RECIPE = """\
base: standard
bbox: [179, -41, -179, -40]
start: 2002
resolution: 0.5
percentiles: [50, 95]
calibration: calibration.yaml
products: [climatology]
"""
KEPT = ["observation_count", "mean_speed"]


def values_in(out):
    atlas = oceanwind.open_atlas(out)
    return {name: atlas[name].values.tolist() for name in ["lat", "lon", *KEPT]}


def write_store(folder, server, cluster):
    day = store_inputs(folder / "sources", folder.parent / "buoys")
    server.client.create_bucket(Bucket="released")
    server.upload(folder / "sources", "s3://released/sources")
    server.put(f"s3://released/sources/{day.name}", day.content)  # Too large to keep.
    server.upload(folder.parent / "buoys", "s3://released/buoys")

    out, box = "s3://released/out", {"bbox": BOX, "cluster": cluster}
    oceanwind.index("s3://released/sources/SIM-A", out=out, **box)
    oceanwind.run("s3://released/sources", out=out, resolution=1, **box)
    fitted = oceanwind.calibrate(
        out,
        stations="s3://released/buoys",
        min_points=1,
        min_matchups=20,
        cluster=cluster,
        out=folder / "calibration.yaml",
    )
    values = {"standard": values_in(out), "relations": fitted["missions"]}
    s3fs.S3FileSystem(skip_instance_cache=True).get(out, str(folder / "out"), recursive=True)

    (folder / "recipe.yaml").write_text(RECIPE)
    oceanwind.atlas(out, recipe=folder / "recipe.yaml", cluster=cluster)
    (folder / "values.json").write_text(json.dumps(values | {"recipe": values_in(out)}))
