"""Listing the catalog."""

from typing import Any

from oceanwind.inputs.catalog.entries import Catalogs, Entry, load_entries
from oceanwind.storage.locations.secrets import without_secrets


def sources(*, catalog: Catalogs = None) -> dict[str, dict[str, Any]]:
    """Return the entries of the shipped catalog and of one's own `catalog`, by name."""
    return {name: _described(entry) for name, entry in load_entries(catalog).items()}


def _described(entry: Entry) -> dict[str, Any]:
    shown = {name: f"<{name}>" for name, default in entry.defaults.items() if default is None}
    urls = entry.filled(shown).get("urlpath", "")
    return {
        "description": entry.description,
        "kind": entry.kind,
        "url": without_secrets(" ".join(map(str, urls)) if isinstance(urls, list) else str(urls)),
        "parameters": list(entry.defaults),
        "login": entry.metadata.get("login"),
        "credit": entry.metadata.get("credit"),
    }
