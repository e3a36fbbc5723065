"""What the readers dropped and had to say, gathered over a store's files."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from oceanwind.ingestion.identity import base_name
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.inputs.files import counted
from oceanwind.readers.satellites import imos
from oceanwind.readers.satellites.formats import FORMATS, clues_from
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.manifest import FileRecord, Manifest


def dropped_in(files: Iterable[FileRecord]) -> Counter[str]:
    """Return how many records each reason removed while these files were read."""
    dropped: Counter[str] = Counter()
    for record in files:
        dropped.update(record.dropped)
    return dropped


def file_notices(files: Iterable[FileRecord]) -> list[str]:
    """Return what the readers had to say, each once, with the first file that it concerns."""
    urls: dict[str, set[str]] = defaultdict(set)
    for record in files:
        for notice in record.notices:
            urls[notice if record.sensor else f"Skipped. {notice}"].add(record.file)
    return [
        f"{min(own).rpartition('/')[2]}{f' and {len(own) - 1:,} more' * (len(own) > 1)}: {notice}"
        for notice, own in sorted(urls.items())
    ]


def may_be_selected(record: FileRecord, wanted: Wanted) -> bool:
    """Tell whether any of a record's observations may be wanted."""
    first, after = record.extent.seconds if record.extent else wanted.period
    in_period = first < wanted.period[1] and after > wanted.period[0]
    return in_period and wanted.has_file(clues_from(base_name(record.file)))


def is_outdated(record: FileRecord, recipe: Recipe) -> bool:
    """Tell whether a reader has since been corrected in a way that can matter to this recipe."""
    if record.format not in FORMATS or record.revision == FORMATS[record.format].revision:
        return False
    if FORMATS[record.format] in (imos.ALTIMETER, imos.SCATTEROMETER) and record.revision == 1:
        # It lacks only the records near land, which is no reason to fetch a whole ocean again.
        return (
            recipe.keep_near_land
            and recipe.min_coast_km < imos.NEAR_LAND_KM
            and "quality flag" in record.dropped
            and "keep_flags" not in json.loads(record.rules)
            and imos.may_reach_land(base_name(record.file))
        )
    return True


def store_doubts(manifest: Manifest, wanted: Wanted) -> Iterator[str]:
    """Yield each way in which the selected observations may differ from today's files."""
    if not (manifest.vanished or manifest.unchecked or manifest.skipped):
        return
    vanished = set(manifest.vanished)

    def selected(records: Iterable[FileRecord]) -> set[str]:
        return {each.file for each in records if may_be_selected(each, wanted)}

    records = [record for record in manifest.files if record.count]
    if gone := selected(each for each in records if each.url in vanished):
        yield (
            f"The winds of {counted(len(gone), 'file')} from earlier runs still count, though the "
            f"source no longer has {_such_as(gone)}. `oceanwind update OUT --prune` removes them."
        )
    unchecked = set(manifest.unchecked)
    if lost := unchecked - {record.owner for record in manifest.files}:
        yield f"The stored winds of {_such_as(lost)} were lost. `oceanwind update OUT` reads them."
    own = [each for each in records if each.owner in unchecked and each.url not in vanished]
    if files := selected(own):
        sources = {each.owner for each in own if each.file in files}
        yield (
            f"The winds of {counted(len(files), 'file')} from earlier runs count too, and the "
            f"latest run did not check their source, {_such_as(sources)}. To do so, use "
            "`oceanwind update OUT`, or name it in a run."
        )
    if skipped := {url for url in manifest.skipped if wanted.has_file(clues_from(base_name(url)))}:
        stale = len(skipped & {record.file for record in records} - gone)
        yield (
            f"{counted(len(skipped), 'unreadable file')} had to be skipped: {_such_as(skipped)}."
            + (f" The store keeps the earlier version of {stale:,}." if stale else "")
        )


def _such_as(urls: set[str]) -> str:
    return min(urls) + (f" and {len(urls) - 1:,} more" if len(urls) > 1 else "")
