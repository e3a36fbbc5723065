"""The commands that describe inputs."""

from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Typer

import oceanwind
from oceanwind.cli import options as o
from oceanwind.cli.printing import Result, counts, row, show


def sources(catalog: o.Catalog = None, as_json: o.Json = False) -> None:
    """List the archives in the catalog."""
    entries = oceanwind.sources(catalog=catalog)
    show(entries if as_json else {"entries": entries}, as_json, _source_lines)


def inspect(
    file: Annotated[str, Argument(metavar="FILE", help="A satellite file's path or URL.")],
    recipe: o.Recipe = None,
    source_option: o.SourceOption = None,
    as_json: o.Json = False,
) -> None:
    """Describe the good observations in one satellite file."""
    show(oceanwind.inspect(**o.keywords(locals())), as_json, _file_lines)


def register(app: Typer) -> None:
    app.command()(sources)
    app.command()(inspect)


def _source_lines(result: Result) -> Iterator[str]:
    for name, entry in result["entries"].items():
        login = "" if entry["login"] in (None, "none") else f"  (login: {entry['login']})"
        yield f"{name}\n    {entry['description']}\n    {entry['url']}{login}"


def _file_lines(result: Result) -> Iterator[str]:
    yield row("Format", result["format"] + " (synthetic)" * result["synthetic"])
    yield row("Mission", f"{result['mission']} {result['instrument']}")
    yield row("Observations", f"{result['count']:,} ({result['with_direction']:,} with direction)")
    if result["count"]:
        yield row("Period", f"{result['start']} to {result['end']}")
        yield row(
            "Speed", f"mean {result['mean_speed']:.2f}, highest {result['max_speed']:.2f} m/s"
        )
    yield row("Dropped", counts(result["dropped"]))
