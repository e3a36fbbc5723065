"""What becomes of the stored files that a run did not list."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from oceanwind.errors import OceanwindError
from oceanwind.ingestion.file_reports import may_be_selected
from oceanwind.ingestion.identity import Namesakes
from oceanwind.ingestion.plan import AnyPlan, owned_by
from oceanwind.ingestion.regions import is_within
from oceanwind.ingestion.sightings import Sightings, folders_of
from oceanwind.ingestion.succession import MANY_FILES, followed, heirs_of, is_dormant
from oceanwind.inputs.files import Inputs, absent_error, counted
from oceanwind.storage.observations.manifest import FileRecord, Scope


@dataclass(frozen=True)
class Policy:
    """What a run may leave out or remove."""

    skip_unreadable: bool = False
    prune: bool = False
    forget: Collection[str] = ()
    """The keys of the origins whose unlisted files are removed, however many they are."""
    repeats: bool = False
    """Whether the run names every source of the store, as `update` does."""


class Following:
    """The fate of every unlisted record, once the listed files have been read."""

    def __init__(
        self, plan: AnyPlan, inputs: Inputs, added: Sequence[FileRecord], policy: Policy
    ) -> None:
        self._plan, self._policy, self._before = plan, policy, plan.store.manifest
        self._seen = Sightings(inputs)
        self.replaced: dict[str, FileRecord] = {}
        """The successor of each record that has one."""
        self.changed: dict[str, FileRecord] = dict(plan.moved)
        """The records with a new URL or source, by the URL that they had."""
        self.removed: set[str] = set()
        self.vanished: set[str] = set()
        self.discarded: set[str] = set()
        """The files whose stored rows are lost, and that this run had no cause to read."""
        self.narrowed: set[str] = set()
        """The sources for which the store no longer holds all that earlier runs asked."""

        strays = [each for each in plan.known.values() if each.file not in plan.listed]
        if strays:
            self._find_successors(strays, added, inputs.outdated)
        self.heirs = heirs_of(self._before, plan.moved | self.replaced, self._seen)
        for record in plan.known.values():
            if (heir := self.heirs.get(record.owner)) and record.url not in self.replaced:
                self.changed[record.url] = owned_by(record, heir)
        self.ended = {*policy.forget} | {
            origin.key
            for origin in self._before.sources
            if origin.key in self.heirs and not is_dormant(origin)
        }
        """The origins that updates no longer follow."""
        self.unchecked = self._unread()
        self._judge(
            [self.changed.get(s.url, s) for s in strays if s.url not in self.replaced], inputs
        )
        self.origins = followed(self._before, self.ended, self._seen)

    def _find_successors(
        self, strays: Iterable[FileRecord], added: Sequence[FileRecord], outdated: Collection[str]
    ) -> None:
        plan = self._plan
        leaving = plan.lost | plan.gone
        listed = {
            url: each
            for url, each in plan.known.items()
            if each.file in plan.listed and url not in leaving
        }
        current = Namesakes((listed | {each.url: each for each in added}).values())
        for old in strays:
            gone = old.file in outdated or old.owner in self._seen.absent or self._seen.is_gone(old)
            if new := current.successor(old, gone=gone):
                self.replaced[old.url] = new
                if old.sensor and not is_within(old.regions, new.regions):
                    self.narrowed |= {old.source, new.source}

    def _unread(self) -> set[str]:
        """Return the origins whose records went with a lost manifest, and are still not read."""
        owners = {record.owner for record in self._before.files}
        unread = set(self._before.unchecked) - owners - self._seen.listings.keys() - self.ended
        for key in unread & self._seen.absent.keys():
            origin = self._seen.absent[key].origin
            raise absent_error(origin, self._plan.store.output, traceable=False)
        return unread

    def _judge(self, strays: Sequence[FileRecord], inputs: Inputs) -> None:
        """Sort the records without a successor, refusing to act on a source that looks absent."""
        earlier, forget = set(self._before.vanished), self._policy.forget
        gone: dict[str, list[FileRecord]] = defaultdict(list)
        for record in strays:
            is_listed = self._seen.listing_for(record) is not None
            if self._seen.is_gone(record):
                gone[record.owner].append(record)
            elif record.owner in forget and record.owner not in self._seen.listings:
                self.removed.add(record.url)
            elif not is_listed and self._has_gone_alone(record, inputs):
                gone[record.owner].append(record)
            elif record.url in earlier and record.file not in inputs.outdated:
                self.vanished.add(record.url)
            elif not is_listed:
                self.unchecked.add(record.owner)
        for key, records in gone.items():
            if key not in forget and not self._policy.prune:
                self.vanished.update(each.url for each in records)
                continue
            if key not in forget:
                self._refuse_if_most(key, {record.file for record in records})
            self.removed.update(each.url for each in records)
            if key in self._seen.absent:
                self.ended.add(key)

    def _has_gone_alone(self, record: FileRecord, inputs: Inputs) -> bool:
        """Of absent sources, only one file whose folder still has others has surely gone."""
        if not (source := self._seen.absent.get(record.owner)):
            return False
        location = source.locations[0]
        folder = replace(location, url=location.url.rpartition("/")[0])
        if record.file == str(location) and folder.names():
            return True
        if may_be_selected(record, inputs.wanted):
            raise absent_error(source.origin, self._plan.store.output)
        return False

    def _refuse_if_most(self, key: str, files: Collection[str]) -> None:
        listing = self._seen.listings.get(key)
        if listing and len(files) >= MANY_FILES and len(files) > len(listing.files):
            name = shlex.quote(listing.source.name)
            out = shlex.quote(str(self._plan.store.output.location))
            raise OceanwindError(
                f"{key} has lost {counted(len(files), 'file')} and has {len(listing.files):,} "
                "left, so it looks partly absent, and nothing was changed. If they are gone for "
                f"good, use `oceanwind run {name} --out {out} --recipe latest --forget {name}`."
            )

    def has_looked_for(self, url: str) -> bool:
        """Tell whether this run names the source of a record."""
        record = self.changed.get(url, self._plan.known[url])
        return record.owner in self._seen.absent or self._seen.listing_for(record) is not None

    def scopes(self) -> tuple[Scope, ...]:
        sources = self._before.sources
        heirs = {each.name: self.heirs[each.key].name for each in sources if each.key in self.heirs}
        names = {origin.name for origin in self.origins} - self.narrowed
        earlier = [replace(s, source=heirs.get(s.source, s.source)) for s in self._before.scopes]
        kept = [scope for scope in earlier if scope.source in names]
        return tuple(dict.fromkeys([*kept, *self._plan.scopes]))

    def skipped(self) -> dict[str, str]:
        """A file that was skipped before stays so, unless this run has looked for it again."""
        left = {each.name for each in self._before.sources if each.key in self.ended}
        left |= self._seen.absent.keys()
        kept = {
            url: why
            for url, why in self._before.skipped.items()
            if url not in self._plan.listed
            and left.isdisjoint([url, *folders_of(url)])
            and not self._seen.has_sought(url)
        }
        return dict(sorted((kept | self._plan.unreadable).items()))
