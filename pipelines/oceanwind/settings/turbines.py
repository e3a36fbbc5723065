"""The turbines of a recipe: reference turbines by name, and users' own as numbers."""

import os
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.readers.auxiliary.power_curves import (
    MAX_CURVE_BYTES,
    MAX_CURVE_SPEED,
    read_power_curve,
)
from oceanwind.readers.auxiliary.reference_turbines import REFERENCE_TURBINES, reference_curve
from oceanwind.readers.auxiliary.turbine_files import Turbine, read_windio, read_wtg
from oceanwind.readers.text import decode_text
from oceanwind.settings.base import Number, Settings, Several
from oceanwind.settings.documents import parse_yaml
from oceanwind.settings.problems import describe_problem
from oceanwind.storage.locations.location import Location, read_small_file

MAX_TURBINES = 10


class PowerCurve(Settings):
    """Power in kW at ascending speeds in m/s, in air of 1.225 kg/m3."""

    name: Annotated[str, Field(min_length=1, max_length=100)]
    speed: Annotated[tuple[Annotated[Number, Field(ge=0, le=MAX_CURVE_SPEED)], ...], Several]
    power: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Several]
    rotor_diameter: Annotated[Number, Field(ge=1, le=500)] | None = None
    hub_height: Annotated[Number, Field(ge=2, le=500)] | None = None
    """Metres. It is added to the recipe's heights."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.speed) != len(self.power) or len(self.speed) < 2:
            raise ValueError("a power curve needs two or more speeds, and a power for each")
        if any(low >= high for low, high in pairwise(self.speed)) or max(self.power) == 0:
            raise ValueError("a power curve needs ascending speeds, and some power above 0")
        return self

    @model_serializer(mode="wrap")
    def _without_unknown_sizes(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value is not None}


def curve_of(turbine: str | PowerCurve) -> PowerCurve:
    """Return the curve of one of a recipe's turbines."""
    if isinstance(turbine, PowerCurve):
        return turbine
    speed, power = reference_curve(turbine)
    diameter = float(REFERENCE_TURBINES[turbine].rpartition("_")[2])
    return PowerCurve(name=turbine, speed=tuple(speed), power=tuple(power), rotor_diameter=diameter)


def _resolved(given: Any) -> list[str | PowerCurve]:
    """Read any files now, so that a changed curve makes a different recipe."""
    turbines: list[Any] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, str) and not _is_file(item):
            turbines += [part.strip() for part in re.split("[,;]", item) if part.strip()]
        else:
            turbines.append(item)
    if not 1 <= len(turbines) <= MAX_TURBINES:
        raise ValueError(f"it takes from 1 to {MAX_TURBINES} turbines")
    return [_turbine(item) for item in turbines]


def _is_file(text: str) -> bool:
    return os.path.isfile(text)  # noqa: PTH113 - unlike Path's, it copes with any text


def _turbine(given: Any) -> str | PowerCurve:
    if isinstance(given, PowerCurve):
        return given
    if isinstance(given, Mapping):
        try:
            return PowerCurve.model_validate(given)
        except ValidationError as error:
            raise OceanwindError(f"turbines: {describe_problem(error, PowerCurve)}") from None
    if not isinstance(given, str | os.PathLike):
        raise ValueError("each is a reference turbine's name or a power curve's file")
    text = os.fspath(given)
    for name in REFERENCE_TURBINES:
        if re.sub(r"[\s_-]", "", text.lower()) == name.replace("-", ""):
            return name
    if re.fullmatch(r"[\w -]+", text) and not _is_file(text):
        hint = did_you_mean(text.lower(), REFERENCE_TURBINES)
        raise OceanwindError(f"There is no turbine or power-curve file {text}. {hint}")
    location = Location.at(text)
    found = _read_turbine(read_small_file(location, MAX_CURVE_BYTES), str(location))
    label = location.name.rpartition(".")[0] or location.name
    return PowerCurve(
        name=label[:100],
        speed=tuple(found.speed),
        power=tuple(found.power),
        rotor_diameter=found.rotor_diameter,
        hub_height=found.hub_height,
    )


def _read_turbine(content: bytes, name: str) -> Turbine:
    text, suffix = decode_text(content), name.lower().rpartition(".")[2]
    if suffix == "wtg" or "<WindTurbineGenerator" in text:
        return read_wtg(content, name)
    if suffix in ("yaml", "yml", "json") or re.search(r"^performance:", text, re.MULTILINE):
        return read_windio(parse_yaml(content, name), name)
    return Turbine(*read_power_curve(content, name))


def _distinct(turbines: tuple[str | PowerCurve, ...]) -> tuple[str | PowerCurve, ...]:
    turbines = tuple(dict.fromkeys(turbines))
    names = [each if isinstance(each, str) else each.name for each in turbines]
    for name in names:
        if names.count(name) > 1:
            raise OceanwindError(f"Two different turbines are called {name}. Rename one.")
    return turbines


Turbines = Annotated[
    tuple[str | PowerCurve, ...], BeforeValidator(_resolved), AfterValidator(_distinct)
]
