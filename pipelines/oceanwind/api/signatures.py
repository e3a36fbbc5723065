"""From a function's declarations to the signature and the docstring that Python shows."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from inspect import Parameter
from itertools import chain, repeat
from typing import Any, NamedTuple, TypeVar, Unpack, cast, get_args, get_origin

from oceanwind.api.objects import Objects
from oceanwind.api.options import About, RecipeOptions, Takes

Function = TypeVar("Function", bound=Callable[..., Any])

_BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
_AFTER_ARGS = re.compile(r"^(?=(?:Returns|Raises|Example):$)", re.MULTILINE)


class Declared(NamedTuple):
    """A parameter with its plain type, and its description."""

    parameter: Parameter
    about: About


def declared(function: Callable[..., Any]) -> dict[str, Declared]:
    """Return a function's parameters by name, with the members of its group in place of `**`."""
    found = {}
    for parameter in _expanded(inspect.signature(inspect.unwrap(function))):
        *others, about = get_args(parameter.annotation) or [None]
        if not isinstance(about, About):
            raise TypeError(f"{function.__name__} does not describe {parameter.name}.")
        found[parameter.name] = Declared(parameter.replace(annotation=others[0]), about)
    return found


def _expanded(signature: inspect.Signature) -> Iterator[Parameter]:
    for parameter in signature.parameters.values():
        if parameter.kind != Parameter.VAR_KEYWORD:
            yield parameter
        elif get_origin(parameter.annotation) is Unpack:
            [group] = get_args(parameter.annotation)
            for name, annotation in group.__annotations__.items():
                default = False if get_args(annotation)[:1] == (bool,) else None
                yield Parameter(
                    name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation
                )


def public(function: Function) -> Function:
    """Show every declared parameter in the signature and the docstring, and refuse any other."""
    described = declared(function).values()
    parameters = [each.parameter for each in described]
    keywords = {each.name for each in parameters if each.kind in _BY_NAME}
    by_position = [each for each in parameters if each.kind != Parameter.KEYWORD_ONLY]
    takes = {each.name: _takes(each) for each in _expanded(inspect.signature(function))}
    signature = inspect.signature(function).replace(parameters=parameters)

    @wraps(function)
    def checked(*arguments: Any, **given: Any) -> Any:
        unknown = {name: value for name, value in given.items() if name not in keywords}
        if unknown and keywords >= RecipeOptions.__optional_keys__:
            from oceanwind.settings.recipe import Recipe

            Recipe.of(**unknown)  # Its error suggests the setting that was meant.
        elif unknown:
            name = next(iter(unknown))
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
        with Objects(function.__name__) as objects:

            def as_files(value: Any, parameter: Parameter) -> Any:
                name = parameter.name
                return objects.as_files(value, name, parameter.annotation, takes[name])

            # Surplus arguments belong to a starred parameter, or else are for Python to refuse.
            in_order = chain(by_position, repeat(by_position[-1] if by_position else parameters[0]))
            result = function(
                *map(as_files, arguments, in_order),
                **{
                    name: as_files(value, signature.parameters[name])
                    for name, value in given.items()
                },
            )
        if objects.notices:
            result["notices"] = [*result["notices"], *objects.notices]
        if not isinstance(result, dict):
            return result
        from oceanwind.api.result import Result

        return Result.of(function.__name__, result, given.get("storage_options"))

    vars(checked)["__signature__"] = signature
    checked.__doc__ = _with_args(inspect.getdoc(function) or "", described)
    return cast(Function, checked)


def _takes(parameter: Parameter) -> Takes | None:
    return next((each for each in get_args(parameter.annotation) if isinstance(each, Takes)), None)


def _with_args(docstring: str, described: Iterable[Declared]) -> str:
    lines = "\n".join(f"{each.parameter.name}: {each.about.help}" for each in described)
    opening, *sections = _AFTER_ARGS.split(docstring)
    return f"{opening}Args:\n{textwrap.indent(lines, '    ')}\n\n{''.join(sections)}"
