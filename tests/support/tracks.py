"""Synthetic cyclone tracks."""

from oceanwind.science.units import HOUR, to_text

HEADER = "SID,SEASON,NUMBER,BASIN,SUBBASIN,NAME,ISO_TIME,NATURE,LAT,LON,WMO_WIND" + ",MORE" * 150
UNITS = " ,Year, , , , , , ,degrees_north,degrees_east,kts" + ", " * 150


def ibtracs(times, lat=1.0, lon=181.0, knots=" ", nature="TS"):
    """Return a synthetic file in the producer's layout, of storms that pass westwards."""
    rows = [
        f"S{k:04},2000,{k},NA,MM,NOT_NAMED,{to_text(time + hours * HOUR)[:-1].replace('T', ' ')},"
        f"{nature},{lat},{lon - hours / 6:.4f},{knots}" + ", " * 150
        for k, time in enumerate(times)
        for hours in range(-48, 49, 3)
    ]
    return "\n".join([HEADER, UNITS, *rows, ""]).encode()
