"""A model's winds at the stations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from oceanwind.analysis.selection.provenance import SYNTHETIC
from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.evaluation.validation.at_station import Weekly
from oceanwind.inputs.catalog.entries import Catalogs
from oceanwind.inputs.catalog.sources import SourcesLike
from oceanwind.inputs.models.at_station import OutsideModelError, load_model, model_series
from oceanwind.inputs.models.model import Model
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.science.agreement.sampling import weekly_means
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, change_height
from oceanwind.science.units import Floats, Integers
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.locations.failures import StorageError


@dataclass
class Modelled:
    """What is kept of a model's series, by station."""

    name: str | None = None
    surface: dict[str, tuple[Integers, Floats]] = field(default_factory=dict)
    """Times and 10 m speeds."""
    weekly: dict[str, dict[tuple[str, float], Weekly]] = field(default_factory=dict)
    credits: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def model_at_stations(
    sources: SourcesLike,
    records: Sequence[StationRecord],
    heights: Sequence[float],
    recipe: Recipe,
    workers: Workers,
    catalog: Catalogs,
    source_options: Mapping[str, Any] | None,
) -> Modelled:
    """Read the model's own wind at each height, or else bring its 10 m wind there."""
    found = Modelled()
    models: dict[float, Model] = {}
    for height in dict.fromkeys((REFERENCE_HEIGHT, *heights)):
        try:
            models[height] = load_model(
                [sources], workers,
                height=height, period=recipe.period, catalog=catalog, source_options=source_options,
            )  # fmt: skip
        except OceanwindError as error:
            if not models or isinstance(error, StorageError):
                raise
            found.notices.append(
                f"The model has no wind at {height:g} m, so its 10 m wind was brought there by "
                "the neutral profile."
            )
    surface = models[REFERENCE_HEIGHT]
    found.name = surface.name
    found.credits = list(filter(None, [surface.credit, SYNTHETIC * surface.synthetic]))
    found.notices += surface.notices
    for record in records:
        if record.lat is None or record.lon is None:
            continue
        try:
            series = {
                height: model_series(model, record.lat, record.lon, workers, recipe.period)
                for height, model in models.items()
            }
        except OutsideModelError as error:
            found.notices.append(f"{record.name}: {error}")
            continue
        low = series[REFERENCE_HEIGHT]
        found.surface[record.name] = (low.time, low.speed)
        found.weekly[record.name] = {
            ("model", height): weekly_means(series[height].time, series[height].speed)
            if height in series
            else weekly_means(
                low.time, change_height(low.speed, REFERENCE_HEIGHT, height, recipe.profile)
            )
            for height in heights
        }
    return found
