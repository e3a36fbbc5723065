"""The file systems behind locations, and the options that they are made with."""

import json
import os
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any
from urllib.parse import urlsplit

import fsspec

from oceanwind.storage.locations import earthdata
from oceanwind.storage.locations.logins import LOGIN_OPTIONS, for_host, host_of, private_headers

CONCURRENT_REQUESTS = 32

BUCKET_OPTIONS = (
    "anon", "key", "secret", "token", "profile", "endpoint_url", "requester_pays", "config_kwargs",
)  # fmt: skip
"""Options that mean nothing to a web server. One run may read from both kinds of place."""

_AWS_VARIABLES = (
    "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_PROFILE",
    "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3", "AWS_CA_BUNDLE", "REQUESTS_CA_BUNDLE",
    "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY", "http_proxy", "https_proxy", "no_proxy",
)  # fmt: skip
_FILE_SYSTEMS: dict[str, fsspec.AbstractFileSystem] = {}
_CONNECTING = threading.Lock()


def complete_options(protocol: str, url: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return all that fsspec needs to reach a URL."""
    if protocol in ("http", "https"):
        return _for_web(url, for_host(given, url))
    options = {key: given[key] for key in given if "." not in key}
    if protocol in ("s3", "s3a", "gs", "gcs"):
        options = {key: options[key] for key in options if key not in LOGIN_OPTIONS}
        # Other processes write here too, so a remembered listing would be a wrong one.
        options["use_listings_cache"] = False
    if protocol in ("s3", "s3a"):
        return _for_s3(options)
    if protocol in ("gs", "gcs"):
        from oceanwind.storage.locations.web import RoutedRequest

        # Or else gcsfs asks Google by gRPC what kind each bucket is, whatever the endpoint.
        os.environ.setdefault("GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT", "false")
        routed = {"request_class": RoutedRequest}
        options["session_kwargs"] = routed | options.get("session_kwargs", {})
    return options


def _for_web(url: str, given: dict[str, Any]) -> dict[str, Any]:
    from oceanwind.storage.locations.web import open_session

    options = {key: given[key] for key in given if key not in BUCKET_OPTIONS}
    login, client = options.pop("earthdata", None), options.get("client_kwargs", {})
    if "get_client" in options:
        return options
    guard = {
        "home": f"{urlsplit(url).scheme}://{host_of(url)}",
        "private": [
            *private_headers(options.get("headers")),
            *private_headers(client.get("headers")),
        ],
        "login": login if login and earthdata.takes_token(login, url) else None,
    }
    if "cookies" in client:  # The session would give these to every host.
        client = dict(client)
        options.setdefault("cookies", client.pop("cookies"))
    return options | {"get_client": open_session, "client_kwargs": client | {"guard": guard}}


def _for_s3(options: dict[str, Any]) -> dict[str, Any]:
    pool = {
        "max_pool_connections": CONCURRENT_REQUESTS,
        # Longer outages are waited for by `Location.attempt`, whatever the protocol.
        "retries": {"mode": "standard", "total_max_attempts": 2},
    }
    options["config_kwargs"] = pool | options.get("config_kwargs", {})
    # Botocore knows the other two variables, but not this one.
    bundle = os.environ.get("SSL_CERT_FILE")
    named = os.environ.get("AWS_CA_BUNDLE") or os.environ.get("REQUESTS_CA_BUNDLE")
    profile = options.get("profile") or os.environ.get("AWS_PROFILE")
    if bundle and not named and not _profile_names_bundle(profile):
        options["client_kwargs"] = {"verify": bundle} | options.get("client_kwargs", {})
    if login := options.pop("earthdata", None):
        options |= earthdata.s3_keys(login)
    return options


@cache
def _profile_names_bundle(profile: str | None) -> bool:
    import botocore.session
    from botocore.exceptions import BotoCoreError

    with suppress(BotoCoreError):
        return bool(botocore.session.Session(profile=profile).get_config_variable("ca_bundle"))
    return False


def file_system(protocol: str, options: dict[str, Any]) -> fsspec.AbstractFileSystem:
    """Share connections between threads, but not between different credentials."""
    login = [os.environ.get(name) for name in _AWS_VARIABLES] if protocol.startswith("s3") else []
    identity = json.dumps([os.getpid(), protocol, options, login], sort_keys=True, default=id)
    # Threads that start together would each make an S3 client, at half a second of CPU apiece.
    with _CONNECTING:
        if (found := _FILE_SYSTEMS.get(identity)) is None:
            found = fsspec.filesystem(protocol, skip_instance_cache=True, **options)
            _FILE_SYSTEMS[identity] = found
    return found


def forget_credentials(protocol: str) -> None:
    """Have later calls in this process look for credentials afresh. Zarr uses fsspec's cache."""
    if protocol not in ("http", "https"):
        _FILE_SYSTEMS.clear()
        fsspec.get_filesystem_class(protocol).clear_instance_cache()
        earthdata.forget_keys()
