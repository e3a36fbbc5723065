"""The commands that describe inputs."""

from collections.abc import Iterator

import oceanwind
from oceanwind.cli.commands import Command
from oceanwind.cli.places import sensor_lines
from oceanwind.cli.printing import Lines, Result, counts, row, show


def _show_entries(entries: Result, as_json: bool, lines: Lines) -> None:
    """The keys are the entries' names, so one called `notices` must not be printed as such."""
    show(entries if as_json else {"entries": entries}, as_json, lines)


def _source_lines(result: Result) -> Iterator[str]:
    for name, entry in result["entries"].items():
        login = "" if entry["login"] in (None, "none") else f"  (login: {entry['login']})"
        yield f"{name}\n    {entry['description']}\n    {entry['url']}{login}"


def _file_lines(result: Result) -> Iterator[str]:
    yield row("Format", result["format"] + (" (synthetic)" if result["synthetic"] else ""))
    if "sensors" in result:
        yield row("Station", result["mission"])
    else:
        yield row("Mission", f"{result['mission']} {result['instrument']}")
    yield row("Observations", f"{result['count']:,} ({result['with_direction']:,} with direction)")
    if result["count"]:
        yield row("Period", f"{result['start']} to {result['end']}")
        yield row(
            "Speed", f"mean {result['mean_speed']:.2f}, highest {result['max_speed']:.2f} m/s"
        )
    yield row("Dropped", counts(result["dropped"]))
    for level in result.get("sensors", ()):
        yield from sensor_lines(level)
    if variables := result.get("variables"):
        yield row("Read as", ", ".join(f"{role} {name}" for role, name in variables.items()))
    takers = {"station": "`station` and `validate`", "model": "`compare` and `run`"}
    yield row("Taken by", takers.get(result["format"], "`run`"))


COMMANDS = [
    Command(oceanwind.sources, _source_lines, show=_show_entries),
    Command(oceanwind.inspect, _file_lines),
]
