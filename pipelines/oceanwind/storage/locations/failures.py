"""What can go wrong with a location, said clearly, and trying again where that can help."""

import os
import random
import time
from collections.abc import Callable
from typing import TypeVar

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.secrets import without_secrets

T = TypeVar("T")

RETRIES = 6
"""The default of OCEANWIND_RETRIES. The waits double from half a second, so six take 30 s."""

_LONGEST_WAIT = 16.0
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class StorageError(OceanwindError):
    """A location could not be reached, read or written."""


class MissingError(StorageError):
    """There is nothing at a location."""


class RefusedError(StorageError):
    """Access to a location was refused."""


class CredentialsError(StorageError):
    """A location needs credentials, and there are none."""


class TransientError(StorageError):
    """A server was busy or away, or its answer was cut short."""


def explained(error: BaseException, start: str, *, local: bool) -> StorageError:
    """Return a file system's exception as an error that begins with `start`."""
    chain = [error]
    while (inner := chain[-1].__cause__) is not None and len(chain) < 10:
        chain.append(inner)
    kinds = " ".join(type(link).__name__ for link in chain)
    detail = " ".join(without_secrets(str(chain[-1])).split()).rstrip(".") or kinds
    status = status_of(error)
    if "Credential" in kinds or "ProfileNotFound" in kinds:
        return CredentialsError(
            f"{start}: no AWS credentials were found. Set AWS_ACCESS_KEY_ID and "
            "AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
        )
    if "Certificate" in kinds or "SSL" in kinds:
        return StorageError(f"{start}: the server's certificate is not trusted ({detail}).")
    broken = ("onnect", "Timeout", "Payload", "Incomplete", "Stream", "Parser", "HTTPClient")
    if not local and (status in _PASSING_STATUSES or any(word in kinds for word in broken)):
        return TransientError(f"{start}: {detail}. Check the address and the network.")
    if isinstance(error, PermissionError) or status in (401, 403):
        remedy = "its permissions" if local else "the credentials and their rights"
        return RefusedError(f"{start}: access was refused. Check {remedy}.")
    if "NoSuchBucket" in kinds + detail:
        return StorageError(f"{start}: the bucket does not exist. Create it, or check its name.")
    if isinstance(error, FileNotFoundError) and status in (None, 404, 410):
        return MissingError(f"{start}: it does not exist. Check the path.")
    if local and isinstance(error, NotADirectoryError | FileExistsError):
        return StorageError(f"{start}: part of that path is a file, not a folder.")
    return StorageError(f"{start}: {detail}.")


def status_of(error: BaseException) -> int | None:
    """Return the HTTP status behind an exception, if there is one."""
    response, status = getattr(error, "response", None), getattr(error, "status", None)
    if isinstance(response, dict):
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
    return status or (status_of(error.__cause__) if error.__cause__ else None)


def retried(operation: Callable[[], T]) -> T:
    """Repeat an operation that meets a `TransientError`, waiting longer each time."""
    setting = os.environ.get("OCEANWIND_RETRIES", str(RETRIES))
    if not setting.isdecimal():
        raise OceanwindError("OCEANWIND_RETRIES must be a whole number.")
    for attempt in range(int(setting)):
        try:
            return operation()
        except TransientError:
            # Workers that failed together must not all come back together.
            time.sleep(min(0.5 * 2**attempt, _LONGEST_WAIT) * random.uniform(0.75, 1.25))
    return operation()
