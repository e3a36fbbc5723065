"""Time, worker memory and requests for 30 and then 300 synthetic global daily files on S3.

python benchmarks/daily_scaling.py [DAYS...]

It needs the development extra and SeaweedFS, as `make test` does, and about 5 GB of temporary disk.
"""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import oceanwind
from oceanwind.cluster.workers import Workers
from oceanwind.simulate import rss

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.seaweed import BUCKET, Proxy, Seaweed

SETTINGS = {"products": "climatology,extremes"}


def synthetic_day(day):
    random = np.random.default_rng(day)

    def wind(lat, lon, seconds):
        shape = np.broadcast_shapes(np.shape(lat), np.shape(lon))
        smooth = 8 + 4 * np.sin(lat / 7 + day) * np.cos(lon / 11 + day)
        return smooth + random.random(shape), (3 * lon + 5 * lat + day) % 360

    return rss.bytemap("QUIKSCAT", str(np.datetime64("2001-01-01") + day), wind, rain=0.05)


def usage():
    """Return this process's CPU seconds, and its peak memory in bytes."""
    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def measure(days, proxy):
    options = {"endpoint_url": proxy.endpoint}
    start, end = "2001-01-01", str(np.datetime64("2001-01-01") + days - 1)
    with Workers("local", 2) as workers:
        client = workers.client

        def run(out, **selection):
            return oceanwind.run(
                f"s3://{BUCKET}/days", out=f"s3://{BUCKET}/{out}", cluster=client,
                source_options=options, storage_options=options, **selection, **SETTINGS,
            )  # fmt: skip

        # Imports and compilation are left out, since they would flatter the longer run.
        run(f"warm-{days}", start=start, end="2001-01-06")
        proxy.requests.clear()
        before, wall = client.run(usage), time.perf_counter()
        summary = run(f"out-{days}", start=start, end=end)
        wall, after = time.perf_counter() - wall, client.run(usage)
    return {
        "observations": summary["observations"],
        "wall": wall,
        "cpu": sum(after[worker][0] - before[worker][0] for worker in after),
        "memory": max(peak for _, peak in after.values()),
        "requests": len(proxy.requests),
    }


def main():
    lengths = [int(days) for days in sys.argv[1:]] or [30, 300]
    os.environ |= {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    with tempfile.TemporaryDirectory() as folder:
        server = Seaweed(folder)
        try:
            sizes = []
            for day in map(synthetic_day, range(max(lengths))):
                server.client.put_object(Bucket=BUCKET, Key=f"days/{day.name}", Body=day.content)
                sizes.append(len(day.content))
            proxy = Proxy(server.port)
            print("Files  Source GB  Observations  Wall s  Worker CPU s  Peak GB  Requests  per GB")
            for days in lengths:
                result, gigabytes = measure(days, proxy), sum(sizes[:days]) / 1e9
                print(
                    f"{days:5}  {gigabytes:9.3f}  {result['observations']:12,}  "
                    f"{result['wall']:6.1f}  {result['cpu']:12.1f}  {result['memory'] / 1e9:7.2f}  "
                    f"{result['requests']:8,}  {result['requests'] / gigabytes:6,.0f}",
                    flush=True,
                )
        finally:
            server.stop()


if __name__ == "__main__":
    main()
