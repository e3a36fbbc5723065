"""Keeping from a mirror what an entry says of its own server."""

from collections.abc import Mapping
from typing import Any

from oceanwind.storage.locations.logins import LOGIN_OPTIONS, holds_login, host_of

_ENDPOINT = ("endpoint_url", "region_name")
_KEYS = (
    "key", "secret", "token", "profile", "aws_access_key_id", "aws_secret_access_key",
    "aws_session_token",
)  # fmt: skip


def for_mirror(args: Mapping[str, Any], usual: Mapping[str, Any]) -> dict[str, Any]:
    """Return an entry's arguments. If they name another host or bucket than its `usual` ones,
    that gets no endpoint, region or login, except what a parameter has changed.
    """
    options, own = args.get("storage_options"), usual.get("storage_options")
    if not isinstance(options, Mapping) or _hosts(args) <= _hosts(usual):
        return dict(args)
    # Keys for AWS are as good for another bucket, but those for an endpoint go with it.
    keys = _KEYS if endpoint_in(own) else ()
    return {**args, "storage_options": _without(options, own, (*_ENDPOINT, *keys, *LOGIN_OPTIONS))}


def under(declared: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return an entry's options under the user's, whose endpoint may be a mirror too."""
    if endpoint_in(given) not in (None, endpoint_in(declared)):
        declared = _without(declared, declared, _ENDPOINT)
    return {**declared, **given}


def endpoint_in(options: Any) -> str | None:
    if not isinstance(options, Mapping):
        return None
    return options.get("endpoint_url") or next(
        filter(None, map(endpoint_in, options.values())), None
    )


def _hosts(args: Mapping[str, Any]) -> set[tuple[bool, str]]:
    given = args.get("urlpath")
    urls = map(str, given if isinstance(given, list) else [given])
    return {(url.startswith("http"), host_of(url)) for url in urls}


def _without(options: Mapping[str, Any], usual: Any, names: tuple[str, ...]) -> dict[str, Any]:
    """Drop the named options, at any depth, where they have their usual value."""
    kept = {}
    for key, value in options.items():
        own = usual.get(key) if isinstance(usual, Mapping) else None
        if key not in names:
            kept[key] = _without(value, own, names) if isinstance(value, Mapping) else value
        elif value != own or (key in LOGIN_OPTIONS and not holds_login(key, value)):
            kept[key] = value
    return kept
