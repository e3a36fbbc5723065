"""WAsP's observed wind climate, the .tab file."""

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
