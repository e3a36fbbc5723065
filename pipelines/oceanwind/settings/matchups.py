"""How matchups are found, and what is fitted to them. None of this changes an atlas."""

from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationError, field_validator

from oceanwind.science.agreement.matchups import Reach
from oceanwind.settings.base import Number, Settings, Several
from oceanwind.settings.selection import Selection


class MatchupSettings(Settings):
    """The options of `calibrate` and `validate`."""

    radius_km: Annotated[Number, Field(ge=1, le=200)] = 50.0
    window_minutes: Annotated[Number, Field(ge=1, le=360)] = 30.0
    min_points: Annotated[int, Field(ge=1, le=1000)] = 5
    min_matchups: Annotated[int, Field(ge=20)] = 30
    max_crossovers: Annotated[int, Field(ge=100, le=2_000_000)] = 100_000
    """About the most for each mission. Each tile gets an equal share, and at least one."""
    high_wind: Annotated[Number, Field(ge=5, le=50)] | None = None
    breaks: Annotated[tuple[str, ...], Field(max_length=30), Several] = ()
    """The dates on which new periods begin."""
    seed: Annotated[int, Field(ge=0)] = 0
    combinations: Annotated[tuple[str, ...], Field(max_length=200), Several] = ()

    @field_validator("breaks", mode="before")
    @classmethod
    def _as_texts(cls, given: Any) -> Any:
        several = isinstance(given, list | tuple)
        return [str(date) for date in (given if several else [given])]

    @field_validator("breaks")
    @classmethod
    def _check_dates(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        try:
            dates = {np.datetime64(Selection(start=date).start) for date in given}
        except ValidationError:
            raise ValueError("write real dates, year first: 2018, 2018-06 or 2018-06-30") from None
        return tuple(map(str, sorted({date.astype("M8[s]"): date for date in dates}.values())))

    @property
    def reach(self) -> Reach:
        return Reach(self.radius_km, round(self.window_minutes * 60), self.min_points)

    @property
    def periods(self) -> list[tuple[str | None, str | None]]:
        """Each period's start and end, as a relation takes them.

        >>> MatchupSettings(breaks="2010-06, 2005").periods
        [(None, '2004'), ('2005', '2010-05'), ('2010-06', None)]
        """
        edges = pairwise([None, *self.breaks, None])
        return [(start, end and str(np.datetime64(end) - 1)) for start, end in edges]
