"""What made an observation."""

from dataclasses import dataclass, replace
from typing import Literal, Self

Instrument = Literal["scatterometer", "altimeter", "radiometer", "sar", "model", "station"]

_NEAR_LAND = " near land"


@dataclass(frozen=True, order=True)
class Sensor:
    """One instrument on one mission, as one producer's product gives it."""

    mission: str
    """In capitals, and the same in every product: QUIKSCAT, METOP-A, F16."""
    instrument: Instrument
    product: str
    """Tells apart products of one instrument, such as two retrievals or two footprint sizes."""
    calibrated: bool = False
    """Whether the producer has already calibrated the speeds against buoys and other missions."""

    @property
    def label(self) -> str:
        """The mission with its instrument, since ERS-1 and ERS-2 each carried two."""
        return f"{self.mission}/{self.instrument}"

    @property
    def near_land(self) -> Self:
        """The name under which a store holds the records that are flagged only as near land."""
        return replace(self, product=self.product + _NEAR_LAND)

    @property
    def plain(self) -> Self:
        """The sensor itself, if this is its `near_land`."""
        return replace(self, product=self.product.removesuffix(_NEAR_LAND))

    def answers_to(self, name: str) -> bool:
        """Tell whether `name` is this mission or its label, whatever the case and hyphens.

        >>> Sensor("METOP-A", "scatterometer", "imos").answers_to("MetopA")
        True
        """
        return _plain(name) in (_plain(self.mission), _plain(self.label))


def _plain(name: str) -> str:
    return "".join(letter for letter in name.upper() if letter not in "-_ ")
