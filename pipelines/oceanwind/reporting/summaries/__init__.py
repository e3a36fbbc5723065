"""Each command's answer in words and units, for the terminal and for notebooks."""

import math
from collections.abc import Callable, Iterable, Sequence

from oceanwind.notices import Harm, folded, harm_of
from oceanwind.reporting.summaries import evaluation, files, pipeline, places, studies
from oceanwind.reporting.summaries.parts import Part, Parts, Result, as_lines
from oceanwind.reporting.summaries.phrases import SYNTHETIC, first_of

SCREEN_LINES, SCREEN_COLUMNS = 40, 100
_FEWEST_NOTICES, _USUAL_NOTICES = 2, 4

_SUMMARIES: dict[str, Callable[[Result, bool], Parts]] = {
    **dict.fromkeys(("run", "update", "index", "ingest", "atlas"), pipeline.of_run),
    **dict.fromkeys(("report", "coast", "export"), files.of_export),
    "demo": pipeline.of_demo,
    "study": studies.of_study,
    "site": places.of_site,
    "station": places.of_station,
    "compare": evaluation.of_comparison,
    "calibrate": evaluation.of_calibration,
    "validate": evaluation.of_validation,
    "sources": files.of_sources,
    "inspect": files.of_inspection,
    "verify": files.of_verification,
    "clean": files.of_cleaning,
}


def summarise(
    command: str, result: Result, ending: Sequence[Part] = (), *, full: bool = False
) -> list[Part]:
    """Return a command's answer, its notices and `ending`, on one screen unless `full`."""
    answer = list(_SUMMARIES[command](result, full))
    # The keys of `sources` are the entries' names, and `demo` ends with its study.
    about = {} if command == "sources" else result.get("study", result)
    causes = [f"Skipped {url}: {cause}" for url, cause in (about.get("skipped") or {}).items()]
    skipped = list(first_of(causes, None if full else 4))
    notices = about.get("notices") or ()
    if full:
        notes = [f"Note: {notice}" for notice in sorted(notices, key=harm_of)]
    else:
        if SYNTHETIC in answer:
            notices = [each for each in notices if not each.startswith(SYNTHETIC)]
        notes = _worst(notices, SCREEN_LINES - _height([*answer, *skipped, *ending]))
    return [*answer, *skipped, *notes, *ending]


def _worst(notices: Sequence[str], room: int) -> list[str]:
    """Return the notices that matter most and fit in `room` lines, and a count of the others."""
    ranked = folded(sorted(notices, key=harm_of))
    notes: list[str] = []
    for notice in ranked:
        harm, note = harm_of(notice), f"Note: {notice}"
        is_wanted = harm == Harm.WRONG or (harm == Harm.DOUBT and len(notes) < _USUAL_NOTICES)
        fits = len(notes) < _FEWEST_NOTICES or _height([*notes, note]) < room
        if not (is_wanted and fits):
            break
        notes.append(note)
    if rest := ranked[len(notes) :]:
        kind = "more" if harm_of(rest[0]) < Harm.ASIDE else "minor"
        grave = sum(harm_of(notice) == Harm.WRONG for notice in rest)
        notes.append(
            f"{len(rest)} {kind} note{'s' if rest[1:] else ''}"
            f"{f', {grave} of them serious' if grave else ''}: see --all."
        )
    return notes


def _height(parts: Iterable[Part]) -> int:
    return sum(max(1, math.ceil(len(line) / SCREEN_COLUMNS)) for line in as_lines(parts))
