"""The time that each of a model's steps stands for, and sampling between steps."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.units import DAY, EPOCH, HOUR, Floats, Integers, Mask

Times = NDArray[np.int64]
"""Seconds since the package's epoch."""


@dataclass(frozen=True)
class Timeline:
    """Ascending steps, each standing for the seconds from `start` to before `stop`.

    `before` and `after` are the times of its neighbours, or its own where there is a gap.
    """

    time: Times
    start: Times
    stop: Times
    before: Times
    after: Times
    weight: Floats
    """In a mean over time."""

    @classmethod
    def of_instants(cls, time: Times) -> Self:
        """Steps join up if they are at most a day apart. Each weighs as much as those around it."""
        gaps = np.diff(time)
        joined = gaps <= DAY
        # A running median follows a change from hourly to 6-hourly files, but not a missing hour.
        padded = np.pad(np.minimum(gaps, DAY), (5, 5), "symmetric") if gaps.size else [HOUR] * 10
        step = np.median(np.lib.stride_tricks.sliding_window_view(padded, 10), axis=1)
        before = time - np.append(0, gaps * joined)
        after = time + np.append(gaps * joined, 0)
        half = (step // 2).astype(np.int64)
        start = np.where(before < time, (before + time) // 2, time - half)
        stop = np.where(after > time, (after + time) // 2, time + half)
        return cls(time, start, stop, before, after, step)

    @classmethod
    def of_months(cls, time: Times) -> Self:
        """Each step is the mean of its calendar month, perhaps for one hour of the day."""
        month = (EPOCH + time).astype("datetime64[M]")
        start, stop = ((edge - EPOCH).astype(np.int64) for edge in (month, month + 1))
        return cls(time, start, stop, time, time, (stop - start).astype(np.float64))

    @classmethod
    def of_days(cls, time: Times) -> Self:
        """Each step is the mean of its day."""
        start = time // DAY * DAY
        return cls(time, start, start + DAY, time, time, np.full(time.size, float(DAY)))

    def __getitem__(self, which: Mask | Integers) -> Self:
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))

    def at(self, times: Times) -> Self:
        return self[np.searchsorted(self.time, times)]

    def windows(self) -> Times:
        """Return the start and stop of each unbroken stretch, one after another."""
        breaks = np.flatnonzero(self.start[1:] > self.stop[:-1])
        starts, stops = self.start[np.append(0, breaks + 1)], self.stop[np.append(breaks, -1)]
        return np.column_stack([starts, stops]).ravel()

    @property
    def reach(self) -> tuple[Times, Times]:
        """The seconds within which each step takes part in a sample."""
        return np.minimum(self.before, self.start), np.maximum(self.after, self.stop)

    def sample(self, moments: Integers) -> tuple[Integers, Integers, Floats]:
        """Pair ascending moments with steps, and weight the pairs to interpolate linearly.

        >>> Timeline.of_instants(np.array([0, 100])).sample(np.array([25, 120, 900]))
        (array([0, 0, 1]), array([0, 1, 1]), array([0.75, 0.25, 1.  ]))
        """
        first, after = (np.searchsorted(moments, edge) for edge in self.reach)
        counts = after - first
        step = np.repeat(np.arange(counts.size), counts)
        moment = np.arange(step.size) + (after - counts.cumsum())[step]
        offset = moments[moment] - self.time[step]
        span = np.where(offset < 0, self.before[step], self.after[step]) - self.time[step]
        return moment, step, 1 - np.divide(offset, span, np.zeros(step.size), where=span != 0)


def in_windows(time: Integers, windows: Times) -> Mask:
    """Return which times lie in one of `Timeline.windows`."""
    return np.searchsorted(windows, time, "right") % 2 == 1
