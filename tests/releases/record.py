"""Record what a release wrote and offered, for the tests that later versions must pass.

Run it once for each release, with that release's checkout first on the path:

    PYTHONPATH=RELEASE/pipelines:tests python tests/releases/record.py

| File                   | Holds                                                  | Made by        |
|------------------------|--------------------------------------------------------|----------------|
| `VERSION.txt`          | Names, parameters, flags, defaults and Helm values     | `surface`      |
| `VERSION.tar.xz`       | A store, its references, a recipe and a calibration    | `record_store` |
| `VERSION-study.tar.xz` | Layered and model stores, comparisons and a validation | `record_study` |
| `VERSION-outputs.json` | JSON keys, variables, columns, recipes and exit codes  | `tour`         |

A file that exists is never replaced. All winds are synthetic. They are read from an S3 server on
loopback, so that no stored URL names a folder of this machine.
"""

import json
import os
import tempfile
from pathlib import Path

import oceanwind
from releases.archives import HERE, pack, serve_inputs, unpack
from releases.record_store import write_store
from releases.record_study import write_study
from releases.surface import public_surface
from releases.tour import tour
from support.cluster import two_workers
from support.s3 import S3Server


def record(version, scratch, server, cluster):
    for name, write in {version: write_store, f"{version}-study": write_study}.items():
        archive = HERE / f"{name}.tar.xz"
        if not archive.exists():
            write(scratch / name, server, cluster)
            pack(scratch / name, archive)

    outputs = HERE / f"{version}-outputs.json"
    if not outputs.exists():
        study = unpack(f"{version}-study", scratch / "tour")
        serve_inputs(study, server)
        lines = [
            f"{json.dumps(subject)}: {json.dumps(sorted(facts))}"
            for subject, facts in sorted(tour(study, cluster).items())
        ]
        outputs.write_text("{\n" + ",\n".join(lines) + "\n}\n")

    surface = HERE / f"{version}.txt"
    if not surface.exists():
        surface.write_text("".join(f"{line}\n" for line in dict.fromkeys(public_surface())))


def main():
    for name in list(os.environ):
        if name.startswith(("AWS_", "FSSPEC_", "OCEANWIND_")):
            del os.environ[name]
    os.environ |= dict.fromkeys(["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"], "testing")
    os.environ |= dict.fromkeys(["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"], os.devnull)
    os.environ |= {"AWS_DEFAULT_REGION": "us-east-1", "AWS_EC2_METADATA_DISABLED": "true"}
    server = S3Server()
    os.environ["AWS_ENDPOINT_URL"] = server.endpoint
    print(f"Recording {oceanwind.__version__} from {Path(oceanwind.__file__).parent}")
    with tempfile.TemporaryDirectory() as scratch, two_workers() as workers:
        record(oceanwind.__version__, Path(scratch), server, workers.scheduler_address)


if __name__ == "__main__":
    main()
