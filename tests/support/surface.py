"""All that users can call or type, as lines that can be compared between versions."""

import inspect

import typer

import oceanwind
from oceanwind.cli.main import app
from oceanwind.readers.formats import FORMATS
from oceanwind.settings.recipe import Recipe
from oceanwind.stages.products.registry import PRODUCTS


def public_surface():
    """Adding a name or an option only adds lines, so a lost line is a broken promise."""
    for name in oceanwind.__all__:
        yield f"oceanwind.{name}"
        if inspect.isfunction(function := getattr(oceanwind, name)):
            yield from _parameters(name, function)
    program = typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        yield from _flags(f"oceanwind {name}".strip(), command)
    yield from (f"recipe key {key}" for key in Recipe.model_fields)
    yield from (f"product {name}" for name in PRODUCTS)
    for name, format in FORMATS.items():
        yield f"format {name}"
        yield from (f"format {name} rule {rule}" for rule in format.rules.model_fields)


def _parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values(), 1):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"oceanwind.{name} takes {each.name} in position {position}"
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            yield f"oceanwind.{name} takes {each.name}="
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"oceanwind.{name} takes {'*' if each.kind == each.VAR_POSITIONAL else '**'}"
        if each.default is not each.empty:
            yield f"oceanwind.{name} does without {each.name}"


def _flags(name, command):
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for position, each in enumerate(arguments, 1):
        yield f"{name} takes {'many' if each.nargs < 0 else 'one'} in position {position}"
    for each in command.params:
        if each not in arguments:
            values = " VALUE" * (0 if each.is_flag else each.nargs)
            yield from (f"{name} {flag}{values}" for flag in [*each.opts, *each.secondary_opts])
