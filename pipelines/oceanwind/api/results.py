"""What the public functions return: dicts, which the commands print with `--json`.

Times are ISO 8601 text in UTC, speeds are in m/s, and what cannot be computed is None. `dropped`
counts records by the reason, and `skipped` gives each unreadable file's cause by its URL.

These types declare the keys. At run time each is a `Result`, whose methods a TypedDict cannot have.
"""

from typing import Any, Literal, NotRequired

# Before Python 3.12, only this one can be checked at run time.
from typing_extensions import TypedDict

from oceanwind.api.place_results import Coverage, Measured, StudyResult
from oceanwind.api.variables import ByHeight, Value


class Estimate(TypedDict):
    """What a dry run gives. That of `atlas` has no `files` and no `bytes`."""

    out: str
    dry_run: Literal[True]
    files: NotRequired[dict[Literal["listed", "to_read"], int]]
    bytes: NotRequired[int]
    grid_cells: NotRequired[int]
    estimated_observations: int
    tasks: dict[Literal["ingest", "atlas"], int]
    memory_per_worker: int
    notices: list[str]


FilesRead = dict[Literal["listed", "read", "replaced", "unchanged", "moved", "pruned"], int]
"""The last two are there only if they are not zero."""


class IndexResult(TypedDict):
    out: str
    references: str
    files: dict[Literal["listed", "indexed", "unchanged"], int]
    skipped: dict[str, str]
    notices: list[str]


class Stored(TypedDict):
    out: str
    observations: int
    dropped: dict[str, int]
    skipped: dict[str, str]
    notices: list[str]


class IngestResult(Stored):
    files: FilesRead


class AtlasResult(Stored):
    """`cells` has `fitted` and `doubtful` only with the product `extremes`."""

    atlas: str
    resolution: float
    calibration: list[str]
    """The missions whose speeds were corrected."""
    missions: dict[str, Coverage]
    cells: dict[Literal["total", "with_data", "fitted", "doubtful"], int]
    chunks: dict[Literal["total", "computed"], int]
    synthetic: bool


class RunResult(AtlasResult, IngestResult):
    pass


class DemoResult(RunResult):
    map: str
    report: str
    study: StudyResult


class SourceSummary(TypedDict):
    description: str
    kind: str | None
    url: str
    parameters: list[str]
    login: str | None
    credit: str | None


class InspectResult(TypedDict):
    """Only a model has `variables`: the name of each in the file, by its role.

    Only a station has `sensors`. Their `heights` are empty if the file does not give them.
    """

    file: str
    format: str
    mission: str
    instrument: str
    start: str | None
    end: str | None
    count: int
    with_direction: int
    mean_speed: Value
    max_speed: Value
    dropped: dict[str, int]
    variables: NotRequired[dict[str, str]]
    sensors: NotRequired[list[Measured]]
    synthetic: bool
    notices: list[str]


class CompareResult(TypedDict):
    """Differences are satellite minus model. Only another atlas gives `statistics`."""

    out: str
    comparison: str
    entry: str
    model: str
    mode: Literal["period", "collocated", "atlas"]
    height: float
    start: str
    end: str
    cells: int
    observations: int
    model_steps: NotRequired[int]
    bias: float
    rmse: float
    share_within_half: float
    satellite_mean: float
    model_mean: float
    correlation: Value
    monthly: list[dict[Literal["month", "bias", "rmse", "satellite_mean", "model_mean"], Value]]
    sampling_error: NotRequired[dict[Literal["bias", "rmse"], Value]]
    air_sea_temperature_difference: NotRequired[Value]
    temperature_correlation: NotRequired[Value]
    stability_correction: NotRequired[ByHeight[Value]]
    stability_from: NotRequired[Literal["fluxes", "temperatures"]]
    statistics: NotRequired[dict[str, list[dict[str, Value]]]]
    synthetic: bool
    notices: list[str]


Scores = dict[Literal["bias", "rmse", "scatter_index", "correlation"], Value]


class FittedLine(TypedDict):
    """corrected = slope x measured + offset, with another line `above` a speed."""

    slope: float
    offset: float
    high_wind: dict[Literal["above", "slope", "offset"], float] | None
    matchups: int


class FittedPeriod(FittedLine):
    start: str | None
    end: str | None
    slope_error: Value
    offset_error: Value
    highest_speed: float


class FittedMission(FittedLine):
    """`before` and `after` score held-out matchups without outliers. `drift` is by year."""

    outliers: int
    before: Scores
    after: Scores
    with_outliers: dict[Literal["before", "after"], Scores]
    relations: list[FittedPeriod]
    drift: dict[str, dict[Literal["matchups", "bias_before", "bias_after"], float]]
    drift_per_decade: Value
    drift_margin: Value


class Matched(TypedDict):
    """`files` lie in `folder`, and `unmatched` says why any station was left out."""

    out: str
    unmatched: dict[str, str]
    settings: dict[str, Any]
    synthetic: bool
    credits: list[str]
    files: list[str]
    notices: list[str]


class CalibrateResult(Matched):
    """There is no `folder` if the output could not be written."""

    calibration: str
    reference: str
    missions: dict[str, FittedMission]
    refused: dict[str, str]
    stations: dict[str, dict[Literal["matchups", "median_difference"], float]]
    folder: str | None


class MeanErrors(TypedDict):
    return_period: int
    mean_error_percent: Value
    mean_point_error_percent: Value
    mean_absolute_error_percent: Value
    mean_absolute_point_error_percent: Value
    stations: int


TableName = Literal[
    "stations",
    "extremes",
    "means",
    "resource",
    "sampling",
    "weekly",
    "matchup_scores",
    "triple_collocation",
]


class ValidateResult(Matched):
    """Each row of a table has the columns of its CSV file."""

    model: str | None
    extremes: MeanErrors
    tables: dict[TableName, list[dict[str, Any]]]
    titles: dict[TableName, str]
    recipe: dict[str, Any]
    folder: str


class ReportResult(TypedDict):
    report: str
    figures: list[str]
    bytes: int
    synthetic: bool
    notices: list[str]


class CoastResult(TypedDict):
    file: str
    format: Literal["csv", "geojson", "netcdf", "zarr"]
    points: int
    matched: int
    max_distance_km: float
    synthetic: bool
    notices: list[str]


class ExportResult(TypedDict):
    file: str
    format: Literal["netcdf", "geotiff"]
    bytes: int
    variables: list[str]
    layers: int
    synthetic: bool
    notices: list[str]


class VerifyResult(TypedDict):
    out: str
    ok: bool
    objects: int
    faults: dict[str, str]
    stale: list[str]
    """The catalog's comparisons and validations that the latest atlas has outdated."""
    notices: list[str]


class CleanResult(TypedDict):
    out: str
    deleted: bool
    objects: int
    bytes: int
    bytes_by_kind: dict[str, int]
    kept: list[str]
    """The superseded atlases and comparisons that stay for their readers."""
    paths: list[str]
