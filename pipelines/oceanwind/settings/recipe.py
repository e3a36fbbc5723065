"""The recipe: every setting of an analysis."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, field_validator

from oceanwind.errors import did_you_mean
from oceanwind.readers.satellites.formats import FORMATS
from oceanwind.settings.base import Ascending, Number, Several
from oceanwind.settings.calibration import CalibrationSettings
from oceanwind.settings.extremes import ExtremesSettings
from oceanwind.settings.problems import describe_problem
from oceanwind.settings.resource import ResourceSettings
from oceanwind.settings.selection import Selection
from oceanwind.storage.locations.location import Location


class Recipe(ResourceSettings, ExtremesSettings, CalibrationSettings, Selection):
    """A method, which runs on any source. The defaults are the `standard` recipe."""

    products: Annotated[Annotated[tuple[str, ...], Field(min_length=1)] | None, Several] = None
    percentiles: Annotated[
        tuple[Annotated[Number, Field(ge=0, le=100)], ...],
        Field(min_length=1, max_length=20),
        Several,
        Ascending,
    ] = (10.0, 70.0, 90.0, 99.0)
    quality: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Changes to the producers' quality rules, by format."""

    @field_validator("quality", mode="before")
    @classmethod
    def _check_quality(cls, given: Any) -> Any:
        return checked_quality(given or {})

    def has_product(self, name: str) -> bool:
        """Tell whether a product is wanted, as all are unless the recipe names some."""
        return bool({each.lower() for each in self.products or ["all"]} & {"all", name})

    def with_tracks_of(self, output: Location) -> Self:
        """Return the recipe with the cyclone tracks that it names, and that `output` keeps."""
        if self.cyclone_tracks is None:
            return self
        return self.model_copy(update={"cyclone_tracks": self.cyclone_tracks.found_in(output)})


def checked_quality(given: Any) -> dict[str, dict[str, Any]]:
    """Validate reader settings, keyed by format. Raises ValueError."""
    if not isinstance(given, dict) or not all(isinstance(each, dict) for each in given.values()):
        raise ValueError("it must map each format's name to its settings")
    checked = {}
    for key, settings in given.items():
        name = str(key).replace("_", "-")
        if name not in FORMATS:
            raise ValueError(f"there is no format {name}. {did_you_mean(name, FORMATS)}")
        rules = FORMATS[name].rules
        try:
            checked[name] = rules(**settings).model_dump(mode="json", exclude_unset=True)
        except ValidationError as error:
            raise ValueError(f"{name}: {describe_problem(error, rules)}") from None
    return checked
