"""What `site`, `station` and `study` return. The conventions are those of `results`."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from oceanwind.api.variables import ByHeight, ByPeriod, BySector, PlaceVariables, Value


class Coverage(TypedDict):
    count: int
    start: str
    end: str


class Measured(Coverage):
    """One sensor's record. `heights` counts it by height, and `spikes` has speeds by time."""

    column: str
    mean_speed: float
    max_speed: float
    heights: ByHeight[int]
    dropped: dict[str, int]
    spikes: dict[str, float]
    read_as: dict[str, str]
    """The `unit` and `zone`, and any `direction`, `averaging` and `flags`, in words."""
    assumed: list[str]
    """Which of those, and of `height`, neither the file nor an option gave."""
    interval_seconds: int | None


class VariableSummary(TypedDict):
    description: str
    units: str
    dimensions: list[str]
    meanings: NotRequired[dict[str, str]]


class StormPeak(TypedDict):
    time: str
    speed: float
    direction: Value
    mission: str


class SectorLevels(TypedDict):
    level: ByPeriod[Value]
    lower: ByPeriod[Value]
    upper: ByPeriod[Value]
    peak_count: int
    fit_flag: int


class OneYearWind(TypedDict):
    design_wind_hourly: ByHeight[Value]
    design_wind: ByHeight[Value]
    design_gust: ByHeight[Value]


class LongTermSummary(TypedDict):
    """`lag_hours` is by how much the record's clock was ahead of the model's."""

    model: str
    start: str
    end: str
    pairs: int
    correlation: float
    lag_hours: int
    calendar_months: int
    held_out_error_percent: dict[Literal["mean_speed", "power_density"], float]
    mean_speed: ByHeight[float]
    power_density: ByHeight[float]
    interannual_variability: ByHeight[Value]
    sector_frequency: BySector[float] | None


class SideBySide(TypedDict):
    """Tables 3 and 2 of Hasager et al. 2016, for the satellites, a model and measurements."""

    height: float
    resource: dict[Literal["satellite", "model", "station"], dict[str, str | Value]]
    weekly: list[dict[str, str | int | Value]]
    stability_correction: ByHeight[float] | None


class AreaSummary(TypedDict):
    name: str
    lat: float
    lon: float
    square_km: float
    widened_km: float
    count: int
    days: int


class AreaVariables(AreaSummary, PlaceVariables):
    """One area's main variables."""


class PlaceSummary(Coverage, PlaceVariables):
    """What a site and a station share. The storms come with `extremes` and `design`."""

    dropped: dict[str, int]
    variables: dict[str, VariableSummary]
    largest_storms: NotRequired[list[StormPeak]]
    return_level_by_direction: NotRequired[BySector[SectorLevels] | None]
    storm_hours: NotRequired[dict[str, Value] | None]
    one_year_wind: NotRequired[OneYearWind]
    design_wind_by_direction: NotRequired[BySector[ByPeriod[ByHeight[Value]]] | None]
    long_term: NotRequired[LongTermSummary]
    long_term_csv: NotRequired[str]
    plot: str | None
    csv: str | None
    tab: str | None
    notices: list[str]


class SiteSummary(PlaceSummary):
    out: str
    lat: float
    lon: float
    method: Literal["nearest", "four", "radius", "area"]
    radius_km: float | None
    bbox: list[float] | None
    synthetic: bool
    credits: list[str]
    side_by_side: NotRequired[SideBySide]


class SiteResult(SiteSummary):
    areas: NotRequired[list[AreaVariables]]


class StationResult(PlaceSummary):
    station: str
    lat: float | None
    lon: float | None
    files: int
    measured: ByHeight[Measured]


class YieldUncertainty(TypedDict):
    """One standard deviation."""

    name: str
    wind_percent: float
    energy_percent: float
    source: str


class Energy(TypedDict):
    """MWh a year for one turbine. `p90` is of the mean of 20 years."""

    turbine: str
    basis: str
    gross: float
    losses_percent: float
    p50: float
    p90: float
    p90_one_year: float
    capacity_factor: float
    uncertainty_percent: float
    uncertainties: list[YieldUncertainty]


class AreaAnswers(AreaSummary):
    """At the hub. The design wind is the 50-year 10-minute mean."""

    hub_height: float
    mean_speed: float
    power_density: float
    energy: Energy
    design_wind: Value
    design_wind_lower: Value
    design_wind_upper: Value
    design_flag: int
    sample_flag: int
    turbine_class: Literal["I", "II", "III", "T", "S"] | None


class StudyResult(SiteSummary):
    """The variables are the satellites'. `answers` and `energy` rest on the best evidence."""

    answers: AreaAnswers
    energy: Energy
    areas: list[AreaAnswers]
    resolution: float
    min_coast_km: float
    chosen: list[str]
    files: dict[Literal["listed", "read"], int]
    skipped: dict[str, str]
    page: str
    exports: list[str]
