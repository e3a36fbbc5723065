"""A first run from and to S3 on loopback, through a proxy that can delay every request."""

import os
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from meter import measure

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from support.seaweed import BUCKET, Proxy, Seaweed

DELAY = 0.05
PAIRS = 5


def report(work, tiles, *options):
    os.environ |= {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    with ExitStack() as stack:
        server = Seaweed(stack.enter_context(tempfile.TemporaryDirectory(dir=work)))
        stack.callback(server.stop)
        for path in tiles.rglob("*.nc"):
            key = f"tiles/{path.relative_to(tiles)}"
            server.client.put_object(Bucket=BUCKET, Key=key, Body=path.read_bytes())
        proxy = Proxy(server.port)
        stack.callback(proxy.stop)

        def wall(delay, out):
            proxy.requests.clear()
            proxy.fault = lambda method, path: time.sleep(delay)
            return measure(
                "env", f"AWS_ENDPOINT_URL={proxy.endpoint}", sys.executable, "-m", "oceanwind",
                "run", f"s3://{BUCKET}/tiles", "--out", f"s3://{BUCKET}/{out}", *options,
            ).wall  # fmt: skip

        # The run after the upload is slow, and would flatter the ratio.
        wall(0, "warm")
        ratios = []
        for pair in range(PAIRS):
            plain, delayed = wall(0, f"plain-{pair}"), wall(DELAY, f"delayed-{pair}")
            ratios.append(delayed / plain)
            print(f"S3: {plain:.1f} s, {delayed:.1f} s delayed, {len(proxy.requests):,} requests")
    print(
        f"{DELAY} s on each request makes the run {median(ratios):.2f} times as long "
        f"({min(ratios):.2f} to {max(ratios):.2f})"
    )
