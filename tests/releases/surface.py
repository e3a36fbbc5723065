"""All that users can call, type or set, as lines that can be compared between versions."""

import inspect
import json
import re
from pathlib import Path

import typer
import yaml

import oceanwind
from oceanwind.analysis.products.registry import PRODUCTS

# No public function lists the commands, formats, settings or products.
from oceanwind.cli.main import app
from oceanwind.readers.satellites.formats import FORMATS
from oceanwind.settings.recipe import Recipe

PACKAGE = Path(oceanwind.__file__).parent
CHECKOUT = PACKAGE.parents[1]


def public_surface():
    """Adding a name or an option only adds lines, so a lost line is a broken promise."""
    for name in oceanwind.__all__:
        yield f"oceanwind.{name}"
        member = getattr(oceanwind, name)
        if inspect.isfunction(member):
            yield from _parameters(name, member)
        elif inspect.isclass(member) and issubclass(member, Exception):
            yield f"oceanwind.{name} is an Exception"
    program = typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        yield from _flags(f"oceanwind {name}".strip(), command)
    yield from (f"recipe key {key}" for key in Recipe.model_fields)
    yield from (f"product {name}" for name in PRODUCTS)
    yield from _formats()
    yield from _catalog()
    yield from _environment()
    yield from _chart()


def _parameters(name, function):
    subject = f"oceanwind.{name}"
    parameters = inspect.signature(function).parameters
    for position, each in enumerate(parameters.values(), 1):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{subject} takes {each.name} in position {position}"
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            yield f"{subject} takes {each.name}="
        if each.kind == each.VAR_POSITIONAL:
            yield f"{subject} takes *"
        if each.default is not each.empty:
            yield f"{subject} does without {each.name}"
            yield f"{subject} {each.name} defaults to {_shown(each.default)}"
    if set(Recipe.model_fields) <= set(parameters):
        # A caller can still spread any recipe into the call.
        yield f"{subject} takes **"


def _flags(name, command):
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for position, each in enumerate(arguments, 1):
        yield f"{name} takes {'many' if each.nargs < 0 else 'one'} in position {position}"
        if not each.required:
            yield f"{name} does without position {position}"
    for each in command.params:
        if each in arguments:
            continue
        values = " VALUE" * (0 if each.is_flag else each.nargs)
        yield from (f"{name} {flag}{values}" for flag in [*each.opts, *each.secondary_opts])
        for flag in each.opts:
            if each.multiple:
                yield f"{name} {flag} may be repeated"
            if not each.required:
                yield f"{name} {flag} defaults to {_shown(each.default)}"


def _formats():
    for name, format in FORMATS.items():
        yield f"format {name}"
        for rule, default in format.rules().model_dump(mode="json").items():
            yield f"format {name} rule {rule}"
            yield f"format {name} rule {rule} defaults to {_shown(default)}"


def _catalog():
    for name, entry in oceanwind.sources().items():
        yield f"catalog entry {name} is of kind {entry['kind']}"
        yield from (f"catalog entry {name} takes {each}" for each in entry["parameters"])


def _environment():
    """Yield the variables that the manual names and the code spells, whole or without prefix."""
    manual = " ".join(path.read_text("utf-8") for path in (CHECKOUT / "docs").rglob("*.md"))
    code = " ".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    for name in sorted(set(re.findall(r"\b(?:OCEANWIND|NUMBA|AWS)_[A-Z_]+", manual))):
        if f'"{name}"' in code or f'"{name.removeprefix("OCEANWIND_")}"' in code:
            yield f"environment variable {name}"


def _chart():
    folder = CHECKOUT / "helm/oceanwind"
    schema = json.loads((folder / "values.schema.json").read_text())
    values = yaml.safe_load((folder / "values.yaml").read_text())
    yield from _chart_values("", schema, values, schema["definitions"])


def _chart_values(prefix, schema, values, definitions):
    for key, rule in schema["properties"].items():
        if "$ref" in rule:
            rule = definitions[rule["$ref"].rpartition("/")[2]]
        subject = f"helm value {prefix}{key}"
        kinds = rule.get("enum") or rule["type"]
        for kind in [kinds] if isinstance(kinds, str) else kinds:
            yield f"{subject} may be {kind}"
        if "properties" in rule:
            yield from _chart_values(f"{prefix}{key}.", rule, values.get(key, {}), definitions)
        elif key in values:
            yield f"{subject} defaults to {_shown(values[key])}"


def _shown(value):
    """Return JSON in which 10 and 10.0 are the same."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, default=str)
