"""How a parameter is declared, and the parameters that several functions share.

A parameter is declared once, as `Annotated[type, description]`. That gives its type to editors and
mypy, its line in the function's `Args`, and, if the description is a `Flag` or an `Argument`, its
place in the command. A group is a TypedDict, taken as `**options: Unpack[Group]`. Its members
default to None, or to False if their type is just `bool`.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol, TypedDict, Union

if TYPE_CHECKING:
    from distributed import Client

    from oceanwind.inputs.objects import Role


@dataclass(frozen=True)
class About:
    """Describes a parameter that the command does not have."""

    help: str


@dataclass(frozen=True)
class Argument(About):
    """Describes a parameter that the command takes by position."""

    metavar: str


@dataclass(frozen=True)
class Flag(About):
    """Describes a parameter that the command takes as `--its-name`.

    The first member of its type says what the flag takes: nothing for `bool`, a number for `int` or
    `float`, several values at once for a tuple, `KEY=VALUE` for a mapping, and otherwise text. The
    flag of a mapping, a sequence or an iterable can be repeated.
    """

    metavar: str | None = None
    panel: str | None = None
    """The heading under which `--help` lists it."""


@dataclass(frozen=True)
class Takes:
    """Stands before the description of a parameter that takes an object in place of a file."""

    role: "Role"
    several: bool = False


class Data(Protocol):
    """A pandas DataFrame or Series, or an xarray Dataset or DataArray."""

    @property
    def attrs(self) -> Mapping[Any, Any]: ...


class Geometry(Protocol):
    """Such as shapely's, or a GeoDataFrame."""

    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


ANALYSIS = "Analysis"
CLUSTER = "Storage and cluster"
STATION_FILES = "Station files"

Url = str | os.PathLike[str]
Urls = Iterable[Url] | Url
Input = Url | Data
Inputs = Iterable[Input] | Input
Shapes = Geometry | Mapping[str, Any] | Iterable[Geometry | Mapping[str, Any]]
Names = Sequence[str] | str
Numbers = Iterable[float] | float
Date = str | int | date

OUT = Argument("The folder or URL that was given to `run`.", "OUT")
Out = Annotated[Url, OUT]
StorageOptions = Annotated[
    Mapping[str, Any] | None, Flag("fsspec options for the output.", "KEY=VALUE", CLUSTER)
]
SourceOptions = Annotated[
    Mapping[str, Any] | None,
    Flag("Catalog parameters, and fsspec options for the sources.", "KEY=VALUE", CLUSTER),
]
Catalog = Annotated[
    Sequence[Url] | Url | None,
    Flag("Intake catalogs of your own, besides the shipped one.", "FILE", CLUSTER),
]
AreaFile = Annotated[
    Url | Shapes | None,
    Takes("area"),
    Flag("Polygons in GeoJSON, KML, a shapefile or a GeoPackage.", "FILE"),
]
LongTermModel = Annotated[
    Input | None,
    Takes("record"),
    Flag("Correct to the long term by a model's grid, or its series here.", "MODEL"),
]
BaseRecipe = Annotated[
    Url | Mapping[str, Any] | None,
    Flag("standard, latest, young2020, guo2018, hasager2016 or a file.", "NAME|FILE", ANALYSIS),
]


class ClusterOptions(TypedDict, total=False):
    """Where the work is done, and how its output is reached."""

    cluster: Annotated[
        Union[str, "Client", None],
        Flag("local, kubernetes, coiled or a Dask scheduler's address.", "KIND|ADDRESS", CLUSTER),
    ]
    workers: Annotated[int | None, Flag("How many workers to start.", "N", CLUSTER)]
    storage_options: StorageOptions
    progress: Annotated[
        bool | None, About("Show progress bars. By default they show on a terminal.")
    ]


class CatalogOptions(TypedDict, total=False):
    """How sources are found and reached."""

    catalog: Catalog
    source_options: SourceOptions


