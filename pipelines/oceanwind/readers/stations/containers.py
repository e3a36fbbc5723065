"""The tables in a station's file, be it text, a workbook, NetCDF or a zip of these."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.satellites.cf_grid import names_a_satellite
from oceanwind.readers.stations.dialects import LATE_HEADER, in_plain_words
from oceanwind.readers.stations.series import series_tables
from oceanwind.readers.tables.table import MAX_TABLE_BYTES, Table, read_table

SUFFIXES = re.compile(r"\.(csv|tsv|txt|dat|sta|cwind|xlsx|xlsm)(\.gz|\.bz2)?$", re.IGNORECASE)
"""Of the files in a folder or a zip, those with these endings are tables."""

NOT_DATA = re.compile(r"[.~]|(readme|licen[cs]e)\b|metadaten_", re.IGNORECASE)
MAX_MEMBERS = 20_000

_POSITIONS = re.compile(r"metadaten_geographie_\d+\.txt$", re.IGNORECASE)


def station_tables(content: bytes, name: str) -> Iterator[Table]:
    if (archive := _archive(content)) is None:
        yield from _tables(content, name)
        return
    members = [
        each for each in archive.infolist()
        if (SUFFIXES.search(each.filename) or each.filename.lower().endswith(".nc"))
        and not NOT_DATA.match(each.filename.rpartition("/")[2])
    ]  # fmt: skip
    if not members:
        raise UnreadableError(f"{name}: The zip file holds no table. Check that it is the one.")
    if len(members) > MAX_MEMBERS:
        raise UnreadableError(f"{name} holds more than {MAX_MEMBERS:,} files, the limit. Unzip it.")
    if sum(each.file_size for each in members) > MAX_TABLE_BYTES:
        raise UnreadableError(
            f"{name} unpacks to more than {MAX_TABLE_BYTES:,} bytes, the limit. Unzip it."
        )
    position = _listed_position(archive, name)
    for member in sorted(members, key=lambda each: each.filename):
        own = _member(archive, member, name)
        if InputFile(member.filename, own).compressed:
            raise UnreadableError(f"{name} holds files that are compressed again. Unzip it.")
        for table in _tables(own, f"{name}/{member.filename}"):
            yield replace(table, preamble=table.preamble + position)


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError):
        raise UnreadableError(
            f"{name}: {member.filename} is damaged or encrypted. Unzip it, or fetch it again."
        ) from None


def _listed_position(archive: zipfile.ZipFile, name: str) -> tuple[str, ...]:
    """Return the latest position in DWD's file of them, as lines above a header."""
    found = [each for each in archive.infolist() if _POSITIONS.search(each.filename)]
    if len(found) != 1 or found[0].file_size > 2**20:
        return ()
    table = read_table(_member(archive, found[0], name), name)
    return tuple(
        f"{word}: {table.text(column)[-1].strip()}"
        for word, heading in (("Latitude", "geogr breite"), ("Longitude", "geogr laenge"))
        for column in table.find(heading)
    )


def _archive(content: bytes) -> zipfile.ZipFile | None:
    """Return a zip file, unless it is a workbook."""
    if not content.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(content)):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except zipfile.BadZipFile:
        return None
    return None if {"[Content_Types].xml", "mimetype"} & {*archive.namelist()} else archive


def _tables(content: bytes, name: str) -> list[Table]:
    try:
        if netcdf := InputFile(name, content).netcdf:
            if names_a_satellite(netcdf):
                raise UnreadableError("It holds a satellite's observations, not a station's.")
            return list(series_tables(netcdf, name))
    except UnreadableError as error:
        raise UnreadableError(f"{name}: {error}") from None
    return [in_plain_words(read_table(content, name, LATE_HEADER))]
