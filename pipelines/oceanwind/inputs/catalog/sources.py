"""From what a user names as a source to where its files are and how to read them."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any, Self

from fsspec.registry import known_implementations

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.inputs.catalog.entries import Catalogs, Entry, load_entries
from oceanwind.inputs.catalog.mirrors import under
from oceanwind.inputs.catalog.origins import origin_of
from oceanwind.inputs.object_names import located
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.locations.logins import bound, is_scoped, web_hosts
from oceanwind.storage.observations.manifest import Origin

LIST_SUFFIXES = (".txt", ".lst", ".list", ".urls")

SourcesLike = LocationLike | Iterable[LocationLike]


@dataclass(frozen=True)
class Source:
    """A file, folder, glob or list of URLs, with what its catalog entry says of it."""

    name: str
    locations: tuple[Location, ...]
    args: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The entry's other arguments, filled in."""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """Storage options for the URLs that a list names."""
    origin: Origin = field(default_factory=partial(Origin, ""), repr=False, compare=False)

    @classmethod
    def from_args(
        cls,
        name: str,
        args: Mapping[str, Any],
        metadata: Mapping[str, Any],
        options: Mapping[str, Any],
    ) -> Self:
        """Build a source from an entry's arguments; the user's storage `options` override its."""
        rest = dict(args)
        urls, declared = rest.pop("urlpath", None), rest.pop("storage_options", None) or {}
        if not urls or not isinstance(declared, dict):
            raise OceanwindError(f"{name} needs a `urlpath`, and `storage_options` as a mapping.")
        if {"key", "profile"} & set(options):
            options = {"anon": False, **options}
        locations = tuple(
            Location.at(url, under(_for_protocol(declared, Location.at(url).protocol), options))
            for url in map(str, urls if isinstance(urls, list) else [urls])
        )
        return cls(name, locations, rest, metadata, options)

    def fits_pattern(self, name: str) -> bool:
        given = self.args.get("pattern") or "*"
        patterns = given if isinstance(given, list) else [given]
        return any(fnmatch(name.lower(), str(each).lower()) for each in patterns)


def resolve_sources(
    names: Iterable[SourcesLike],
    catalogs: Catalogs = None,
    options: Mapping[str, Any] | None = None,
) -> list[Source]:
    """Resolve catalog names and locations.

    Each of `options` sets the entry's parameter of that name, or else is a storage option.
    `ENTRY.KEY` applies to that entry alone, and `HOST.headers` to that web server.
    """
    flat = [
        os.fspath(name)
        for given in names
        for name in ([given] if isinstance(given, str | os.PathLike) else given)
    ]
    if not flat:
        raise OceanwindError("No source is named. `oceanwind sources` lists the catalog.")
    origins = [Origin(name) for name in dict.fromkeys(flat)]
    return resolve_origins(origins, load_entries(catalogs), options)


def resolve_origins(
    origins: Sequence[Origin], entries: Mapping[str, Entry], options: Mapping[str, Any] | None
) -> list[Source]:
    """Resolve sources with what is remembered of them, and `options` on top."""
    parameters = {
        key for each in origins if each.name in entries for key in entries[each.name].defaults
    }
    unused = set(options or {})
    sources = []
    for origin in origins:
        name, entry = origin.name, entries.get(origin.name)
        own, storage, used = dict(origin.parameters), {}, set()
        for key, value in sorted((options or {}).items(), key=lambda item: "." in item[0]):
            owner, _, plain = key.rpartition(".")
            if owner in ("", name):
                if entry and plain in entry.defaults:
                    own[plain] = value
                    unused.discard(key)
                elif plain not in parameters:
                    storage[plain] = value
                    used.add(key)
        # Keys that are given now overrule an earlier run's lack of them.
        logs_in = {"key", "profile"} & set(storage)
        kept = {
            k: v for k, v in origin.options.items() if not (logs_in and k in ("anon", "profile"))
        }
        storage = kept | storage
        source = _from_entry(entry, own, storage) if entry else _at(name, entries, storage)
        if not all(
            location.is_local and not _is_file(location.url) for location in source.locations
        ):
            unused -= used
        sources.append(replace(source, origin=origin_of(source.name, entry, own, storage)))
    for_hosts = {key: (options or {})[key] for key in unused if is_scoped(key)}
    for key in unused - set(for_hosts):
        hint = f" {did_you_mean(key, parameters)}" if parameters else ""
        raise OceanwindError(f"The source option {key} applies to none of the sources.{hint}")
    _refuse_shared_login(sources, options or {})
    return [_with_options(source, for_hosts) for source in sources]


def _refuse_shared_login(sources: list[Source], options: Mapping[str, Any]) -> None:
    """A list that is not on the web counts as a host of its own, since it may name any."""
    everywhere: set[str] = set()
    for source in sources:
        hosts = web_hosts(each.url for each in source.locations) | {
            f"those in {each}"
            for each in source.locations
            if not each.is_web and each.name.lower().endswith(LIST_SUFFIXES)
        }
        bound(source.options, hosts)
        everywhere |= hosts
    bound(options, everywhere)


def _with_options(source: Source, more: Mapping[str, Any]) -> Source:
    locations = tuple(located(each.url, {**each.options, **more}) for each in source.locations)
    return replace(source, locations=locations, options={**source.options, **more})


def _from_entry(entry: Entry, parameters: dict[str, Any], options: dict[str, Any]) -> Source:
    args = entry.filled(parameters)
    if args.get("bbox"):
        # A store records the recipe's box as the region that it covers.
        raise OceanwindError(f"The bbox of {entry.name} is for Intake alone. Use --bbox instead.")
    return Source.from_args(entry.name, args, entry.metadata, options)


def _at(given: str, entries: Mapping[str, Entry], options: dict[str, Any]) -> Source:
    if re.fullmatch(r"[\w-]+", given) and not os.path.lexists(given):
        raise OceanwindError(
            f"{given} is not a file, a folder or a catalog entry. {did_you_mean(given, entries)}"
        )
    location = located(given, options)
    return Source(str(location), (location,), options=options)


def _is_file(path: str) -> bool:
    try:
        return Path(path).is_file()
    except OSError:
        return False


def _for_protocol(options: Mapping[str, Any], protocol: str) -> dict[str, Any]:
    """Options may be grouped by protocol, so that a mirror of another kind is not given them."""
    shared = {key: value for key, value in options.items() if key not in known_implementations}
    return shared | dict(options.get(protocol) or {})