class RecipeOptions(TypedDict, total=False):
    """A recipe, and each field of `Recipe`, which overrides it."""

    recipe: BaseRecipe
    bbox: Annotated[
        tuple[float, float, float, float] | Iterable[float] | None,
        Flag("West, south, east, north. W > E crosses the antimeridian.", "W S E N", ANALYSIS),
    ]
    start: Annotated[Date | None, Flag("The first year, month or day.", "DATE", ANALYSIS)]
    end: Annotated[
        Date | None, Flag("The last year, month or day, all of which counts.", "DATE", ANALYSIS)
    ]
    missions: Annotated[Names | None, Flag("Only these missions.", "A,B", ANALYSIS)]
    resolution: Annotated[
        float | None,
        Flag("The cell size, from 0.125 to 10 degrees, which must divide 90.", "DEG", ANALYSIS),
    ]
    heights: Annotated[
        Numbers | None, Flag("Heights above the sea, besides 10 m.", "M,M", ANALYSIS)
    ]
    turbines: Annotated[
        Sequence[Input | Mapping[str, Any]] | Input | Mapping[str, Any] | None,
        Takes("table", several=True),
        Flag("Reference turbines, or power curves: tables, .wtg or windIO.", "NAME|FILE", ANALYSIS),
    ]
    min_coast_km: Annotated[
        float | None,
        Flag("Drop observations nearer than this to land; 0 keeps all.", "KM", ANALYSIS),
    ]
    calibration: Annotated[
        Input | Sequence[Mapping[str, Any]] | None,
        Takes("relations"),
        Flag("Correct the speeds by a file that `calibrate` wrote.", "FILE", ANALYSIS),
    ]
    return_periods: Annotated[
        Numbers | None, Flag("The years for which extreme winds are given.", "YEARS", ANALYSIS)
    ]
    cyclone_tracks: Annotated[
        Input | None,
        Takes("table"),
        Flag("Tropical cyclones' tracks: an IBTrACS CSV file.", "FILE", ANALYSIS),
    ]
    storm_record: Annotated[
        Input | None,
        Takes("record"),
        Flag("A local hourly record, for the storms' length and tail.", "FILE", ANALYSIS),
    ]
    products: Annotated[Names | None, Flag("Only these groups of variables.", "A,B", ANALYSIS)]

    keep_near_land: Annotated[
        bool | None, About("Keep IMOS records whose flag 2 only marks nearness to land.")
    ]
    despike: Annotated[bool | None, About("Drop spikes from altimeters and stations.")]
    quality: Annotated[
        Mapping[str, Mapping[str, Any]] | None,
        About("Changes to the producers' quality rules, by format."),
    ]
    recalibrate: Annotated[
        bool | None, About("Also correct speeds that their producer has calibrated.")
    ]
    percentiles: Annotated[Numbers | None, About("The monthly percentiles.")]

    threshold_percentile: Annotated[
        float | None, About("Storms exceed this percentile of a cell's speeds.")
    ]
    storm_separation_hours: Annotated[
        float | None, About("A storm ends after more than this time below the threshold.")
    ]
    record_length: Annotated[
        Literal["observed", "span"] | None,
        About("Count the months that have data, or the time from first to last observation."),
    ]
    confidence: Annotated[float | None, About("The level of the intervals, such as 0.95.")]
    min_peaks: Annotated[int | None, About("The fewest storms that are fitted.")]
    min_years: Annotated[float | None, About("The shortest record that is fitted.")]
    storm_hours: Annotated[
        Literal["records", "ndbc", "none"] | Iterable[float] | Mapping[str, float | None] | None,
        About("What restores missed peaks: records, ndbc, none, or those that `station` gives."),
    ]
    point_shape_centre: Annotated[
        float | None, About("The mean of the prior for the shape at a point.")
    ]
    point_shape_spread: Annotated[float | None, About("That prior's standard deviation.")]
    stable_shape_spread: Annotated[
        float | None, About("The same for the stable fit's shape, and for that of cyclones.")
    ]
    stable_neighbours: Annotated[
        int | None, About("How many cells on each side share their shape in the stable fit.")
    ]
    cyclone_radius_km: Annotated[
        float | None, About("How near a cyclone must come to a cell for a peak to be its own.")
    ]

    charnock: Annotated[float | None, About("The Charnock parameter of the sea's roughness.")]
    smooth_flow: Annotated[bool | None, About("Keep friction at least that of a smooth wall.")]
    air_density: Annotated[float | None, About("The density of the air, in kg/m3.")]
    weibull_method: Annotated[
        Literal["wasp", "moments"] | None, About("The fit that gives `weibull_scale` and shape.")
    ]
    min_month_days: Annotated[
        int | None, About("A month enters annual values if it was observed on this many days.")
    ]
    min_trend_years: Annotated[int | None, About("The fewest years that give a trend.")]
    significance: Annotated[
        float | None, About("The false discovery rate of the flags for trends and steps.")
    ]
    site_method: Annotated[
        Literal["nearest", "four", "radius"] | None,
        About("A site takes its own cell, the four nearest, or all within `site_radius_km`."),
    ]
    site_radius_km: Annotated[float | None, About("The radius of a site's circle.")]


class StationReadOptions(TypedDict, total=False):
    """What station files do not say themselves: all of `StationOptions`."""

    height: Annotated[float | None, Flag("The sensor's height above the sea.", "M", STATION_FILES)]
    fallback_height: Annotated[
        float | None,
        Flag("The sensor's height where the files and NDBC's table give none.", "M", STATION_FILES),
    ]
    lat: Annotated[float | None, Flag("The station's latitude.", "DEG", STATION_FILES)]
    lon: Annotated[float | None, Flag("The station's longitude.", "DEG", STATION_FILES)]
    column: Annotated[
        Names | None,
        Flag("A column of speeds. Give another for each further height.", "NAME", STATION_FILES),
    ]
    direction_column: Annotated[
        str | None, Flag("The column of directions.", "NAME", STATION_FILES)
    ]
    unit: Annotated[
        str | None, Flag("The speeds' unit, such as knots or mph.", "UNIT", STATION_FILES)
    ]
    flag_column: Annotated[str | None, Flag("The column of quality flags.", "NAME", STATION_FILES)]
    keep_flags: Annotated[
        Sequence[int | str] | int | str | None,
        Flag("The flags that mark good winds.", "A,B", STATION_FILES),
    ]
    time_column: Annotated[
        str | None, Flag("The column of dates and times.", "NAME", STATION_FILES)
    ]
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        Flag("How to read a date such as 01/02/2020.", "dmy|mdy|ymd", STATION_FILES),
    ]
    utc_offset: Annotated[
        float | None,
        Flag("How many hours times without a zone are ahead of UTC.", "HOURS", STATION_FILES),
    ]


class StationFileOptions(StationReadOptions, total=False):
    """The same, and where NDBC's heights and positions are."""

    station_table: Annotated[
        Url | None, Flag("A copy of NDBC's stationmetadata.xml.", "FILE", STATION_FILES)
    ]
