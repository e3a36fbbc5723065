"""What a store remembers of a source: enough to list it again, and no secret."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

from oceanwind.inputs.catalog.entries import Entry
from oceanwind.shipped import CATALOG_FOLDER
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.secrets import without_secrets
from oceanwind.storage.observations.manifest import Origin

_HARMLESS = ("anon", "endpoint_url", "profile", "region_name", "requester_pays")
_SECRET_NAME = re.compile(r"key|secret|token|pass|auth|sig|credential|login|user", re.IGNORECASE)


def origin_of(
    name: str, entry: Entry | None, parameters: Mapping[str, Any], options: Mapping[str, Any]
) -> Origin:
    if entry is None:
        return Origin(name, options=_harmless(options))
    changed = {key: value for key, value in parameters.items() if value != entry.defaults.get(key)}
    shipped = entry.catalog.url.startswith(f"{CATALOG_FOLDER}{os.sep}")
    return Origin(
        name,
        {key: _parameter(entry, key, value) for key, value in sorted(changed.items())},
        _harmless(options),
        "" if shipped else str(entry.catalog),
    )


def _harmless(options: Mapping[str, Any]) -> dict[str, Any]:
    kept: dict[str, Any] = {
        key: without_secrets(value) if isinstance(value, str) else value
        for key, value in sorted(options.items())
        if key in _HARMLESS and isinstance(value, str | bool)
    }
    if isinstance(client := options.get("client_kwargs"), Mapping) and _harmless(client):
        kept["client_kwargs"] = _harmless(client)
    return kept


def _parameter(entry: Entry, name: str, value: Any) -> Any:
    """Return a parameter's value as it will hold in any working folder, or None for a secret."""
    template = rf"\{{\{{\s*{re.escape(name)}\s*\}}\}}"
    given = entry.args.get("urlpath")
    urls = [str(url) for url in (given if isinstance(given, list) else [given])]
    options = json.dumps(entry.args.get("storage_options"), default=str)
    in_login_or_query = any(re.search(rf"\?.*{template}|{template}[^/]*@", url) for url in urls)
    if in_login_or_query or re.search(template, options) or _SECRET_NAME.search(name):
        return None
    if isinstance(value, bool | int | float):
        return value
    if not isinstance(value, str | os.PathLike):
        return None
    starts_url = any(re.match(template, url) for url in urls)
    kept = str(Location.at(value)) if starts_url else str(value)
    # Part of a URL may bring a login or a query with it.
    is_path = starts_url and "://" not in kept
    return kept if is_path or not re.search("[@?&]", kept) else None
