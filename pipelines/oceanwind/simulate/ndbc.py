"""Synthetic buoys, in the layouts of NDBC's yearly files and of its station table."""

import gzip
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from zlib import crc32

import numpy as np

from oceanwind.science.resource.profile import REFERENCE_HEIGHT, Profile, change_height
from oceanwind.science.units import EPOCH, HOUR, to_seconds
from oceanwind.simulate.weather import Wind

_HEADER = (
    "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES  ATMP  WTMP  DEWP  VIS  TIDE\n"
    "#yr  mo dy hr mn degT m/s  m/s     m   sec   sec degT   hPa  degC  degC  degC   mi    ft\n"
)
_UNMEASURED = "99.0 99.00 99.00 99.00 999 9999.0 999.0 999.0 999.0 99.0 99.00"
_MISSING_SHARE = 0.02


@dataclass(frozen=True)
class Buoy:
    """An hourly anemometer, from the start of `first_year` to the end of `last_year`."""

    id: str
    lat: float
    lon: float
    first_year: int
    last_year: int
    height: float = 5.0
    noise: float = 0.3
    """The standard deviation of its error, in m/s at 10 m."""
    wrong_share: float = 0.0
    """Of its records, those that bear no relation to the wind."""


def simulate_buoys(root: Path, buoys: Sequence[Buoy], wind: Wind) -> None:
    """Write each buoy's yearly files, and a stationmetadata.xml, into one folder."""
    root.mkdir(parents=True, exist_ok=True)
    stations = []
    for buoy in buoys:
        for year in range(buoy.first_year, buoy.last_year + 1):
            content = gzip.compress(_year(buoy, year, wind).encode(), compresslevel=1, mtime=0)
            (root / f"{buoy.id}h{year}.txt.gz").write_bytes(content)
        stations.append(
            f'<station id="{buoy.id}" name="SYNTHETIC"><history start="{buoy.first_year}-01-01" '
            f'stop="" lat="{buoy.lat}" lng="{buoy.lon}" anemom_height="{buoy.height}"/></station>'
        )
    (root / "stationmetadata.xml").write_text("\n".join(["<stations>", *stations, "</stations>"]))


def _year(buoy: Buoy, year: int, wind: Wind) -> str:
    random = np.random.default_rng([crc32(buoy.id.encode()), year])
    first, after = (to_seconds(np.datetime64(str(each))) for each in (year, year + 1))
    seconds = np.arange(first + 50 * 60, after, HOUR)
    size = seconds.size
    truth, direction = wind(np.full(size, buoy.lat), np.full(size, buoy.lon), seconds.astype(float))
    speed = (truth + random.normal(0, buoy.noise, size)).clip(0)
    speed = np.where(random.random(size) < buoy.wrong_share, random.uniform(0, 18, size), speed)
    speed = change_height(speed.round(2), REFERENCE_HEIGHT, buoy.height, Profile())
    speed[random.random(size) < _MISSING_SHARE] = 99
    stamps = np.datetime_as_string(EPOCH + seconds, "m").tolist()
    spaced = str.maketrans("-T:", "   ")
    return _HEADER + "".join(
        f"{stamp.translate(spaced)} {degrees:3.0f} {value:4.1f} {_UNMEASURED}\n"
        for stamp, degrees, value in zip(stamps, direction.tolist(), speed.tolist(), strict=True)
    )
