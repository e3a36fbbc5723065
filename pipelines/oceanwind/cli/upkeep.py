"""The commands that look after an output."""

from collections.abc import Iterator

import oceanwind
from oceanwind.cli.commands import Command
from oceanwind.cli.printing import Lines, Result, row, show, size
from oceanwind.errors import OceanwindError

_MOST_LINES = 40


def _show_and_fail_if_unsound(result: Result, as_json: bool, lines: Lines) -> None:
    show(result, as_json, lines)
    if not result["ok"]:
        raise OceanwindError(
            f"{result['out']} has missing or damaged objects. `oceanwind update` mends the atlas "
            "and its observations. For other results, run their command again."
        )


def _verified(result: Result) -> Iterator[str]:
    yield from _first([row(fault.capitalize(), url) for url, fault in result["faults"].items()])
    yield row("Checked", f"{result['objects']:,} objects{', all sound' if result['ok'] else ''}")


def _cleaned(result: Result) -> Iterator[str]:
    yield from _first(result["paths"])
    if kept := result["kept"]:
        yield row("Kept", f"{len(kept):,} recently superseded, for their readers (see --keep-days)")
    if not result["objects"]:
        yield f"Nothing {'else ' if kept else ''}is superseded or abandoned."
        return
    kinds = ", ".join(f"{kind} {size(total)}" for kind, total in result["bytes_by_kind"].items())
    label = "Removed" if result["deleted"] else "Not needed"
    yield row(label, f"{result['objects']:,} objects, {size(result['bytes'])} ({kinds})")
    if not result["deleted"]:
        yield "Nothing was removed. Add --delete to do so."


def _first(lines: list[str]) -> Iterator[str]:
    yield from lines[:_MOST_LINES]
    if len(lines) > _MOST_LINES:
        yield f"... and {len(lines) - _MOST_LINES:,} more, which --json lists."


COMMANDS = [
    Command(oceanwind.verify, _verified, show=_show_and_fail_if_unsound),
    Command(oceanwind.clean, _cleaned),
]
