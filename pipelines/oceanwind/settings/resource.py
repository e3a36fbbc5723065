"""The settings of the wind resource, of its variability, and of a site."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from oceanwind.readers.auxiliary.reference_turbines import REFERENCE_TURBINES
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, Profile
from oceanwind.settings.base import Lowercase, Number, Settings, Several
from oceanwind.settings.turbines import PowerCurve, Turbines

_MAX_HEIGHTS = 20


def _with_hubs(heights: tuple[float, ...], checked: ValidationInfo) -> tuple[float, ...]:
    curves = [each for each in checked.data.get("turbines", ()) if isinstance(each, PowerCurve)]
    hubs = {curve.hub_height for curve in curves if curve.hub_height} - set(heights)
    every = tuple(sorted({REFERENCE_HEIGHT, *heights, *hubs}))
    if hubs and len(every) > _MAX_HEIGHTS:
        raise ValueError(f"with 10 m and the turbines' hubs there may be {_MAX_HEIGHTS} at most")
    return every


class ResourceSettings(Settings):
    """How winds are brought to hub height, and how their resource and trends are computed."""

    turbines: Turbines = tuple(REFERENCE_TURBINES)
    heights: Annotated[
        tuple[Annotated[Number, Field(ge=2, le=500)], ...],
        Field(min_length=1, max_length=_MAX_HEIGHTS, validate_default=True),
        Several,
        AfterValidator(_with_hubs),
    ] = (10.0, 100.0, 150.0)
    """Metres above the sea. Once checked, they ascend and include 10 and the turbines' hubs."""
    charnock: Annotated[Number, Field(ge=0.001, le=0.1)] = 0.0144
    smooth_flow: bool = False
    air_density: Annotated[Number, Field(ge=0.9, le=1.6)] = 1.225
    """kg/m3."""
    weibull_method: Annotated[Literal["wasp", "moments"], Lowercase] = "wasp"

    min_month_days: Annotated[int, Field(ge=1, le=28)] = 3
    """A month enters annual values and trends if it was observed on this many days."""
    min_trend_years: Annotated[int, Field(ge=3, le=100)] = 5
    significance: Annotated[Number, Field(gt=0, le=0.5)] = 0.05
    """The false discovery rate of the flags for trends and steps."""

    site_method: Annotated[Literal["nearest", "four", "radius"], Lowercase] = "nearest"
    """A site takes its own cell, the four nearest cells, or all within `site_radius_km`."""
    site_radius_km: Annotated[Number, Field(ge=1, le=500)] = 50.0

    @property
    def profile(self) -> Profile:
        return Profile(self.charnock, self.smooth_flow)
