"""The wind climate, energy and extremes of one place: a site in an output, or a station."""

from typing import Annotated, Literal, Unpack, cast

from oceanwind.api.options import (
    AreaFile,
    Argument,
    CatalogOptions,
    Flag,
    Inputs,
    LongTermModel,
    Out,
    RecipeOptions,
    StationFileOptions,
    StorageOptions,
    Takes,
    Url,
)
from oceanwind.api.place_results import SiteResult, StationResult
from oceanwind.api.signatures import public
from oceanwind.errors import OceanwindError

_EXPORTS = "Exports"

Csv = Annotated[Url | None, Flag("Write the time series as CSV.", "FILE", _EXPORTS)]
Tab = Annotated[Url | None, Flag("Write the wind climate as a WAsP .tab file.", "FILE", _EXPORTS)]
TabHeight = Annotated[float, Flag("The height of the .tab file, in metres.", "M", _EXPORTS)]
Plot = Annotated[
    Url | None, Flag("Draw the checks of the extremes as PNG, SVG or PDF.", "FILE", _EXPORTS)
]


LongTermCsv = Annotated[
    Url | None, Flag("Write the long-term hourly series as CSV.", "FILE", _EXPORTS)
]


class SiteOptions(RecipeOptions, CatalogOptions, total=False):
    """The options of `site`."""


class StationCallOptions(StationFileOptions, RecipeOptions, CatalogOptions, total=False):
    """The options of `station`."""


@public
def site(
    out: Out,
    *,
    lat: Annotated[float | None, Flag("Latitude, negative in the south.", "DEG")] = None,
    lon: Annotated[float | None, Flag("Longitude, in -180..180 or 0..360.", "DEG")] = None,
    area: AreaFile = None,
    method: Annotated[
        Literal["nearest", "four", "radius"] | None,
        Flag("One cell, the mean of four, or a circle.", "nearest|four|radius"),
    ] = None,
    radius_km: Annotated[
        float | None, Flag("Take every observation within this distance.", "KM")
    ] = None,
    long_term: LongTermModel = None,
    csv: Csv = None,
    tab: Tab = None,
    tab_height: TabHeight = 100.0,
    plot: Plot = None,
    long_term_csv: LongTermCsv = None,
    storage_options: StorageOptions = None,
    **options: Unpack[SiteOptions],
) -> SiteResult:
    """Give the wind climate, energy and extremes of one place, by its atlas's recipe.

    Only that place's observations are read. The recipe is that of the latest atlas in `out` unless
    you give another, and the other settings override it.

    Returns:
        Every variable of the atlas, as a number or as dicts by the labels of its dimensions.

    Example:
        >>> winds = oceanwind.site("oceanwind-demo", lat=-43.3, lon=142.3, heights=140)
        >>> winds["mean_speed"]
        {'10': ..., '140': ...}
        >>> winds["variables"]["mean_speed"]["units"]
        'm s-1'
    """
    from oceanwind.api import given
    from oceanwind.reporting.places import PlaceFiles, describe_site

    place = given.place(lat, lon, area)
    if place is None:
        raise OceanwindError("A site needs a position. Give --lat and --lon, or --area.")
    if area is not None and (method or radius_km is not None):
        raise OceanwindError("--area does not go with --method or --radius-km. Leave them out.")
    if radius_km is not None:
        method = method or "radius"
        if method.strip().lower() != "radius":
            raise OceanwindError(f"--radius-km does not go with --method {method}. Leave one out.")
    files = PlaceFiles.at(csv, tab, tab_height, plot, long_term_csv)
    model = given.long_term(long_term, long_term_csv, options)
    store = given.store(out, {"storage_options": storage_options})
    settings = {"site_method": method, "site_radius_km": radius_km, **given.settings(options)}
    described = describe_site(store, place, options.get("recipe"), settings, files, model)
    return cast(SiteResult, described)


@public
def station(
    *files: Annotated[
        Inputs,
        Takes("record", several=True),
        Argument("Files, folders, globs, URLs, or ndbc:46001:1985-2018.", "FILE..."),
    ],
    long_term: LongTermModel = None,
    csv: Csv = None,
    tab: Tab = None,
    tab_height: TabHeight = 100.0,
    plot: Plot = None,
    long_term_csv: LongTermCsv = None,
    **options: Unpack[StationCallOptions],
) -> StationResult:
    """Give the wind climate, energy and extremes of a buoy, a mast or a lidar.

    `height` is the sensor's, and `heights`, like any other setting of the recipe, is for the
    results. Unless it is given, the measured heights are among them.

    Returns:
        Every variable of the atlas, as `site` gives them, and each sensor under `measured`.

    Example:
        >>> winds = oceanwind.station("buoy.csv", height=4, products="resource")
        >>> list(winds["mean_speed"])
        ['4', '10', '100', '150']
    """
    from oceanwind.analysis.products.registry import chosen_products
    from oceanwind.analysis.sites.stations import with_measured_heights
    from oceanwind.api import given
    from oceanwind.reporting.places import PlaceFiles, describe_station

    recipe = given.recipe(options)
    chosen_products(recipe)
    exports = PlaceFiles.at(csv, tab, tab_height, plot, long_term_csv)
    model = given.long_term(long_term, long_term_csv, options)
    record, notices = given.station(files, recipe, options)
    if options.get("heights") is None:
        recipe = with_measured_heights(recipe, record)
    return cast(StationResult, describe_station(record, recipe, exports, notices, model))
