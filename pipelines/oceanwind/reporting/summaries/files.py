"""What the commands say that describe, write or look after files."""

import re

from oceanwind.reporting.summaries.parts import Parts, Result, Row, SummaryTable
from oceanwind.reporting.summaries.phrases import counts, first_of, size, synthetic_warning, top_of
from oceanwind.reporting.summaries.places import sensor_rows

_MOST_PATHS = 15
_MOST_SOURCES = 35
_TAKERS = {"station": "`station` and `validate`", "model": "`compare` and `run`"}


def of_sources(entries: Result, full: bool) -> Parts:
    if not full:
        rows = [[name, _gist(entry)] for name, entry in entries.items()]
        yield from top_of(SummaryTable("", ["Source", "Holds"], rows, texts=1), _MOST_SOURCES)
        yield "\nAdd --all for whole descriptions and addresses."
        return
    for name, entry in entries.items():
        login = f"  (login: {entry['login']})" if _needs_login(entry) else ""
        yield f"{name}\n    {entry['description']}\n    {entry['url']}{login}"


def _needs_login(entry: Result) -> bool:
    return entry["login"] not in (None, "none")


def _gist(entry: Result) -> str:
    description = " ".join(str(entry["description"]).split())
    first_sentence = re.split(r"\. (?=[A-Z])", description)[0].rstrip(".")
    return first_sentence + (" (login)" if _needs_login(entry) else "")


def of_inspection(result: Result, full: bool) -> Parts:
    yield Row("Format", result["format"] + (" (synthetic)" if result["synthetic"] else ""))
    if "sensors" in result:
        yield Row("Station", result["mission"])
    else:
        yield Row("Mission", f"{result['mission']} {result['instrument']}")
    yield Row("Observations", f"{result['count']:,} ({result['with_direction']:,} with direction)")
    if result["count"]:
        yield Row("Period", f"{result['start']} to {result['end']}")
        speeds = f"mean {result['mean_speed']:.2f}, highest {result['max_speed']:.2f} m/s"
        yield Row("Speed", speeds)
    yield Row("Dropped", counts(result["dropped"]))
    yield from sensor_rows(result.get("sensors", ()), None if full else 12)
    if variables := result.get("variables"):
        yield Row("Read as", ", ".join(f"{role} {name}" for role, name in variables.items()))
    yield Row("Taken by", _TAKERS.get(result["format"], "`run`"))


def of_export(result: Result, full: bool) -> Parts:
    yield from synthetic_warning(result)
    if "points" in result:
        within = f"{result['matched']:,} within {result['max_distance_km']:g} km of a cell"
        yield Row("Points", f"{result['points']:,}, of which {within}")
    if "layers" in result:
        yield Row("Variables", f"{len(result['variables'])}, in {result['layers']:,} maps")
    if "report" in result:
        yield Row("Figures", str(len(result["figures"])))
        yield Row("Report", result["report"])
    else:
        yield Row("File", result["file"])


def of_verification(result: Result, full: bool) -> Parts:
    faults = [Row(fault.capitalize(), url) for url, fault in result["faults"].items()]
    yield from first_of(faults, None if full else _MOST_PATHS)
    yield Row("Checked", f"{result['objects']:,} objects{', all sound' if result['ok'] else ''}")


def of_cleaning(result: Result, full: bool) -> Parts:
    yield from first_of(result["paths"], None if full else _MOST_PATHS)
    if kept := result["kept"]:
        yield Row("Kept", f"{len(kept):,} recently superseded, for their readers (see --keep-days)")
    if not result["objects"]:
        yield f"Nothing {'else ' if kept else ''}is superseded or abandoned."
        return
    kinds = ", ".join(f"{kind} {size(total)}" for kind, total in result["bytes_by_kind"].items())
    label = "Removed" if result["deleted"] else "Not needed"
    yield Row(label, f"{result['objects']:,} objects, {size(result['bytes'])} ({kinds})")
    if not result["deleted"]:
        yield "Nothing was removed. Add --delete to do so."
