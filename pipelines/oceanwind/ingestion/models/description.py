"""What `inspect` says of a model's file."""

from typing import Any

import numpy as np

from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.models.model import ModelFiles, joined_model
from oceanwind.inputs.models.reader import StrandReader
from oceanwind.inputs.models.survey import Surveyor
from oceanwind.readers.models.layout import SoughtVariables
from oceanwind.science.geometry.meshes import GLOBE
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import to_text
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.observations.manifest import MODEL_FORMAT

MAX_VALUES = 500_000_000
"""Of a larger model, only the first steps are read."""


def describe_model(file: FileVersion) -> dict[str, Any]:
    """Describe every point's 10 m wind, on land too."""
    source = Source(str(file.location), (file.location,))
    layouts = {file: Surveyor(SoughtVariables()).layout(file)}
    model = joined_model(ModelFiles([source], [file], {}), layouts, REFERENCE_HEIGHT)
    strand, notices = model.strands[0], list(model.notices)
    variable = strand.wind.variable
    points = variable.along("y", variable.shape) * variable.along("x", variable.shape)
    if len(strand) > (steps := max(MAX_VALUES // points, 1)):
        notices.append(
            f"The counts and speeds are of the first {steps:,} of {len(strand):,} steps."
        )
    count = directed = missing = 0
    total = highest = 0.0
    with StrandReader(strand[:steps]) as reader:
        for maps in (
            s for rectangle in reader.rectangles(GLOBE) for s in rectangle.maps(["direction"])
        ):
            there = np.isfinite(maps.speed)
            count, missing = count + int(there.sum()), missing + int((~there).sum())
            directed += int(np.isfinite(maps.direction[there]).sum())
            total += float(maps.speed[there].sum())
            highest = max(highest, float(maps.speed[there].max(initial=0)))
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
        "variables": {role: each.name for role, each in layouts[file].variables.items()},
        "synthetic": model.synthetic,
        "notices": notices,
    }
