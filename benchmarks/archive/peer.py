"""The atlas as a data engineer would build it: Parquet once, and then DuckDB.

python peer.py convert TILES FOLDER
python peer.py query FOLDER RESOLUTION OUT.pkl

Only good records are stored, with speeds as the files' integers. The query counts each speed by
cell and month, and takes means, percentiles and thresholds from those counts. A second pass finds
storms among the exceedances with window functions. It does no screening, directions or intervals.
"""

import pickle
import re
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

PERCENTILES = [0.1, 0.7, 0.9, 0.99]
PERIODS = np.array([50, 100])
WORKERS = 2

COUNTS = """
CREATE VIEW winds AS SELECT
    floor(lat / {resolution})::SMALLINT AS row, floor(lon / {resolution})::SMALLINT AS col,
    time, serial, speed
FROM read_parquet('{folder}/*.parquet');

CREATE TABLE counts AS
SELECT row, col, (serial % 12 + 1)::TINYINT AS month, speed, count(*) AS n,
    bit_or(1::BIGINT << (serial // 12)) AS years
FROM winds GROUP BY ALL;
"""


def quantile(share):
    """Return SQL for NumPy's interpolated quantile, over rows with `below`, `n` and `total`."""
    rank = f"({share}::DOUBLE * (total - 1))"
    low, high = (f"min(speed) FILTER (below + n > {end}({rank}))" for end in ("floor", "ceil"))
    return f"({low} + ({high} - {low}) * first({rank} - floor({rank})))"


def ranked(table, keys):
    return f"""(
        SELECT *, sum(n) OVER (PARTITION BY {keys} ORDER BY speed ROWS UNBOUNDED PRECEDING) - n
            AS below, sum(n) OVER (PARTITION BY {keys}) AS total
        FROM {table}
    )"""


CLIMATE = f"""
CREATE TABLE climate AS
SELECT row, col, month, sum(n)::BIGINT AS count, sum(n * speed) / sum(n) / 100 AS mean,
    bit_count(bit_or(years)) AS months,
    {", ".join(f'{quantile(share)} / 100 AS "{share}"' for share in PERCENTILES)}
FROM {ranked("counts", "row, col, month")} GROUP BY ALL;

CREATE TABLE cells AS
SELECT row, col, {quantile(0.9)} AS threshold
FROM {ranked("(SELECT row, col, speed, sum(n) AS n FROM counts GROUP BY ALL)", "row, col")}
GROUP BY ALL;
"""

# A pass shares one time, so only its highest wind needs sorting.
PEAKS = """
WITH passes AS (
    SELECT row, col, time, max(speed) AS speed FROM winds JOIN cells USING (row, col)
    WHERE speed > {lowest} AND speed > threshold GROUP BY ALL
), opened AS (
    SELECT *, time - lag(time, 1, time) OVER (PARTITION BY row, col ORDER BY time) > 172800 AS new
    FROM passes
), storms AS (
    SELECT *, sum(new::INT) OVER (PARTITION BY row, col ORDER BY time ROWS UNBOUNDED PRECEDING)
        AS storm
    FROM opened
), peaks AS (SELECT row, col, max(speed) AS peak FROM storms GROUP BY row, col, storm)
SELECT row, col, threshold / 100, list((peak - threshold) / 100),
    (SELECT sum(months) / 12 FROM climate WHERE (row, col) = (cells.row, cells.col))
FROM peaks JOIN cells USING (row, col) GROUP BY cells.row, cells.col, row, col, threshold
"""


def read_tile(path):
    import h5py

    with h5py.File(path) as tile:
        good = tile["WSPD_CAL_quality_control"][()] == 1
        per_pass = good.sum(1)
        seconds = np.rint(tile["TIME"][()] * 86400).astype(np.int32)
        month = (np.datetime64("1985", "s") + seconds).astype("datetime64[M]")
        return {
            "time": seconds.repeat(per_pass),
            "serial": (month - np.datetime64("1985", "M")).astype(np.int16).repeat(per_pass),
            "lat": tile["LATITUDE"][()][good],
            "lon": tile["LONGITUDE"][()][good],
            "speed": tile["WSPD_CAL"][()][good],
        }


def convert_block(folder, paths):
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pa.concat_tables(pa.table(read_tile(path)) for path in paths)
    target = Path(folder, f"{paths[0].stem}.parquet")
    pq.write_table(table, target, use_dictionary=["time", "serial"], row_group_size=2**19)


def blocks(folder):
    """Group the files by the 2° cell that their names put them in."""
    groups = defaultdict(list)
    for path in sorted(Path(folder).rglob("*.nc")):
        lat, side, lon = re.search(r"(\d{3})([NS])-(\d{3})E", path.name).groups()
        groups[int(lat) * (1 if side == "N" else -1) // 2, int(lon) // 2].append(path)
    return list(groups.values())


def convert(tiles, folder):
    Path(folder).mkdir()
    with ProcessPoolExecutor(WORKERS) as pool:
        list(pool.map(partial(convert_block, folder), blocks(tiles)))


def pareto_fit(excess):
    """Return the likeliest shape and scale, by a search in Grimshaw's one parameter."""
    low, high = -0.999 / excess.max(), 2 / excess.mean()
    for _ in range(7):
        ratio = np.linspace(low, high, 16)
        shape = np.log1p(ratio[:, None] * excess).mean(1)
        best = np.argmin(np.log(shape / ratio) + shape)
        low, high = ratio[max(best - 1, 0)], ratio[min(best + 1, 15)]
    return shape[best], shape[best] / ratio[best]


def query(folder, resolution, out):
    import duckdb

    database = duckdb.connect(config={"threads": WORKERS})
    database.execute("SET enable_progress_bar = false")
    database.execute(COUNTS.format(folder=folder, resolution=float(resolution)) + CLIMATE)
    [lowest] = database.execute("SELECT floor(min(threshold))::SMALLINT FROM cells").fetchone()
    extremes = []
    storms = database.execute(PEAKS.format(lowest=lowest)).fetchall()
    for row, column, threshold, excess, years in storms:
        shape, scale = pareto_fit(np.array(excess))
        levels = threshold + scale / shape * ((PERIODS * len(excess) / years) ** shape - 1)
        extremes.append((row, column, len(excess), *levels))
    climate = database.execute("SELECT * EXCLUDE months FROM climate").fetchall()
    Path(out).write_bytes(pickle.dumps((climate, extremes)))


if __name__ == "__main__":
    {"convert": convert, "query": query}[sys.argv[1]](*sys.argv[2:])
