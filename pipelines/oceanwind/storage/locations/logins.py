"""Keeping a login that is given as an option to its own host.

An option named `HOST.KEY`, or `HOST:PORT.KEY`, is for that web server alone.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any
from urllib.parse import urlsplit

from oceanwind.errors import OceanwindError

LOGIN_OPTIONS = ("headers", "auth", "cookies", "params")
"""The options of a web request that can hold a login. `client_kwargs` may hold them too."""

_PLAIN_HEADERS = {"user-agent", "accept", "accept-encoding", "accept-language", "cache-control"}


def host_of(url: str) -> str:
    """Return a URL's host or bucket, with its port if it states one.

    >>> host_of("https://ann:pw@Data.example.org:8443/a.nc")
    'data.example.org:8443'
    """
    return urlsplit(url).netloc.rpartition("@")[2].lower()


def private_headers(headers: Any) -> list[str]:
    """Return the names of those headers that could hold a secret."""
    if not isinstance(headers, Mapping | list | tuple | None):
        raise OceanwindError('The option headers must be a mapping, such as {"X-Key": "..."}.')
    return [name for name in dict(headers or {}) if name.lower() not in _PLAIN_HEADERS]


def is_scoped(key: str) -> bool:
    """Tell whether an option has the form of a login for one host."""
    owner, _, plain = key.rpartition(".")
    return bool(owner) and "/" not in owner and plain in (*LOGIN_OPTIONS, "client_kwargs")


def holds_login(key: str, value: Any) -> bool:
    if key == "client_kwargs" and isinstance(value, Mapping):
        return any(holds_login(*item) for item in value.items())
    return bool(private_headers(value)) if key == "headers" else key in LOGIN_OPTIONS


def bound(options: Mapping[str, Any], hosts: Collection[str]) -> dict[str, Any]:
    """Tie the logins among the options to the one host that they can be for."""
    keys = [key for key, value in options.items() if holds_login(key, value)]
    if not keys or not hosts:
        return dict(options)
    if len(hosts) > 1:
        raise OceanwindError(
            f"The source option {keys[0]} may hold a login, and would go to several hosts "
            f"({', '.join(sorted(hosts)[:5])}). Say whose it is, as in HOST.{keys[0]}=VALUE."
        )
    [host] = hosts
    tied = {f"{host}.{key}": options[key] for key in keys}
    return tied | {key: value for key, value in options.items() if key not in keys}


def web_hosts(urls: Iterable[str]) -> set[str]:
    return {host_of(url) for url in urls if url.lower().startswith(("http://", "https://"))}


def for_host(options: Mapping[str, Any], url: str) -> dict[str, Any]:
    """Return the options that are for every host, and over them those for this URL's."""
    chosen = {key: value for key, value in options.items() if "." not in key}
    for key, value in options.items():
        owner, _, plain = key.rpartition(".")
        if owner and owner.lower() in (host_of(url), urlsplit(url).hostname):
            chosen[plain] = value
    return chosen
