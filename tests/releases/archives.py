"""The files that record each release, and the numbers that are kept of an atlas."""

import json
import tarfile
from pathlib import Path
from zlib import crc32

import numpy as np

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.txt"))
STUDY = "s3://studied"
"""Where the inputs of the study lay when it was recorded."""


def pack(folder, path):
    with tarfile.open(path, "w:xz") as archive:
        archive.add(folder, ".", filter=_anonymous)


def _anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def unpack(name, folder):
    with tarfile.open(HERE / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def serve_inputs(study, server):
    """Give a study's inputs the URLs and ETags that they had."""
    server.client.create_bucket(Bucket=STUDY.removeprefix("s3://"))
    server.upload(study / "inputs", STUDY)
    server.requests.clear()


def fingerprints(dataset):
    """Return a checksum of each variable's shape and values."""
    return {
        str(name): crc32(json.dumps(np.asarray(variable).tolist()).encode())
        for name, variable in dataset.variables.items()
    }
