"""Finding the files of NASA's collections by box and period, in its Common Metadata Repository."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import numpy as np

from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.science.observations.tiles import TILE_COLUMN, TILE_ROW
from oceanwind.science.units import END_SECOND, FIRST_SECOND, to_text
from oceanwind.storage.locations import earthdata
from oceanwind.storage.locations.connections import BUCKET_OPTIONS
from oceanwind.storage.locations.failures import AccessError, MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import GRANULE, ROUNDED, FileVersion

Box = tuple[int, int, int, int]

_PAGE_SIZE = 2000
_UNITS = {"KB": 1024, "MB": 1024**2, "GB": 1024**3}


def is_searched(source: Source) -> bool:
    """Tell whether a source is NASA's own bucket, and the user gives no options for it."""
    about = source.args.get("earthdata")
    return (
        isinstance(about, Mapping)
        and all(each.url == f"s3://{about.get('bucket')}/{each.name}" for each in source.locations)
        and set(source.options).isdisjoint(BUCKET_OPTIONS)
    )


@dataclass(frozen=True)
class Collection:
    """A folder of NASA's bucket, which is named SHORT_NAME or SHORT_NAME__VERSION."""

    source: Source
    folder: Location
    login: Mapping[str, str]

    def __post_init__(self) -> None:
        if self._access not in ("https", "s3"):
            raise OceanwindError(f"access cannot be {self._access}. Choose https or s3.")

    @property
    def _access(self) -> str:
        return str(self.source.args["earthdata"].get("access", "https")).lower()

    def count(self) -> int:
        """Return the number of all its granules."""
        answer = self._ask(self._query(Wanted(), None) | {"page_size": 0}, {})
        if not (count := int(answer.headers["CMR-Hits"])):
            raise MissingError(
                f"NASA's catalog has no files of {self.folder.name}. Check the collection's name."
            )
        return count

    def search(self, wanted: Wanted) -> Iterator[FileVersion]:
        """Yield the files whose granules touch the tiles in the period, each once."""
        seen: set[Location] = set()
        for box in [None] if wanted.tiles is None else boxes_around(wanted.tiles):
            for granule in self._granules(self._query(wanted, box)):
                for file in self._files(granule):
                    if file.location not in seen:
                        seen.add(file.location)
                        yield file

    def _query(self, wanted: Wanted, box: Box | None) -> dict[str, Any]:
        from earthaccess import DataGranules

        name, _, version = self.folder.name.partition("__")
        query = DataGranules().short_name(name).provider(self.source.args["earthdata"]["provider"])
        if version:
            query.version(version)
        if box:
            query.bounding_box(*box)
        if wanted.period != (FIRST_SECOND, END_SECOND):
            query.temporal(to_text(wanted.period[0]), to_text(wanted.period[1]))
        return {
            f"{key}[]" if isinstance(value, list) else key: value
            for key, value in query.params.items()
        }

    def _granules(self, query: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """Earthaccess's own paging would hold a gigabyte of footprints, and never ask again."""
        query = query | {"page_size": _PAGE_SIZE, "sort_key": "start_date"}
        headers: dict[str, str] = {}
        count = 0
        while True:
            answer = self._ask(query, headers)
            items = answer.json()["items"]
            yield from items
            count += len(items)
            hits, after = int(answer.headers["CMR-Hits"]), answer.headers.get("CMR-Search-After")
            if not (items and after) or (count >= hits and len(items) < _PAGE_SIZE):
                break
            headers = {"CMR-Search-After": after}
        if count < hits:
            raise self._incomplete()

    def _ask(self, query: dict[str, Any], headers: dict[str, str]) -> Any:
        # The collections are public, so the search gets no token, which it could only refuse.
        server = os.environ.get("OCEANWIND_EARTHDATA_SEARCH") or "cmr.earthdata.nasa.gov"
        url = f"https://{server}/search/granules.umm_json"
        answer = earthdata.ask(url, headers | {"Client-Id": "oceanwind"}, query)
        timed_out = "true" in (answer.headers.get(f"CMR-{word}-Out") for word in ("Time", "Timed"))
        if timed_out or "CMR-Hits" not in answer.headers:
            raise self._incomplete()
        return answer

    def _incomplete(self) -> AccessError:
        return AccessError(
            f"NASA's catalog gave only part of its list of {self.folder.name}. Try again, or ask "
            "for a shorter period."
        )

    def _files(self, granule: dict[str, Any]) -> list[FileVersion]:
        links = granule["umm"].get("RelatedUrls", [])
        # Older records give the bucket's address the same type as the web's.
        urls = [
            link["URL"]
            for link in links
            if link.get("Type", "").startswith("GET DATA")
            and link["URL"].startswith(f"{self._access}://")
        ]
        login, options = dict(self.login), self.source.options
        if self._access == "s3":
            keys = (link["URL"] for link in links if link["URL"].endswith("/s3credentials"))
            login["keys_url"] = next(keys, "")
            urls = urls if earthdata.takes_token(login, login["keys_url"]) else []
            options = self.folder.options
        if not urls:
            raise OceanwindError(
                f"NASA's catalog gives no {self._access} address for "
                f"{granule['umm']['GranuleUR']}. Check the collection, or change the option access."
            )
        return [_file(Location.at(url, {**options, "earthdata": login}), granule) for url in urls]


def _file(location: Location, granule: dict[str, Any]) -> FileVersion:
    """A revision of a granule raises its number, and one that is ingested anew gets another id."""
    parts = granule["umm"].get("DataGranule", {}).get("ArchiveAndDistributionInformation", [])
    named = [part for part in parts if part.get("Name") == unquote(location.name)]
    [own] = named[:1] or (parts if len(parts) == 1 else [{}])
    size = own.get("SizeInBytes") or own.get("Size", 0) * _UNITS.get(own.get("SizeUnit"), 0)
    exact = size and ("SizeInBytes" in own or (abs(size - round(size)) < 1e-3 and size % 1024))
    meta, checksum = granule["meta"], own.get("Checksum", {}).get("Value", "")
    version = f"{GRANULE}{meta['concept-id']}:{meta['revision-id']}:{checksum}"
    return FileVersion(location, round(size), version if exact else version + ROUNDED)


def boxes_around(tiles: frozenset[int]) -> list[Box]:
    """Return the least box around some tiles, in two parts if it crosses the antimeridian.

    >>> from oceanwind.science.observations.tiles import tile_at
    >>> boxes_around(frozenset([tile_at(-18, 178), tile_at(-17, -179)]))
    [(178, -18, 180, -16), (-180, -18, -178, -16)]
    """
    if not tiles:
        return []
    rows, columns = TILE_ROW[list(tiles)] - 90, np.unique(TILE_COLUMN[list(tiles)]) - 180
    south, north = int(rows.min()), int(rows.max()) + 1
    # The box starts after the widest gap between columns. The first gap is round the back.
    first = int(np.argmax(np.diff(columns, prepend=columns[-1] - 360)))
    west, east = int(columns[first]), int(columns[first - 1]) + 1
    if first == 0:
        return [(west, south, east, north)]
    return [(west, south, 180, north), (-180, south, east, north)]
