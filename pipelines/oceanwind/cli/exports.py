"""The commands that turn an atlas into files for other people and programs."""

from collections.abc import Iterator

import oceanwind
from oceanwind.cli.commands import Command
from oceanwind.cli.printing import Result, row, synthetic_warning


def _lines(result: Result) -> Iterator[str]:
    yield from synthetic_warning(result)
    if "points" in result:
        within = f"{result['matched']:,} within {result['max_distance_km']:g} km of a cell"
        yield row("Points", f"{result['points']:,}, of which {within}")
    if "layers" in result:
        yield row("Variables", f"{len(result['variables'])}, in {result['layers']:,} maps")
    if "report" in result:
        yield row("Figures", len(result["figures"]))
        yield row("Report", result["report"])
    else:
        yield row("File", result["file"])


COMMANDS = [
    Command(oceanwind.report, _lines),
    Command(oceanwind.coast, _lines),
    Command(oceanwind.export, _lines),
]
