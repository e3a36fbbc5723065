"""The entries of the shipped Intake catalog and of users' own.

Entries are resolved here and not by Intake, whose templates can run code and whose drivers import
any module: a catalog that a colleague sends must be only data.
"""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.inputs.catalog.mirrors import for_mirror
from oceanwind.settings.documents import MAX_DOCUMENT_BYTES, parse_yaml
from oceanwind.shipped import CATALOG_FOLDER
from oceanwind.storage.locations.location import Location, LocationLike, read_small_file

Catalogs = LocationLike | Sequence[LocationLike] | None

_TEMPLATE = re.compile(r"\{\{\s*(.*?)\s*\}\}|\{%.*?%\}", re.DOTALL)
_parsed = lru_cache(maxsize=16)(parse_yaml)


@dataclass(frozen=True)
class Entry:
    """One source in a catalog, before its parameters are filled in."""

    name: str
    description: str
    defaults: Mapping[str, Any]
    args: Mapping[str, Any]
    metadata: Mapping[str, Any]
    catalog: Location

    @property
    def kind(self) -> str | None:
        """`satellite`, `model` or `station`, where the entry says."""
        return self.metadata.get("kind")

    def filled(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments with these parameters, or else the defaults, in their templates."""
        required = {key: each for key, each in parameters.items() if self.defaults.get(key) is None}
        return for_mirror(self._filled(parameters), self._filled(required))

    def _filled(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        folder = self.catalog.url.rpartition("/")[0] + "/"
        values = {"CATALOG_DIR": folder, **self.defaults, **parameters}
        direct = {name: values[name] for name in self.defaults if name in self.args}
        return {name: self._fill(value, values) for name, value in self.args.items()} | direct

    def _fill(self, value: Any, values: Mapping[str, Any]) -> Any:
        def replacement(match: re.Match[str]) -> str:
            if match[1] not in values:
                raise OceanwindError(
                    f"{self.name} in {self.catalog} has the template {match[0]}, but only the "
                    f"plain name of a parameter is allowed. {did_you_mean(str(match[1]), values)}"
                )
            if values[match[1]] is None:
                raise OceanwindError(f"{self.name} needs --source-option {match[1]}=VALUE.")
            return str(values[match[1]])

        if isinstance(value, dict):
            return {key: self._fill(item, values) for key, item in value.items()}
        if isinstance(value, list):
            return [self._fill(item, values) for item in value]
        if not isinstance(value, str):
            return value
        return _TEMPLATE.sub(replacement, re.sub(r"(CATALOG_DIR\s*\}\})/", r"\1", value))


def load_entries(catalogs: Catalogs = None) -> dict[str, Entry]:
    """Return the shipped entries, then those of OCEANWIND_CATALOG and `catalogs`, which win."""
    own = [catalogs] if isinstance(catalogs, str | os.PathLike) else list(catalogs or [])
    from_environment = filter(None, os.environ.get("OCEANWIND_CATALOG", "").split(","))
    entries: dict[str, Entry] = {}
    for given in [*sorted(CATALOG_FOLDER.glob("*.yaml")), *from_environment, *own]:
        entries |= _entries_in(Location.at(given))
    return entries


def _entries_in(catalog: Location) -> dict[str, Entry]:
    document = _parsed(read_small_file(catalog, MAX_DOCUMENT_BYTES), f"Catalog {catalog}")
    sources = document.get("sources")
    if not isinstance(sources, dict):
        raise OceanwindError(
            f"Catalog {catalog} has no `sources:` section. Write it in Intake's version 1 format."
        )
    entries = {}
    for name, given in sources.items():
        try:
            parameters = given.get("parameters") or {}
            if isinstance(parameters, list):
                parameters = {parameter["name"]: parameter for parameter in parameters}
            entries[str(name)] = Entry(
                name=str(name),
                description=str(given.get("description") or ""),
                defaults={key: value.get("default") for key, value in parameters.items()},
                args=dict(given.get("args") or {}),
                metadata=dict(given.get("metadata") or {}),
                catalog=catalog,
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            raise OceanwindError(
                f"{name} in {catalog} is not an Intake entry. Give it `driver:`, and `args:` with "
                "a `urlpath:`; each of its `parameters:` needs a `default:`."
            ) from None
    return entries
