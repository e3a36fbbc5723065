"""What a user can say about station files, where the files themselves do not."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from oceanwind.readers.speed_units import METRES_PER_SECOND, unit_in_label
from oceanwind.readers.stations.columns import MAX_HEIGHT, MIN_HEIGHT
from oceanwind.readers.tables.table import plain_words
from oceanwind.settings.base import Lowercase, Number, Settings, Several

Height = Annotated[Number, Field(ge=MIN_HEIGHT, le=MAX_HEIGHT)]


def _known_unit(text: str) -> str:
    if (unit := unit_in_label(plain_words(text))) is None:
        raise ValueError(f"it must be one of {', '.join(METRES_PER_SECOND)}")
    return unit


class Position(Settings):
    """A place, in either longitude convention."""

    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=360)] | None = None

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("lat and lon go together. Give both")
        return self


class StationOptions(Position):
    """Each of these overrides what the files or NDBC's station table say."""

    height: Height | None = None
    """The sensor's height in metres."""
    fallback_height: Height | None = None
    """The sensor's height at the times for which nothing else gives one."""
    column: Annotated[
        tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
    ] = ()
    """The columns of wind speed."""
    direction_column: str | None = None
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    flag_column: str | None = None
    keep_flags: Annotated[tuple[Annotated[str, BeforeValidator(str)], ...], Several] = ()
    time_column: str | None = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, Lowercase] = None
    utc_offset: Annotated[Number, Field(ge=-12, le=14)] | None = None
    """Hours by which times without a zone are ahead of UTC."""
