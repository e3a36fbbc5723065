"""The ingest task: from a batch of files to a stored layer of observations in tile order."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.ingestion.identity import extent_of
from oceanwind.ingestion.layers import Binned, LayerWriter
from oceanwind.ingestion.regions import OUTSIDE_BOX, Regions, tiles_in
from oceanwind.ingestion.satellites.fetching import Fetched, Fetcher
from oceanwind.inputs.catalog.listing import ListedFile
from oceanwind.inputs.kinds import Kind, cause_for
from oceanwind.readers.satellites.contract import NotObservationsError
from oceanwind.readers.satellites.formats import FORMATS
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.storage.locations.failures import MissingError, RefusedError
from oceanwind.storage.observations.manifest import FileRecord
from oceanwind.storage.published.output import Output
from oceanwind.storage.references.kerchunk_json import References, ReferenceStore


@dataclass(frozen=True, slots=True)
class FileNeed:
    """One file to ingest."""

    source: int
    """Its position among the run's sources."""
    listed: ListedFile
    regions: Regions
    references: str | None = None


@dataclass(frozen=True)
class FileBatch:
    """Files of one source that one task ingests."""

    output: Output
    source: str
    origin: str
    credit: str
    fetcher: Fetcher
    needs: Sequence[FileNeed]

    def __len__(self) -> int:
        return len(self.needs)

    @property
    def files(self) -> list[str]:
        return [str(need.listed.file.location) for need in self.needs]

    def read(self) -> Binned:
        """Store the files' observations and their new references."""
        writer = LayerWriter(self.output)
        records: list[FileRecord] = []
        unreadable: dict[str, str] = {}
        references: dict[str, References] = {}
        results = self.fetcher.ahead([(need.listed.file, need.references) for need in self.needs])
        for need, result in zip(self.needs, results, strict=True):
            try:
                fetched = result()
            except (UnreadableError, MissingError, RefusedError) as error:
                if isinstance(error, NotObservationsError) and not need.listed.named:
                    records.append(self._record(need, "", str(error)))
                elif isinstance(error, UnreadableError) and self.fetcher.may_mistake(
                    need.listed.file
                ):
                    file = need.listed.file
                    unreadable[str(file.location)] = cause_for(file, Kind.SATELLITE, error)
                else:
                    unreadable[str(need.listed.file.location)] = str(error)
                continue
            record, parts = self._within_regions(need, fetched)
            for sensor, observations in parts.items():
                observations.file[:] = len(records)
                writer.add(observations, sensor)
            records.append(record)
            references |= fetched.references
        ReferenceStore(self.output.location).save(references)
        return writer.finish(records, unreadable)

    def _record(self, need: FileNeed, format: str, *notices: str) -> FileRecord:
        file, rules = need.listed.file, rules_text(self.fetcher, format)
        return FileRecord(
            str(file.location),
            file.size,
            file.version,
            self.source,
            format,
            rules,
            notices=notices,
            origin="" if self.origin == self.source else self.origin,
        )

    def _within_regions(
        self, need: FileNeed, fetched: Fetched
    ) -> tuple[FileRecord, dict[Sensor, Observations]]:
        reading = fetched.reading
        parts, dropped, regions = (
            {reading.sensor: reading.observations},
            dict(reading.dropped),
            None,
        )
        if reading.near_land:
            parts[reading.sensor.near_land] = reading.near_land
        for sensor, observations in parts.items():
            if need.regions and not (inside := tiles_in(need.regions)[observations.tile]).all():
                dropped[OUTSIDE_BOX] = dropped.get(OUTSIDE_BOX, 0) + int((~inside).sum())
                parts[sensor], regions = observations[np.flatnonzero(inside)], need.regions
        record = replace(
            self._record(need, fetched.format, *reading.notices),
            revision=FORMATS[fetched.format].revision,
            regions=regions,
            extent=extent_of(reading.everything()),
            sensor=reading.sensor,
            count=sum(map(len, parts.values())),
            dropped=dropped,
            credit="" if reading.synthetic else self.credit or reading.credit,
            synthetic=reading.synthetic,
        )
        return record, parts


def rules_text(fetcher: Fetcher, format: str) -> str:
    """Return the settings with which a file of this format is read, for comparing later."""
    return json.dumps(
        fetcher.quality.get(format, {}) if format else fetcher.quality, sort_keys=True
    )
