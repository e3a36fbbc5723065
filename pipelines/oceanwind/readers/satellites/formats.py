"""The satellite formats, and how a file is matched with one."""

from collections.abc import Mapping
from typing import Any

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites import (
    altimeters,
    bytemap,
    cf_grid,
    copernicus,
    ghrsst,
    imos,
    jpl,
    osisaf,
    rss_netcdf,
    sar,
)
from oceanwind.readers.satellites.contract import AnyFormat, Clues, Edition, Reading

FORMATS: dict[str, AnyFormat] = {
    format.name: format
    for format in (
        imos.ALTIMETER,
        sar.SAR,
        imos.SCATTEROMETER,
        bytemap.BYTEMAP,
        rss_netcdf.RSS_NETCDF,
        copernicus.COPERNICUS,
        osisaf.OSISAF,
        jpl.JPL,
        altimeters.COPERNICUS_ALTIMETER,
        altimeters.SENTINEL_6,
        ghrsst.GHRSST,
        cf_grid.CF_GRID,
    )
}
"""In the order in which they are tried. cf-grid takes what no other format does, so it is last."""

Quality = Mapping[str, Mapping[str, Any]]
"""Settings that differ from the defaults, by format."""


def read_file(file: InputFile, quality: Quality, format: str | None = None) -> tuple[str, Reading]:
    """Return the file's format and its good observations. A given `format` skips detection."""
    _refuse_placeholders(file)
    chosen = FORMATS[format] if format else _detect(file, quality)
    return chosen.name, chosen.read(file, chosen.rules(**quality.get(chosen.name, {})))


def clues_from(name: str) -> Clues:
    """Return what a file's base name says of its content."""
    return next((clues for format in FORMATS.values() if (clues := format.clues(name))), Clues())


def edition_of(name: str) -> Edition | None:
    """Return the granule and edition that a base name gives, if it is exactly a producer's."""
    return next(filter(None, (format.edition(name) for format in FORMATS.values())), None)


def _detect(file: InputFile, quality: Quality) -> AnyFormat:
    for format in FORMATS.values():
        if format.recognises(file):
            return format
    known = ", ".join(FORMATS)
    if file.netcdf is None:
        renamed = (
            " If it is an RSS bytemap, restore its name, which alone gives its sensor and date."
        )
        is_bytemap = file.compressed or len(file.head(2**25)) % (720 * 1440) == 0
        raise UnreadableError(
            f"It is in none of the formats that oceanwind reads: not a satellite's ({known}), a "
            f"model's NetCDF, GRIB or Zarr, or a station's table with times."
            + (renamed if is_bytemap else "")
        )
    if {"speed", "eastward"} & set(quality.get(cf_grid.CF_GRID.name, {})):
        return cf_grid.CF_GRID
    raise UnreadableError(
        f"It is NetCDF, but in none of the layouts that oceanwind reads ({known}). If it is a "
        "grid of satellite winds, name its variables in quality.cf-grid."
    )


def _refuse_placeholders(file: InputFile) -> None:
    head = file.head()
    if not head:
        raise UnreadableError("It is empty. Fetch it again.")
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if text.startswith((b"<!doctype", b"<html", b"<?xml", b"<head", b"<error")):
        raise UnreadableError(
            "It is an HTML or XML page, probably a server's error or login page, and not data. "
            "Check the address and the login, and fetch it again."
        )
