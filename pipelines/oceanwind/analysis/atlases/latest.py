"""An output's latest atlas: its settings, and what is lost when another takes its place."""

import json
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

from oceanwind.errors import OceanwindError
from oceanwind.ingestion.regions import is_within
from oceanwind.settings.loading import RecipeLike, load_recipe
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.published.entries import recipe_path
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_parts import zarr_attributes

LATEST = "latest"

_LONGEST_VALUE = 60


def latest_settings(output: Output) -> str | None:
    """Return the settings as JSON, or None if there is no atlas or every copy of them is lost."""
    if not (listed := output.published().products.get("atlas")):
        return None
    if attrs := zarr_attributes(output.location / listed.path):
        return str(attrs["settings"])
    with suppress(MissingError, KeyError):
        content = (output.location / listed.metadata["recipe"]).read().decode(errors="replace")
        return content if recipe_path(content) == listed.metadata["recipe"] else None
    return None


def resolved(output: Output, recipe: RecipeLike | None) -> RecipeLike | None:
    """Return the settings of the latest atlas for the name `latest`, and else `recipe` itself."""
    if not (isinstance(recipe, str) and recipe.strip().lower() == LATEST):
        return recipe
    if (settings := latest_settings(output)) is None:
        if not (kept := (output.location / "recipes").names()):
            output.product("atlas")  # It says so if there has never been one.
        raise OceanwindError(
            f"The latest atlas of {output.location} is lost. Give its settings again"
            + (f", or one of the files in {output.location}/recipes as --recipe." if kept else ".")
        )
    return json.loads(settings)


def displacement_notices(
    output: Output, settings: str | None, recipe: Recipe, chosen: Collection[str]
) -> Iterator[str]:
    """Say what the atlas with `settings` had that `recipe` lacks, apart from what was `chosen`."""
    if settings is None:
        return
    old = load_recipe(json.loads(settings))
    before, now, standard = (each.model_dump(mode="json") for each in (old, recipe, load_recipe()))
    dropped = [
        _changed(key, value, now[key])
        for key, value in before.items()
        if key not in chosen and value not in (now[key], standard[key])
    ]
    elsewhere = "bbox" in chosen and not is_within(
        (old.grid,) if old.grid else None, (recipe.grid,) if recipe.grid else None
    )
    if not (dropped or (elsewhere and old.bbox)):
        return
    kept = output.location / recipe_path(settings)
    kept.write(settings.encode())
    if dropped:
        yield (
            f"This atlas lacks settings of the one that it displaced: {', '.join(dropped)}. "
            f"`--recipe {kept}` brings them back. `--recipe latest` and `oceanwind update` keep "
            "an atlas's settings."
        )
    if elsewhere and old.bbox:
        yield (
            f"This atlas has displaced that of the box {_text(before['bbox'])}, which `clean` will "
            f"remove. `--recipe {kept}` brings it back. To keep both, give each its own --out."
        )


def _changed(key: str, before: Any, now: Any) -> str:
    if max(len(_text(before)), len(_text(now))) > _LONGEST_VALUE:
        return key if now else f"{key} (now none)"
    return f"{key} {_text(before)} (now {_text(now)})"


def _text(value: Any) -> str:
    if isinstance(value, list) and value:
        return " ".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:g}"
    return "none" if value in (None, [], {}) else str(value)
