"""The settings of the peaks-over-threshold analysis."""

import os
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from oceanwind.science.extremes.footprints import GAP_HOURS
from oceanwind.settings.base import Ascending, Lowercase, Number, Settings, Several
from oceanwind.settings.cyclones import CycloneTracks

_NUMBERS: TypeAdapter[tuple[float, ...]] = TypeAdapter(Annotated[tuple[Number, ...], Several])


def _storm_hours(given: Any) -> str | tuple[float, ...]:
    if given is None or given is False:
        return "none"
    if isinstance(given, str) and given.strip().lower() in ("records", "ndbc", "none"):
        return given.strip().lower()
    try:
        if isinstance(given, dict):
            by_gap = {str(gap): hours for gap, hours in given.items()}
            given = [by_gap.get(str(gap)) for gap in GAP_HOURS]
        hours = _NUMBERS.validate_python(given) or ()
    except ValidationError:
        hours = ()
    if len(hours) == len(GAP_HOURS) and all(
        1 <= each <= gap for each, gap in zip(hours, GAP_HOURS, strict=True)
    ):
        return hours
    raise ValueError(
        f"it must be ndbc, none, or the {len(GAP_HOURS)} storm_hours that `station` gives for an "
        "hourly record, or else records, which is the default"
    )


def _as_text(given: Any) -> Any:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


class ExtremesSettings(Settings):
    """How storms are found and fitted."""

    threshold_percentile: Annotated[Number, Field(ge=50, lt=100)] = 90.0
    storm_separation_hours: Annotated[Number, Field(ge=1, le=1000)] = 48.0
    record_length: Annotated[Literal["observed", "span"], Lowercase] = "observed"
    """Count the months that have data, or the time from first to last observation."""
    return_periods: Annotated[
        tuple[Annotated[Number, Field(ge=1, le=10_000)], ...],
        Field(min_length=1, max_length=20),
        Several,
        Ascending,
    ] = (50.0, 100.0)
    confidence: Annotated[Number, Field(ge=0.5, le=0.999)] = 0.95
    min_peaks: Annotated[int, Field(ge=10)] = 30
    min_years: Annotated[Number, Field(gt=0)] = 3.0

    storm_hours: Annotated[str | tuple[float, ...], BeforeValidator(_storm_hours)] = "records"
    """What restores the peaks that passes miss: fifteen records, two buoys, nothing, or yours."""
    storm_record: Annotated[str | None, BeforeValidator(_as_text)] = None
    """A local hourly record. Reading it sets `storm_hours` and the prior for the shape."""
    point_shape_centre: Annotated[Number, Field(ge=-0.5, le=0.5)] = 0.05
    point_shape_spread: Annotated[Number, Field(ge=0.01, le=10)] = 0.09
    """The mean and standard deviation of the prior for the shape of squared speeds at a point."""
    stable_shape_spread: Annotated[Number, Field(ge=0.01, le=10)] = 0.15
    """The standard deviation of the prior for the stable fit's shape, and for that of cyclones."""
    stable_neighbours: Annotated[int, Field(ge=0, le=10)] = 2
    """How many cells on each side share their shape in the stable fit."""
    cyclone_tracks: CycloneTracks = None
    cyclone_radius_km: Annotated[Number, Field(ge=50, le=2000)] = 500.0
    """How near a cyclone's centre must come to a cell for a peak to be its own."""
