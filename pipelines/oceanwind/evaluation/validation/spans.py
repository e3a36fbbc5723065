"""A station's means over the time in which any choice of missions was observing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from oceanwind.science.units import Floats, Integers, Mask, Seconds


@dataclass(frozen=True)
class SpanMeans:
    """A station's sums over the pieces into which the missions' starts and ends cut time."""

    covered: dict[int, Mask]
    """By sensor, the pieces from its first observation to its last."""
    counts: Integers
    """By piece and height."""
    totals: Floats
    """By piece, height and quantity."""

    @classmethod
    def of(cls, spans: Mapping[int, Seconds], measured: Sequence[tuple[Seconds, Floats]]) -> Self:
        """Take each sensor's first and last time, and each height's ascending times and values."""
        ends = {k: (int(first), int(last) + 1) for k, (first, last) in spans.items()}
        edges = np.unique(list(ends.values()))
        covered = {
            k: (edges[:-1] >= start) & (edges[1:] <= end) for k, (start, end) in ends.items()
        }
        pieces = [np.split(values, time.searchsorted(edges))[1:-1] for time, values in measured]
        counts = np.array([[len(piece) for piece in own] for own in pieces])
        totals = np.array([[piece.sum(0) for piece in own] for own in pieces])
        return cls(covered, counts.T, totals.swapaxes(0, 1))

    def mean(self, sensors: Iterable[int] | None = None) -> Floats:
        """Return the means by height and quantity, or NaN. The default is all the sensors."""
        within = np.zeros(len(self.counts), bool)
        for k in self.covered.keys() & (self.covered if sensors is None else sensors):
            within |= self.covered[k]
        counts = self.counts[within].sum(0)[:, None]
        return self.totals[within].sum(0) / np.where(counts, counts, np.nan)
