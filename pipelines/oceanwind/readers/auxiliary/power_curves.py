"""A turbine's power curve, from a table of wind speed and power."""

import re

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.readers.speed_units import unit_in_label
from oceanwind.readers.tables.column_units import speed_factor
from oceanwind.readers.tables.table import Table, read_table
from oceanwind.science.units import Floats

MAX_CURVE_BYTES = 1024**2
_LOWEST_CUT_OUT = 18.0
MAX_CURVE_SPEED = 60.0
RATED_KILOWATTS = (50.0, 50_000.0)
"""The range of rated power within which a column without a unit is taken to be in kW."""

_SPEED = r"\b(wind|speed|windspeed|ws|wsp|wspd|velocity|v|u)\b"
_POWER = r"\b(power|output|p|pel|pwr|kw|mw|w)\b"
_NOT_POWER = r"\b(coefficient|coeff?|cp|ct|c p|thrust|density|sound|reactive|aero\w*|mech\w*)\b"
_NOT_WIND = r"\b(rotor|rpm|tip|generator)\b"
_KILOWATTS = {"k ?w|kilo ?watts?": 1.0, "m ?w|mega ?watts?": 1000.0, "w|watts?": 0.001}


def read_power_curve(content: bytes, name: str) -> tuple[Floats, Floats]:
    """Return ascending speeds in m/s, and the power at each in kW.

    >>> read_power_curve(b"Wind speed;Power (MW)\\n3;0\\n10,5;15\\n25;15", "curve.csv")
    (array([ 3. , 10.5, 25. ]), array([    0., 15000., 15000.]))
    """
    table = read_table(content, name)
    speeds, powers = _columns(table)
    speed = table.numbers(speeds) * speed_factor(table, speeds)
    power = table.numbers(powers, thousands=True)
    for column, values in ((speeds, speed), (powers, power)):
        for row in np.flatnonzero(np.isnan(values)):
            raise table.problem(row, column, "is not a number. Fill it in, or remove the row.")
    for row in np.flatnonzero((speed < 0) | (speed > MAX_CURVE_SPEED)):
        raise table.problem(
            row, speeds,
            f"is not between 0 and {MAX_CURVE_SPEED:g} m/s. If the speeds are in another unit, "
            "name it in the header, as in 'speed (km/h)'.",
        )  # fmt: skip
    if np.unique(speed).size < 2 or power.max() <= 0:
        raise OceanwindError(
            f"{name} is not a power curve: it needs at least two speeds, and some power above 0."
        )
    # Measured curves show a little consumption below cut-in, which a gross yield leaves out.
    for row in np.flatnonzero(power < -0.05 * power.max()):
        raise table.problem(row, powers, "is negative. Correct it, or remove the row.")
    power = power.clip(0) * _kilowatts(table, powers, power.max())
    speed, first, point = np.unique(speed, return_index=True, return_inverse=True)
    for row in np.flatnonzero(power != power[first][point]):
        raise table.problem(
            row, speeds,
            "comes twice, with different power. Keep one row: power is zero beyond the last "
            "speed, so the cut-out needs no row of its own.",
        )  # fmt: skip
    require_cut_out(speed, power[first], name)
    return speed, power[first]


def require_cut_out(speed: Floats, power: Floats, name: str) -> None:
    if speed[-1] < _LOWEST_CUT_OUT and power[-1] > 0:
        raise OceanwindError(
            f"{name} ends at {speed[-1]:g} m/s while still making power, and stronger winds would "
            "yield nothing. Extend it to the cut-out speed, or end it with a row of zero power."
        )


def _columns(table: Table) -> tuple[int, int]:
    columns = range(len(table.names))
    if len(columns) == 2 and not any(table.names):
        return 0, 1
    words = [table.words(column) for column in columns]
    powers = [
        i for i in columns if re.search(_POWER, words[i]) and not re.search(_NOT_POWER, words[i])
    ]
    speeds = [
        i for i in columns
        if (re.search(_SPEED, words[i]) or unit_in_label(words[i]) in ("m/s", "km/h"))
        and not re.search(f"{_NOT_WIND}|{_NOT_POWER}", words[i])
        and i not in powers
    ]  # fmt: skip
    for what, found in (("wind speed", speeds), ("power", powers)):
        if len(found) > 1:
            raise OceanwindError(
                f"{table.name} has several columns of {what}: {table.listing(found)}. Keep one."
            )
        if not found:
            raise OceanwindError(
                f"{table.name} has no column of {what} (it has {table.listing() or 'no header'}). "
                "Name the columns 'speed (m/s)' and 'power (kW)'."
            )
    return speeds[0], powers[0]


def _kilowatts(table: Table, column: int, rated: float) -> float:
    for pattern, factor in _KILOWATTS.items():
        if re.search(rf"\b({pattern})\b", table.words(column)):
            if rated * factor > RATED_KILOWATTS[1]:
                raise OceanwindError(
                    f"{table.name}: the power peaks at {rated * factor / 1000:g} MW, which no "
                    f"turbine reaches. Check the unit in {table.label(column)!r}."
                )
            return factor
    if "%" in table.words(column) or not RATED_KILOWATTS[0] <= rated <= RATED_KILOWATTS[1]:
        raise OceanwindError(
            f"{table.name}: the power peaks at {rated:g}, and its unit is not given. Name the "
            "column 'power (kW)', 'power (MW)' or 'power (W)'."
        )
    return 1.0
