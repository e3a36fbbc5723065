"""The `oceanwind` program."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer
from typer.exceptions import TyperException

from oceanwind.cli.help import ProgramHelp
from oceanwind.cli.jobs import JOBS
from oceanwind.cli.printing import printable
from oceanwind.cluster.worker_start import GARBAGE_THRESHOLDS, keep_freed_memory
from oceanwind.errors import OceanwindError
from oceanwind.version import __version__

app = typer.Typer(
    cls=ProgramHelp,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"max_content_width": 100},
)


@app.callback(invoke_without_command=True)
def _program(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Offshore wind atlases from decades of satellite ocean winds."""
    if version or context.invoked_subcommand is None:
        print(f"oceanwind {__version__}" if version else context.get_help())
        raise typer.Exit


for job, commands in JOBS.items():
    for command in commands:
        command.add_to(app, job)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command. A failure that the user can act on gives one message and no traceback."""
    if arguments is None:
        _tune_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = app(arguments, prog_name="oceanwind", standalone_mode=False)
    except OceanwindError as error:
        _fail(str(error), 1)
    except TyperException as error:
        message = getattr(error, "format_message", error.__str__)()
        _fail(f"{message} See --help.", 2)
    except (typer.Abort, KeyboardInterrupt):
        status = 130
    if status == 130:
        _fail("Interrupted. The same command again resumes.", 130)
    sys.exit(status or 0)


def _tune_process() -> None:
    """Spare a command the searches for garbage among all that it imports, and idle threads."""
    gc.set_threshold(*GARBAGE_THRESHOLDS)
    atexit.register(gc.freeze)
    keep_freed_memory()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _fail(message: str, status: int) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(status)
