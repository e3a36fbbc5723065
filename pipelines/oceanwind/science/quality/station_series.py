"""Cleaning one sensor's time series. Times are in seconds, and ascend without repeats."""

import numpy as np

from oceanwind.science.units import HOUR, Floats, Integers, Mask

NEIGHBOURS = 4
"""Records on each side that can vouch for a speed. They reach across a hurricane's eye."""

REACH = 6 * HOUR
LONGEST_SPIKE = 3
MARGIN = 15.0
"""m/s. Squalls and fronts raise the wind by less than this above every record around."""

HOURLY_RATIO = 2.2
"""How much a small, fast hurricane's peak can exceed the wind an hour before and after it.

Outside the core the wind falls roughly as the root of the distance, so the ratio grows as the root
of the time between records.
"""

STUCK_SECONDS, STUCK_RECORDS = 24 * HOUR, 12
"""No wind at sea, nor any calm, gives one reading for this long and this often."""

BOOMS_AGREE = 0.05
_COMPASS_ROWS = 100
_MIN_CONFIRMED = 500
_STEADY_RECORDS = 24
_UNEVEN_SHARE = 0.02


def find_spikes(time: Integers, speed: Floats) -> Mask:
    """Return the runs of up to three records that stand far above all that are around them.

    >>> hours = np.arange(5) * HOUR
    >>> find_spikes(hours, np.array([5.6, 9.8, 68.5, 8.3, 6.5])).nonzero()[0]
    array([2])
    >>> find_spikes(hours, np.array([19.0, 31.0, 55.0, 28.0, 17.0])).any()
    np.False_
    """
    pad = NEIGHBOURS + LONGEST_SPIKE
    times = np.concatenate([np.full(pad, -1e18), time, np.full(pad, 1e18)])
    speeds = np.pad(speed, pad)
    spike = np.zeros(speeds.size, dtype=bool)
    first = np.flatnonzero(speeds > MARGIN)[:, None]
    for length in range(1, LONGEST_SPIKE + 1):
        run, last = first + np.arange(length), first + length - 1
        steps = np.arange(1, NEIGHBOURS + 1)
        gaps = np.hstack([times[first] - times[first - steps], times[last + steps] - times[last]])
        around = np.hstack([speeds[first - steps], speeds[last + steps]])
        background = np.where(gaps <= REACH, around, 0).max(axis=1)
        # A sensor can fail in the far eyewall, and then only the near one can vouch for it.
        for row in np.flatnonzero((gaps[:, NEIGHBOURS] > REACH) & (gaps[:, 0] <= REACH)):
            start = first[row, 0]
            earlier = speeds[np.searchsorted(times, times[start] - REACH) : start]
            background[row] = earlier.max()
        span = (times[last] - times[first])[:, 0]
        hours = np.maximum((gaps.min(axis=1) + span / 2) / HOUR, 1)
        limit = np.maximum(background + MARGIN, background * HOURLY_RATIO * np.sqrt(hours))
        judged = (gaps.min(axis=1) <= REACH) & (span <= REACH)
        spike[run[judged & (speeds[run].min(axis=1) > limit)]] = True
    spike = spike[pad:-pad]

    # A record with one neighbour or none is doubted only if it stands far above all the others.
    neighbours = (
        np.searchsorted(time, time + REACH, "right") - np.searchsorted(time, time - REACH) - 1
    )
    confirmed = speed[(neighbours > 0) & ~spike]
    if confirmed.size >= _MIN_CONFIRMED:
        beyond = speed > confirmed.max() + MARGIN
        spike = np.where(neighbours > 1, spike, beyond & (spike | (neighbours == 0)))
    return spike


def find_stuck(time: Integers, speed: Floats) -> Mask:
    """Return the runs of one reading that last a day or more, not counting gaps.

    >>> speed = np.array([5.0] * 25 + [0.0] * 20)
    >>> int(find_stuck(np.arange(45) * HOUR, speed).sum())
    25
    """
    changes = np.diff(speed, prepend=np.nan) != 0
    run = np.cumsum(changes) - 1
    waits = np.where(changes, 0, np.minimum(np.diff(time, prepend=time[:1]), REACH))
    long = (np.bincount(run, waits) >= STUCK_SECONDS) & (np.bincount(run) >= STUCK_RECORDS)
    return long[run]


def join_booms(speeds: Floats) -> Floats:
    """Return one speed for each column of sensors at one height.

    The mast's wake, ice and a failing bearing only ever lower a reading, so the mean is of those
    that come near the highest.

    >>> join_booms(np.array([[10.0, 10.0, np.nan], [9.8, 7.0, 6.0]]))
    array([ 9.9, 10. ,  6. ])
    """
    sound = speeds >= (1 - BOOMS_AGREE) * np.fmax.reduce(speeds)
    count = sound.sum(axis=0)
    return np.where(sound, speeds, 0).sum(axis=0) / np.where(count, count, np.nan)


def spread_compass_points(degrees: Floats) -> Floats:
    """Spread directions that lie on 8 or 16 points evenly over the arcs that they stand for.

    Otherwise the sectors of a rose would hold one point or two in turn.
    """
    known = np.flatnonzero(~np.isnan(degrees))
    for step in (45, 22.5):
        point = np.rint(degrees[known] / step)
        on_points = (abs(degrees[known] - point * step) <= 0.5).all()
        if known.size >= _COMPASS_ROWS and on_points and np.unique(point).size >= 6:
            # Multiples of the golden ratio fill an interval evenly, and need no seed.
            share = np.argsort(np.argsort(point, kind="stable")) * 0.6180339887 % 1
            spread = degrees.copy()
            spread[known] = (point + share - 0.5) * step % 360
            return spread
    return degrees


def one_in_each(time: Integers, step: int) -> Mask:
    """Keep the record that is nearest to each whole multiple of `step` seconds.

    >>> one_in_each(np.array([-600, 0, 600, 3000, 7800]), HOUR)
    array([False,  True, False,  True,  True])
    """
    slot, offset = np.divmod(time.astype(np.int64) + step // 2, step)
    order = np.lexsort((abs(offset - step // 2), slot))
    keep = np.zeros(time.size, dtype=bool)
    keep[order[np.unique(slot[order], return_index=True)[1]]] = True
    return keep


def evening_step(time: Integers, longest: int = HOUR) -> int | None:
    """Return the step, of at most `longest`, that evens out a change of sampling rate, if any.

    Without it, the years that were sampled more often would outweigh the others.
    """
    gaps: Floats = np.diff(time.astype(float))
    blocks = gaps[: gaps.size // _STEADY_RECORDS * _STEADY_RECORDS].reshape(-1, _STEADY_RECORDS)
    if not blocks.size:
        return None
    usual: Floats = np.median(blocks, axis=1)
    # Scattered gaps are not a slower rate.
    usual = usual[(abs(blocks - usual[:, None]) <= 0.1 * usual[:, None]).all(axis=1)]
    if not usual.size:
        return None
    slowest = np.quantile(usual, 1 - _UNEVEN_SHARE, weights=usual, method="inverted_cdf")
    step = min(int(slowest), longest)
    return step if step > 1.5 * usual.min() else None
