"""What `sources` says of a catalog's entry."""

from typing import Any

from oceanwind.inputs.catalog.entries import Entry
from oceanwind.storage.locations.secrets import without_secrets


def describe_entry(entry: Entry) -> dict[str, Any]:
    """In the URL, a parameter that has no default stands as `<name>`."""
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
