"""Turning an atlas into files for other people and programs."""

from typing import Annotated, cast

from oceanwind.api.options import (
    OUT,
    AreaFile,
    Flag,
    Input,
    Names,
    Out,
    Shapes,
    StorageOptions,
    Takes,
    Url,
)
from oceanwind.api.results import CoastResult, ExportResult, ReportResult
from oceanwind.api.signatures import public

VariableNames = Annotated[Names | None, Flag("Only these atlas variables.", "A,B")]


@public
def report(
    atlas: Out,
    /,
    out: Annotated[Url, Flag("A folder or URL for the page and figures.", "DIR")],
    *,
    lat: Annotated[
        float | None, Flag("A site's latitude. Default: the best-observed cell.", "DEG")
    ] = None,
    lon: Annotated[float | None, Flag("The site's longitude.", "DEG")] = None,
    area: AreaFile = None,
    storage_options: StorageOptions = None,
) -> ReportResult:
    """Write one HTML page that works offline, and its figures as files.

    They are `index.html` and `figures/`. The output's comparisons and validation are shown too.

    Example:
        >>> oceanwind.report("oceanwind-demo", "report", lat=-43.3, lon=142.3)["report"]
        '.../report/index.html'
    """
    from oceanwind.api import given
    from oceanwind.reporting.page.report import write_report
    from oceanwind.storage.locations.staging import beside
    from oceanwind.storage.published.output import Output

    position, folder = given.place(lat, lon, area), beside(out, atlas, storage_options)
    return cast(ReportResult, write_report(Output.at(atlas, storage_options), folder, position))


@public
def coast(
    atlas: Annotated[Input, Takes("atlas"), OUT],
    /,
    out: Annotated[Url, Flag("A file that ends in .csv, .geojson, .nc or .zarr.", "FILE")],
    *,
    points: Annotated[
        Input | Shapes | None,
        Takes("points"),
        Flag("Points in CSV, xlsx or GeoJSON. Default: the shoreline.", "FILE"),
    ] = None,
    max_distance_km: Annotated[
        float | None, Flag("Leave farther points empty. Default: 1.5 cells, or 100 km.", "KM")
    ] = None,
    min_count: Annotated[int, Flag("Pass over cells with fewer observations.", "N")] = 1,
    spacing_km: Annotated[
        float | None, Flag("The step along the shoreline. Default: 50.", "KM")
    ] = None,
    variables: VariableNames = None,
    storage_options: StorageOptions = None,
) -> CoastResult:
    """Write the atlas's values at coastal points, each from the nearest cell with data.

    A point takes all its values from the nearest cell with `min_count` observations. It is left
    empty if that cell's centre is beyond `max_distance_km`, which by default is one and a half
    cells, and at least 100 km.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("ports.csv").write_text("name,lat,lon\\nNear,-43.5,142.5\\nPerth,-32,115.7\\n")
        >>> written = oceanwind.coast("oceanwind-demo", "winds.csv", points="ports.csv")
        >>> written["points"], written["matched"]
        (2, 1)
    """
    from oceanwind.analysis.sites.coast import export_points
    from oceanwind.storage.locations.staging import beside
    from oceanwind.storage.published.output import Output

    # Any object has become a path by now.
    maps, places = cast(Url, atlas), cast(Url | None, points)
    written = export_points(
        Output.at(maps, storage_options),
        beside(out, maps, storage_options),
        points=None if places is None else beside(places, maps, storage_options),
        max_distance_km=max_distance_km,
        min_count=min_count,
        spacing_km=spacing_km,
        variables=variables,
    )
    return cast(CoastResult, written)


@public
def export(
    atlas: Annotated[Input, Takes("maps"), OUT],
    /,
    out: Annotated[Url, Flag("A file that ends in .nc or .tif.", "FILE")],
    *,
    variables: VariableNames = None,
    storage_options: StorageOptions = None,
) -> ExportResult:
    """Write the atlas as CF NetCDF or GeoTIFF.

    A GeoTIFF has a band for each map. `atlas` may also be the URL of an atlas or a comparison.

    Example:
        >>> written = oceanwind.export("oceanwind-demo", "wind.tif", variables="monthly_mean")
        >>> written["format"], written["layers"]
        ('geotiff', 12)
    """
    from oceanwind.storage.exports.maps import export_maps
    from oceanwind.storage.locations.staging import beside
    from oceanwind.storage.published.output import Output

    maps = cast(Url, atlas)
    target = beside(out, maps, storage_options)
    return cast(ExportResult, export_maps(Output.at(maps, storage_options), target, variables))
