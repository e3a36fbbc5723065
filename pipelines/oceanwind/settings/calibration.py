"""The relations that correct each mission's speeds, and the file that holds them."""

import os
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Annotated, Any, Self

import yaml
from pydantic import Field, ValidationError, field_validator, model_validator

from oceanwind.errors import OceanwindError
from oceanwind.science.observations.sensors import Sensor
from oceanwind.settings.base import Number, Settings
from oceanwind.settings.documents import MAX_DOCUMENT_BYTES, parse_yaml
from oceanwind.settings.problems import describe_problem
from oceanwind.settings.selection import Selection, period_between
from oceanwind.storage.locations.location import Location, read_small_file

FILE_VERSION = 1
MAX_RELATIONS = 500
SLOPES = (0.2, 5.0)
MAX_OFFSET = 50.0

_VERSION_KEY = "oceanwind_calibration"


class Line(Settings):
    """corrected = slope x measured + offset, in m/s."""

    slope: Annotated[Number, Field(gt=SLOPES[0], lt=SLOPES[1])] = 1.0
    offset: Annotated[Number, Field(ge=-MAX_OFFSET, le=MAX_OFFSET)] = 0.0


class HighWind(Line):
    """The line for measured speeds `above` this many m/s."""

    above: Annotated[Number, Field(gt=0)]


class Relation(Line):
    """The correction of one mission in one period."""

    mission: str
    product: str | None = None
    """The product whose very speeds it was derived from. It corrects those, calibrated or not."""
    start: str | None = None
    end: str | None = None
    high_wind: HighWind | None = None

    @model_validator(mode="before")
    @classmethod
    def _check_dates(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        dates = {key: given.get(key) for key in ("start", "end")}
        return given | Selection.model_validate(dates).model_dump(include=set(dates))

    @property
    def period(self) -> tuple[int, int]:
        return period_between(self.start, self.end)

    def is_for(self, sensor: Sensor) -> bool:
        return sensor.answers_to(self.mission) and self.product in (None, sensor.product)


class CalibrationSettings(Settings):
    """How speeds are corrected before any statistic is taken."""

    calibration: Annotated[tuple[Relation, ...], Field(max_length=MAX_RELATIONS)] = ()
    """A file is read at once, so that a changed file makes a different recipe."""
    recalibrate: bool = False
    """Apply relations that name no product to speeds that the producer has calibrated, too."""

    @field_validator("calibration", mode="before")
    @classmethod
    def _read_file(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().lower() == "none":
            return ()
        if value and isinstance(value, str | os.PathLike):
            return read_calibration(Location.at(value))
        return value or ()

    @model_validator(mode="after")
    def _check_overlaps(self) -> Self:
        for one, other in combinations(self.calibration, 2):
            if _same_sensor(one, other) and (
                max(one.period[0], other.period[0]) < min(one.period[1], other.period[1])
            ):
                raise ValueError(
                    f"two calibration relations for {one.mission} overlap in time. "
                    "Give each its own start and end"
                )
        return self

    def relations_for(self, sensor: Sensor) -> list[Relation]:
        untouched = not sensor.calibrated or self.recalibrate
        return [r for r in self.calibration if r.is_for(sensor) and (untouched or r.product)]


def _same_sensor(one: Relation, other: Relation) -> bool:
    mission, _, kind = one.mission.partition("/")
    other_mission, _, other_kind = other.mission.partition("/")
    pairs = ((kind.lower(), other_kind.lower()), (one.product, other.product))
    alike = all(not first or not second or first == second for first, second in pairs)
    return alike and Sensor(mission, "scatterometer", "").answers_to(other_mission)


def calibration_bytes(relations: Sequence[Relation], about: Mapping[str, Any]) -> bytes:
    """Return a calibration file. `about` is for people, and is never read back."""
    first = ("mission", "product", "start", "end")
    dumps = [relation.model_dump(exclude_none=True) for relation in relations]
    listed = [{key: dump[key] for key in first if key in dump} | dump for dump in dumps]
    document = {_VERSION_KEY: FILE_VERSION, "about": dict(about), "relations": listed}
    heading = "# corrected = slope x measured + offset, in m/s at 10 m\n"
    return (heading + yaml.safe_dump(document, sort_keys=False, allow_unicode=True)).encode()


def read_calibration(location: Location) -> tuple[Relation, ...]:
    """Return the relations in a calibration file."""
    name = f"Calibration {location}"
    document = parse_yaml(read_small_file(location, MAX_DOCUMENT_BYTES), name)
    version, relations = document.pop(_VERSION_KEY, None), document.pop("relations", None)
    version = int(version) if str(version).isdecimal() and len(str(version)) < 9 else 0
    if version < 1:
        raise OceanwindError(
            f"{location} is not a calibration file: it lacks the line `{_VERSION_KEY}: "
            f"{FILE_VERSION}`. Name the calibration.yaml that `oceanwind calibrate` wrote."
        )
    if version > FILE_VERSION:
        raise OceanwindError(
            f"{name} is in format {version}, and this version reads up to {FILE_VERSION}. "
            "Upgrade oceanwind."
        )
    for key in document.keys() - {"about"}:
        raise OceanwindError(f"{name} has an unknown key, {key}. Indent it, or remove it.")
    if not relations or not isinstance(relations, list):
        raise OceanwindError(f"{name} has no list under `relations:`. Is it cut short?")
    try:
        checked = CalibrationSettings.model_validate({"calibration": relations}).calibration
    except ValidationError as error:
        raise OceanwindError(f"{name}: {describe_problem(error, CalibrationSettings)}") from None
    for relation in checked:
        for line in filter(None, (relation, relation.high_wind)):
            if {"slope", "offset"} - line.model_fields_set:
                raise OceanwindError(
                    f"{name}: {relation.mission} needs both a slope and an offset. "
                    "Is the file cut short?"
                )
    return checked


def with_stored_calibration(settings: Mapping[str, Any], output: Location) -> dict[str, Any]:
    """Read a calibration that lies on the output's service with the output's storage options."""
    given = settings.get("calibration")
    if isinstance(given, str) and not output.is_local and given.startswith(f"{output.protocol}://"):
        return {**settings, "calibration": read_calibration(Location.at(given, output.options))}
    return dict(settings)
