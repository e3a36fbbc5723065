"""What all groups of settings share: strict keys, and values as people type them."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError

from oceanwind.errors import OceanwindError
from oceanwind.settings.problems import describe_problem


class Settings(BaseModel):
    """A frozen group of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Validate the values that are not None."""
        try:
            return cls(**{key: value for key, value in given.items() if value is not None})
        except ValidationError as error:
            raise OceanwindError(describe_problem(error, cls)) from None


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    # 1,000 could be one or a thousand, so it is left to fail.
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?(0,\d+|\d+,(\d\d?|\d{4,}))\s*", value):
        return value.replace(",", ".")
    return value


def _several(value: Any) -> Any:
    if value is None:
        return None
    if isinstance(value, str) or not hasattr(value, "__iter__"):
        value = [value]
    items = []
    for item in value:
        parts = (
            [part.strip() for part in re.split("[,;]", item)] if isinstance(item, str) else [item]
        )
        items += [part for part in parts if part != ""]
    return items


Number = Annotated[float, BeforeValidator(_number)]
"""A float that may be typed with a decimal comma."""

Several = BeforeValidator(_several)
"""Lets a tuple be given as one value, a list, or comma-separated text."""

Lowercase = BeforeValidator(
    lambda value: value.strip().lower() if isinstance(value, str) else value
)
"""Lets a choice be typed in any case."""

Ascending = AfterValidator(lambda values: tuple(sorted(set(values))))
"""Sorts a tuple and drops repeats."""
