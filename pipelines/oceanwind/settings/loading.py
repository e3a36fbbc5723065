"""From a recipe's name or file, and the flags that override it, to a `Recipe`."""

import os
import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.settings.documents import MAX_DOCUMENT_BYTES, parse_yaml
from oceanwind.settings.problems import describe_problem
from oceanwind.settings.recipe import Recipe
from oceanwind.shipped import CATALOG_FOLDER
from oceanwind.storage.locations.location import Location, read_small_file
from oceanwind.storage.locations.secrets import without_secrets

RecipeLike = str | os.PathLike[str] | Mapping[str, Any]

_RECORDED = {"bbox", "start", "end", "missions", "despike", "products", "percentiles", "quality"}
"""An atlas records all its settings, and a recipe that is written by hand only a few."""


def load_recipe(recipe: RecipeLike | None = None, **overrides: Any) -> Recipe:
    """Return a shipped recipe, a file's or a mapping's, with the overrides that are not None."""
    settings, name = _settings_of(recipe or "standard")
    if "base" in settings:
        base = str(settings.pop("base")).strip().lower()
        if base not in _shipped():
            raise OceanwindError(
                f"{name} has an unknown base, {base}. {did_you_mean(base, _shipped())}"
            )
        settings = _settings_of(base)[0] | settings
    elif settings.keys() >= _RECORDED:
        # Version 0.1.0 lacked these settings. Of its recipes, the papers' alone do not despike.
        settings.setdefault("keep_near_land", settings["despike"])
        settings.setdefault("point_shape_centre", 0)
    given = {key: value for key, value in overrides.items() if value is not None}
    try:
        return Recipe(**settings | given)
    except ValidationError as error:
        in_file = any(
            problem["loc"] and problem["loc"][0] not in given for problem in error.errors()
        )
        problem = describe_problem(error, Recipe)
        raise OceanwindError(f"{name}: {problem}" if in_file else problem) from None


def _shipped() -> list[str]:
    return [path.stem for path in (CATALOG_FOLDER / "recipes").glob("*.yaml")]


def _settings_of(recipe: RecipeLike) -> tuple[dict[str, Any], str]:
    if isinstance(recipe, Mapping):
        return _plain_keys(recipe, "The recipe"), "The recipe"
    given = os.fspath(recipe)
    name = f"Recipe {without_secrets(given)}"
    if given.lower() in _shipped():
        content = (CATALOG_FOLDER / "recipes" / f"{given.lower()}.yaml").read_bytes()
    elif given.lower() == "latest":
        raise OceanwindError("--recipe latest is an output's, and this command takes no output.")
    elif re.fullmatch(r"[\w-]+", given) and not os.path.isfile(given):  # noqa: PTH113
        raise OceanwindError(f"There is no recipe {given}. {did_you_mean(given, _shipped())}")
    else:
        content = read_small_file(given, MAX_DOCUMENT_BYTES)
    settings = _plain_keys(parse_yaml(content, name), name)
    if not settings:
        raise OceanwindError(f"{name} is empty. For the defaults, use --recipe standard.")
    return _with_calibration_beside(settings, given), name


def _with_calibration_beside(settings: dict[str, Any], recipe: str) -> dict[str, Any]:
    """A recipe and its calibration file travel together, so look beside the recipe first."""
    given = settings.get("calibration")
    if isinstance(given, str) and given and "://" not in given and not given.startswith(("/", "~")):
        beside = Location.at(f"{Location.at(recipe).url.rpartition('/')[0]}/{given}")
        if beside.exists():
            return settings | {"calibration": beside.url}
    return settings


def _plain_keys(value: Any, name: str) -> Any:
    """Let `Min-Coast-Km` stand for `min_coast_km`, at every level."""
    if isinstance(value, list):
        return [_plain_keys(item, name) for item in value]
    if not isinstance(value, Mapping):
        return value
    plain: dict[str, Any] = {}
    for key, item in value.items():
        spelled = re.sub(r"[\s-]+", "_", str(key).strip().lower())
        if spelled in plain:
            raise OceanwindError(f"{name} gives {spelled} twice. Remove one.")
        plain[spelled] = _plain_keys(item, name)
    return plain
