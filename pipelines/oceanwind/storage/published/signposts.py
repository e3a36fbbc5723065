"""The two files at fixed addresses that lead other programs to the latest atlas.

Each is replaced in one step and names an atlas that never changes, so no reader gets a mixture of
two. They are written after the catalog, and so may name the previous atlas until they are mended.
"""

import re
import zlib
from collections.abc import Callable, Collection
from functools import cache, partial

from oceanwind.storage.locations.atomic import update
from oceanwind.storage.locations.failures import MissingError, StorageError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.stac import CHECKSUM, is_as_written, stac_item

POINTER = "latest.txt"
"""Holds the atlas's path within the output, and nothing else: not even the end of a line."""

STAC = "stac.json"

_ATLAS = re.compile(rb"atlas/([0-9a-f]{20}\.zarr)")
_MAX_ROUNDS = 5


def follow_catalog(output: Output) -> list[str]:
    """Make both files name the catalog's atlas, writing only those that do not. Returns notices."""
    describe = cache(partial(_description, output.location))
    return [*_follow(output, POINTER, str.encode), *_follow(output, STAC, describe)]


def signposted(output: Output, paths: Collection[str]) -> set[str]:
    """Return the atlases to which the two files lead, if they are among the output's `paths`."""
    contents = ((output.location / name).read() for name in (POINTER, STAC) if name in paths)
    return {match[0].decode() for content in contents for match in _ATLAS.finditer(content)}


def _follow(output: Output, name: str, content_for: Callable[[str], bytes | None]) -> list[str]:
    location, notices, is_settled = output.location / name, [], False

    def edit(content: bytes | None) -> bytes | None:
        nonlocal is_settled
        # The catalog is read after the file, so a slow run cannot undo a quicker one's work.
        listed = output.published().products.get("atlas")
        wanted = content_for(listed.path) if listed else None
        is_settled = True
        if wanted is None or wanted == content:
            return None
        if content and not _is_ours(name, content):
            notices.append(
                f"{location} is damaged, or is not oceanwind's, so it has been left as it is and "
                "does not follow the latest atlas. Move it away, and run `oceanwind verify`."
            )
            return None
        if location.is_web:
            raise StorageError(f"Cannot write {location}: a web address can only be read.")
        if content:
            notices.extend(_give_up(output, name, content))
        is_settled = False
        return wanted

    # Another run may bring back the atlas that the file named, and see nothing to do, just
    # before this one writes. So look again after each write.
    for _ in range(_MAX_ROUNDS):
        update(location, edit)
        if is_settled:
            break
    return list(dict.fromkeys(notices))


def _is_ours(name: str, content: bytes) -> bool:
    if name == POINTER:
        return bool(_ATLAS.fullmatch(content.strip()))
    return CHECKSUM.encode() in content


def _give_up(output: Output, name: str, content: bytes) -> list[str]:
    """Prepare to replace one of our files, and return a notice if a user has changed it."""
    if name == POINTER:
        # Readers were led to this atlas until now, so its days of grace start again.
        mark = output.superseded / _ATLAS.findall(content)[0].decode()
        if mark.exists():
            mark.write(b"")
    elif not is_as_written(content):
        copy = output.location / f"stac.edited-{digest(content)}.json"
        copy.write(content)
        return [
            f"{output.location / name} had been changed, and has been written anew. Take what you "
            f"need from {copy}, and keep your own additions in a file of another name."
        ]
    return []


def _description(out: Location, path: str) -> bytes | None:
    try:
        return stac_item(out, path)
    except (MissingError, ValueError, LookupError, TypeError, zlib.error):
        return None  # The atlas is damaged, which `verify` reports and `update` mends.
