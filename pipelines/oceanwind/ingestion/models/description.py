"""What `inspect` says of a model's file."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from oceanwind.cluster.workers import ThisProcess
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.models.model import ModelFiles, open_model
from oceanwind.inputs.models.reader import Maps, StrandReader
from oceanwind.inputs.models.strands import Strand
from oceanwind.science.geometry.meshes import GLOBE
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import to_text
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.observations.manifest import MODEL_FORMAT

MAX_VALUES = 500_000_000
"""Of a larger model, only the first steps are read."""


def describe_model(file: FileVersion, recipe: Recipe) -> dict[str, Any]:
    """Describe every point's 10 m wind, on land too."""
    found = ModelFiles([Source(str(file.location), (file.location,))], [file], {})
    model = open_model(found, ThisProcess(), REFERENCE_HEIGHT, profile=recipe.profile)
    notices, variable = list(model.notices), model.strands[0].wind.variable
    points = variable.along("y", variable.shape) * variable.along("x", variable.shape)
    left, steps = max(MAX_VALUES // points, 1), sum(map(len, model.strands))
    if steps > left:
        notices.append(f"The counts and speeds are of the first {left:,} of {steps:,} steps.")
    count = directed = missing = 0
    total = highest = 0.0
    for maps in _first_maps(model.strands, left):
        there = np.isfinite(maps.speed)
        count, missing = count + int(there.sum()), missing + int((~there).sum())
        directed += int(np.isfinite(maps.direction[there]).sum())
        total += float(maps.speed[there].sum())
        highest = max(highest, float(maps.speed[there].max(initial=0)))
    parts = [*model.strands[0].parts.items(), *filter(None, [model.strands[0].mask])]
    return {
        "file": str(file.location),
        "format": MODEL_FORMAT,
        "mission": model.mission,
        "instrument": "model",
        "start": to_text(model.times[0]),
        "end": to_text(model.times[-1]),
        "count": count,
        "with_direction": directed,
        "mean_speed": total / count if count else None,
        "max_speed": highest if count else None,
        "dropped": {"missing": missing} if missing else {},
        "variables": {role: part.variable.name for role, part in parts},
        "synthetic": model.synthetic,
        "notices": notices,
    }


def _first_maps(strands: Sequence[Strand], steps: int) -> Iterator[Maps]:
    for strand in strands:
        if steps > 0:
            with StrandReader(strand[:steps]) as reader:
                for rectangle in reader.rectangles(GLOBE):
                    yield from rectangle.maps(["direction"])
        steps -= len(strand)
