"""What the readers dropped and had to say, gathered over a store's files."""

from collections import Counter
from collections.abc import Iterable

from oceanwind.storage.observations.manifest import FileRecord


def dropped_in(files: Iterable[FileRecord]) -> Counter[str]:
    """Return how many records each reason removed while these files were read."""
    dropped: Counter[str] = Counter()
    for record in files:
        dropped.update(record.dropped)
    return dropped


def file_notices(files: Iterable[FileRecord]) -> list[str]:
    """Return what the readers had to say, each once, with the first file that it concerns."""
    urls: dict[str, list[str]] = {}
    for record in files:
        for notice in record.notices:
            urls.setdefault(notice if record.sensor else f"Skipped. {notice}", []).append(
                record.url
            )
    return [
        f"{min(own).rpartition('/')[2]}{f' and {len(own) - 1:,} more' * (len(own) > 1)}: {notice}"
        for notice, own in sorted(urls.items())
    ]
