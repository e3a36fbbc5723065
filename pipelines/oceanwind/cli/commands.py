"""Building a command from the declarations of its function."""

import inspect
import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from inspect import Parameter
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import typer

from oceanwind.api.options import Argument, Flag
from oceanwind.api.signatures import Declared, declared
from oceanwind.cli.help import CommandHelp
from oceanwind.cli.printing import print_json, print_parts
from oceanwind.errors import OceanwindError
from oceanwind.reporting.summaries import summarise
from oceanwind.reporting.summaries.parts import Part, Result

_BOOLEANS = {"true": True, "false": False}
_SWITCHES = [
    Parameter(
        name,
        Parameter.KEYWORD_ONLY,
        default=False,
        annotation=Annotated[bool, typer.Option(flag, help=about)],
    )
    for name, flag, about in (
        ("in_full", "--all", "Print every table and note, not just one screen."),
        ("as_json", "--json", "Print one JSON value and nothing else."),
    )
]


def _unchanged(**given: Any) -> dict[str, Any]:
    return given


@dataclass(frozen=True)
class Command:
    """It has its function's name, first line of help, flags and arguments, and the switches."""

    function: Callable[..., Result]
    gist: str
    """Its line in the list of commands."""
    without: Collection[str] = ()
    """The function's flags that the command does not offer."""
    adjust: Callable[..., dict[str, Any]] = _unchanged
    """From what was typed to the function's arguments. Its own parameters join the command's."""
    ending: Callable[[Result, dict[str, Any] | None], list[Part]] | None = None
    """From the result and the storage options to what people are shown besides."""
    check: Callable[[Result], None] | None = None
    """Raises an error if the result, once printed, is to count as a failure."""
    signed: bool = False
    """An argument may begin with a minus sign, as a southern latitude does."""

    def add_to(self, app: typer.Typer, job: str) -> None:
        offered = {
            name: each
            for name, each in (declared(self.function) | declared(self.adjust)).items()
            if isinstance(each.about, Argument | Flag) and name not in self.without
        }

        def callback(**typed: Any) -> None:
            as_json, in_full = typed.pop("as_json"), typed.pop("in_full")
            for name, each in offered.items():
                if _first_type(each.parameter) is Mapping:
                    typed[name] = pairs(typed[name])
            result = _call(self.function, self.adjust(**typed))
            if as_json:
                print_json(result)
            else:
                ending = self.ending(result, typed.get("storage_options")) if self.ending else []
                print_parts(summarise(self.function.__name__, result, ending, full=in_full))
            if self.check:
                self.check(result)

        parameters = [*map(_for_typer, offered.values()), *_SWITCHES]
        vars(callback)["__signature__"] = inspect.Signature(parameters)
        summary = (self.function.__doc__ or "").partition("\n")[0]
        app.command(
            self.function.__name__,
            cls=CommandHelp,
            help=summary,
            short_help=self.gist,
            rich_help_panel=job,
            context_settings={"ignore_unknown_options": self.signed},
        )(callback)


def _call(function: Callable[..., Result], given: dict[str, Any]) -> Result:
    arguments = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind == Parameter.VAR_POSITIONAL:
            arguments += given.pop(name)
        elif parameter.kind != Parameter.KEYWORD_ONLY:
            arguments.append(given.pop(name))
    return function(*arguments, **given)


def _for_typer(declaration: Declared) -> Parameter:
    parameter, about = declaration
    kind = _first_type(parameter)
    if isinstance(about, Flag):
        name = parameter.name.replace("_", "-")
        # Each use of the flag gives one of the `storage_options`.
        flag = f"--{name.removesuffix('s')}" if kind is Mapping else f"--{name}"
        info = typer.Option(
            flag, metavar=about.metavar, help=about.help, rich_help_panel=about.panel
        )
    else:
        assert isinstance(about, Argument)
        info = typer.Argument(metavar=about.metavar, help=about.help, hidden=not about.metavar)
    if kind in (Mapping, Sequence, Iterable) or parameter.kind == Parameter.VAR_POSITIONAL:
        kind = list[str]
    elif kind not in (bool, int, float) and get_origin(kind) is not tuple:
        kind = str
    return parameter.replace(kind=Parameter.KEYWORD_ONLY, annotation=Annotated[kind, info])


def _first_type(parameter: Parameter) -> Any:
    """Return the first member of its type. Only a tuple keeps the types of its items."""
    kind = parameter.annotation
    if get_origin(kind) in (Union, UnionType):
        kind = get_args(kind)[0]
    return kind if get_origin(kind) in (None, tuple) else get_origin(kind)


def pairs(options: list[str] | None) -> dict[str, Any]:
    """Parse KEY=VALUE options. Only true, false and JSON objects are not kept as text.

    >>> pairs(["anon=True", "key=0123"])
    {'anon': True, 'key': '0123'}
    """
    parsed: dict[str, Any] = {}
    for option in options or []:
        key, equals, value = option.partition("=")
        if not equals or not key:
            raise OceanwindError("A source or storage option must have the form KEY=VALUE.")
        try:
            is_json = value.startswith("{")
            parsed[key] = json.loads(value) if is_json else _BOOLEANS.get(value.lower(), value)
        except ValueError:
            raise OceanwindError(f"The value of the option {key} is not valid JSON.") from None
    return parsed
