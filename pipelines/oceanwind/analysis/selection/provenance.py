"""What an atlas records of its own making, and reading that back."""

import json
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any

from oceanwind.science.observations.sensors import Sensor
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.observations.store import ObservationStore
from oceanwind.storage.published.output import FORMAT_VERSION
from oceanwind.version import __version__

SYNTHETIC = "SYNTHETIC DATA: these winds are simulated. Do not use them for design."


def atlas_attributes(
    store: ObservationStore, recipe: Recipe, sensors: Collection[Sensor], summary: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the global attributes. They hold no time, so equal runs write equal bytes."""
    files = [record for record in store.manifest.files if record.sensor in sensors]
    synthetic = any(record.synthetic for record in files)
    credits = sorted({record.credit for record in files} - {""}) + [SYNTHETIC] * synthetic
    inputs = {
        "sources": dict(sorted(Counter(record.source for record in files).items())),
        "origins": [asdict(origin) for origin in store.manifest.origins],
        "manifest": store.path,
        "quality": sorted({(record.format, record.rules) for record in files}),
    }
    missions = summary["missions"]
    return {
        "Conventions": "CF-1.11",
        "title": f"{'Synthetic offshore' if synthetic else 'Offshore'} wind atlas",
        "source": ", ".join(missions),
        "history": f"Made by oceanwind {__version__}.",
        "acknowledgement": "\n".join(credits),
        "time_coverage_start": min(mission["start"] for mission in missions.values()),
        "time_coverage_end": max(mission["end"] for mission in missions.values()),
        "synthetic": json.dumps(synthetic),
        "oceanwind_version": __version__,
        "oceanwind_format": FORMAT_VERSION,
        "settings": recipe.model_dump_json(),
        "inputs": json.dumps(inputs),
        "skipped_files": json.dumps(store.manifest.skipped),
        "accounts": json.dumps(summary),
    }


def recipe_of(attrs: Mapping[str, Any], **overrides: Any) -> Recipe:
    """Return the recipe of the atlas with these attributes."""
    return load_recipe(json.loads(attrs["settings"]), **overrides)
