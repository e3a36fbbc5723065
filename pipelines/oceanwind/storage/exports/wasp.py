"""WAsP's observed wind climate, the .tab file, and its resource grid, the .wrg file."""

import numpy as np

from oceanwind.science.units import Floats


def tab_bytes(title: str, lat: float, lon: float, height: float, shares: Floats) -> bytes:
    """Return a .tab file of `shares` by 1 m/s bin (rows) and by sector, the first about north.

    >>> print(tab_bytes("Mast", 55, 7, 100, np.array([[0.25], [0.75]])).decode().split("\\r\\n"))
    ['Mast', '55.0000 7.0000 100.00', '1 1.00 0.00', '       100.000', '  1.00 250.000', \
'  2.00 750.000', '']
    """
    totals = shares.sum(axis=0)
    per_mille = 1000 * shares / np.where(totals > 0, totals, 1)
    lines = [
        " ".join("".join(c if c.isprintable() else " " for c in title).split()),
        f"{lat:.4f} {lon:.4f} {height:.2f}",
        f"{totals.size} 1.00 0.00",
        " " * 6 + "".join(f" {100 * total:7.3f}" for total in totals),
        *(
            f"{top:6.2f}" + "".join(f" {value:7.3f}" for value in values)
            for top, values in enumerate(per_mille, 1)
        ),
    ]
    return "".join(f"{line}\r\n" for line in lines).encode("ascii", "replace")


def wrg_bytes(
    east: Floats, north: Floats, height: float, factors: Floats, whole: Floats, sectors: Floats
) -> bytes:
    """Return a .wrg file of a climate whose speeds are scaled by `factors`, by row and column.

    `east` and `north` are the grid's axes in metres. `whole` is the climate's Weibull A and k and
    its power density, and `sectors` has a row of frequency, A and k for each.
    """
    lines = [f"{east.size} {north.size} {east[0]:.0f} {north[0]:.0f} {east[1] - east[0]:.0f}"]
    scale, shape, power = whole
    for (row, column), factor in np.ndenumerate(factors):
        line = f"GridPoint {east[column]:10.1f}{north[row]:10.1f}{0:8.1f}{height:5.1f}"
        line += f"{scale * factor:5.2f}{shape:6.3f}{power * factor**3:15.4f}{len(sectors):3d}"
        line += "".join(
            f"{1000 * f:4.0f}{10 * a * factor:4.0f}{100 * k:5.0f}" for f, a, k in sectors
        )
        lines.append(line)
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")
