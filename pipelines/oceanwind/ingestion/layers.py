"""Writing what one task has read as a pending layer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.storage.observations.descriptions import save_description
from oceanwind.storage.observations.manifest import FileRecord, Layer, Segment
from oceanwind.storage.observations.segments import SEGMENT_ROWS, write_segment
from oceanwind.storage.published.output import Output


@dataclass(frozen=True)
class Binned:
    """A stored layer, its name among the pending ones, and why each unreadable file was so."""

    layer: Layer
    name: str | None
    """None if no file could be read."""
    unreadable: Mapping[str, str]


class LayerWriter:
    """Holds observations until they fill a segment."""

    def __init__(self, output: Output, segment_rows: int = SEGMENT_ROWS) -> None:
        self._output, self._segment_rows = output, segment_rows
        self._sensors: list[Sensor] = []
        self._segments: list[Segment] = []
        self._held: list[Observations] = []

    def add(self, observations: Observations, sensor: Sensor) -> None:
        """Take observations whose `file` column already indexes the layer's files."""
        if sensor not in self._sensors:
            self._sensors.append(sensor)
        observations.sensor[:] = self._sensors.index(sensor)
        self._held.append(observations)
        if sum(map(len, self._held)) >= self._segment_rows:
            self._flush()

    def finish(self, files: Sequence[FileRecord], unreadable: Mapping[str, str]) -> Binned:
        self._flush()
        sensors = dict.fromkeys([*self._sensors, *(each.sensor for each in files if each.sensor)])
        layer = Layer(tuple(files), tuple(sensors), tuple(self._segments))
        name = save_description(self._output.pending, layer) if files else None
        return Binned(layer, name, unreadable)

    def _flush(self) -> None:
        joined, self._held = Observations.join(self._held), []
        if len(joined):
            joined = joined.by_tile()
            self._segments.append(write_segment(self._output.segments, joined, self._sensors))
