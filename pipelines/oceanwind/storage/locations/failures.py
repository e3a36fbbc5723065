"""What can go wrong with a location, said clearly, and trying again where that can help."""

import errno
import os
import random
import re
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TypeVar

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.secrets import without_secrets

T = TypeVar("T")

RETRIES = 6
"""The default of OCEANWIND_RETRIES. The waits double from half a second, so six take 30 s."""

MAX_RETRY_AFTER = 300
"""The longest wait, in seconds, that a server may ask for. A longer one ends the run."""

RESUME = "The same command then resumes."

_LONGEST_WAIT = 16.0
_PASSING_STATUSES = (408, 500, 502, 503, 504)
_BROKEN = re.compile("onnect|Timeout|Payload|Incomplete|Stream|Parser|HTTPClient|ClientOS|Chunked")
_FULL_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FULL = re.compile(r"storage ?full|no space|insufficient ?storage|quota ?exceeded", re.I)
_EXPIRED = re.compile(r"expired|TokenRefreshRequired", re.I)
_LIMITED = re.compile(r"slow ?down|throttl|too ?many ?requests|(rate|request) ?limit", re.I)
_BAD_KEYS = re.compile(r"InvalidAccessKeyId|InvalidToken|SignatureDoesNotMatch|TimeTooSkewed")


class StorageError(OceanwindError):
    """A location could not be reached, read or written."""


class MissingError(StorageError):
    """There is nothing at a location."""


class AccessError(StorageError):
    """The fault lies on the way to a location, and says nothing of what is there."""


class RefusedError(AccessError):
    """Access to one location was refused."""


class CredentialsError(AccessError):
    """A location needs credentials, and there are none."""


class LoginError(AccessError):
    """A login has expired or is not accepted, so no other file would fare better."""


class TransientError(AccessError):
    """A server was busy or away, or its answer was cut short."""

    wait = 0.0
    """The seconds for which the server asked to be left alone."""


class UnreachableError(TransientError):
    """No connection could be made."""


class WebError(Exception):
    """A web request failed. Fsspec would take an `OSError` for a file that is not there."""

    def __init__(
        self, summary: str, status: int = 0, headers: Mapping[str, str] | None = None,
        text: str = "", advice: str = "",
    ) -> None:  # fmt: skip
        super().__init__(summary)
        self.status, self.headers = status, dict(headers or {})
        self.text = text
        """What the server said. It may repeat a secret, so it is searched and never shown."""
        self.advice = advice
        """How to give this server a login."""


def explained(error: BaseException, start: str, *, local: bool) -> StorageError:
    """Return a file system's exception as an error that begins with `start`."""
    chain = _chain(error)
    if known := next((link for link in chain if isinstance(link, StorageError)), None):
        return known
    kinds = " ".join(type(link).__name__ for link in chain)
    detail = " ".join(without_secrets(str(chain[-1])).split()).rstrip(".") or kinds
    status = status_of(error)
    if full := out_of_space(error, start):
        return full
    if not local and (failure := _of_network(chain, start, detail) or _of_answer(chain, start)):
        return failure
    if "Credential" in kinds or "ProfileNotFound" in kinds:
        return CredentialsError(
            f"{start}: no AWS credentials were found. Set AWS_ACCESS_KEY_ID and "
            "AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
        )
    if not local and (status in _PASSING_STATUSES or _BROKEN.search(kinds)):
        unreachable = re.search("Connector|EndpointConnection|Connect(ion)?Timeout", kinds)
        kind = UnreachableError if unreachable else TransientError
        return kind(f"{start}: {detail}. Check the address and the network.")
    if isinstance(error, PermissionError) or status == 403:
        remedy = "its permissions" if local else "the credentials and their rights"
        return RefusedError(f"{start}: access was refused. Check {remedy}.{_advice(chain)}")
    if "NoSuchBucket" in kinds + detail:
        return StorageError(f"{start}: the bucket does not exist. Create it, or check its name.")
    if status in (404, 410) or (isinstance(error, FileNotFoundError) and status is None):
        return MissingError(f"{start}: it does not exist. Check the path.")
    if local and isinstance(error, NotADirectoryError | FileExistsError):
        return StorageError(f"{start}: part of that path is a file, not a folder.")
    on_the_way = status or "WebError" in kinds or getattr(error, "errno", None)
    return (AccessError if on_the_way else StorageError)(f"{start}: {detail}.")


def out_of_space(error: BaseException, start: str) -> AccessError | None:
    """Return the error to raise if this one comes of a full disk."""
    for link in _chain(error):
        if isinstance(link, OSError) and link.errno in _FULL_ERRORS:
            return AccessError(
                f"{start}: the disk is full, or a quota is used up ({os.strerror(link.errno)}). "
                f"Free some space. {RESUME}"
            )
    return None


def _of_network(chain: list[BaseException], start: str, detail: str) -> StorageError | None:
    """Explain the failure of a proxy or of a certificate."""
    kinds = " ".join(type(link).__name__ for link in chain)
    # Gcsfs raises an empty ProxyError for any bad gateway.
    of_proxy = [link for link in chain if "Proxy" in type(link).__name__ and str(link)]
    status = status_of(chain[0])
    if of_proxy and (tunnel := re.search(r"Tunnel connection failed: (\d+)", str(of_proxy[0]))):
        status = int(tunnel[1])
    check = "Check HTTP_PROXY and HTTPS_PROXY, or name the host in NO_PROXY."
    if status == 407:
        return AccessError(
            f"{start}: the proxy refused the request for want of a valid login (407). Write it as "
            "http://USER:PASSWORD@HOST:PORT in HTTP_PROXY and HTTPS_PROXY."
        )
    if of_proxy and status:
        kind = TransientError if status in (429, *_PASSING_STATUSES) else AccessError
        return kind(f"{start}: the proxy refused the connection ({status}). {check}")
    if "Certificate" in kinds or "CertVerification" in kinds or "CERTIFICATE" in detail:
        return AccessError(
            f"{start}: the server's certificate is not trusted ({detail}). If your company signs "
            "it, name the company's certificate file in SSL_CERT_FILE."
        )
    if of_proxy:
        return UnreachableError(f"{start}: the proxy cannot be reached. {check}")
    if "SSL" in kinds:
        return TransientError(f"{start}: the secure connection failed ({detail}).")
    return None


def _of_answer(chain: list[BaseException], start: str) -> StorageError | None:
    """Explain an answer that speaks of the caller or the server, and not of the file."""
    status, (headers, text) = status_of(chain[0]), _said(chain)
    wait = retry_after(headers)
    if status in (404, 410):
        return None
    if status == 507 or (status != 429 and _FULL.search(text) and "Cannot write" in start):
        return AccessError(
            f"{start}: the server's disk is full, or a quota is used up. Free some space. {RESUME}"
        )
    if status in (429, 509) or wait is not None or _LIMITED.search(text):
        asked = f", and asks for a wait of {wait:,.0f} s" if wait else ""
        limited = TransientError(
            f"{start}: the server is busy or its rate limit was reached{asked}. Wait, or use "
            f"fewer workers. {RESUME}"
        )
        limited.wait = wait or 0.0
        return limited
    if status in (None, 400, 401, 403) and _EXPIRED.search(text):
        return LoginError(
            f"{start}: the keys, token or signed URL have expired. Renew them."
            f"{_advice(chain)} {RESUME}"
        )
    if status == 401 or _BAD_KEYS.search(text):
        code = f" ({match[0]})" if (match := _BAD_KEYS.search(text)) else ""
        return LoginError(
            f"{start}: access was refused, because the login is missing, wrong or expired{code}. "
            f"Check the credentials.{_advice(chain)} {RESUME}"
        )
    return None


def _chain(error: BaseException) -> list[BaseException]:
    """Return an exception and its causes. Botocore keeps a cause among its keywords."""
    chain = [error]
    while len(chain) < 10:
        inner = chain[-1].__cause__ or (getattr(chain[-1], "kwargs", None) or {}).get("error")
        if not isinstance(inner, BaseException):
            break
        chain.append(inner)
    return chain


def _said(chain: list[BaseException]) -> tuple[Mapping[str, str], str]:
    """Return the headers and the words of the answer behind an exception."""
    for link in chain:
        kind, response = type(link).__name__, getattr(link, "response", None)
        if isinstance(link, WebError) and link.status:
            return link.headers, link.text
        if isinstance(response, dict):
            about = response.get("Error", {})
            headers = response.get("ResponseMetadata", {}).get("HTTPHeaders", {})
            return headers, f"{about.get('Code')} {about.get('Message')}"
        if kind in ("HttpError", "RefreshError", "TokenRetrievalError") or "SSOToken" in kind:
            return {}, str(link)
        if isinstance(link, RuntimeError) and "refreshed credentials" in str(link):
            return {}, str(link)
    return {}, ""


def _advice(chain: list[BaseException]) -> str:
    return "".join(
        f" {link.advice}" for link in chain if isinstance(link, WebError) and link.advice
    )


def status_of(error: BaseException) -> int | None:
    """Return the HTTP status behind an exception, if there is one."""
    for link in _chain(error):
        response, status = getattr(link, "response", None), getattr(link, "status", None)
        if isinstance(response, dict):
            status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        elif type(link).__name__ == "HttpError":  # Of gcsfs, as is the next.
            status = getattr(link, "code", None)
        elif isinstance(link, OSError) and str(link).startswith("Forbidden: "):
            status = 403
        if status and str(status).isdecimal():
            return int(status)
    return None


def retry_after(headers: Mapping[str, str]) -> float | None:
    """Return the seconds that a Retry-After header asks for. A date is by the server's clock.

    >>> retry_after({"Retry-After": "Sun, 06 Nov 1994 08:51:00 GMT",
    ...              "Date": "Sun, 06 Nov 1994 08:49:37 GMT"})
    83.0
    """
    lower = {name.lower(): value.strip() for name, value in headers.items()}
    given = lower.get("retry-after", "")
    if re.fullmatch(r"\d+(\.\d+)?", given):
        return float(given)
    until, now = _moment(given), _moment(lower.get("date", "")) or datetime.now(UTC)
    return max((until - now).total_seconds(), 0.0) if until else None


def _moment(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)


def retried(operation: Callable[[], T]) -> T:
    """Repeat an operation that meets a `TransientError`, waiting longer each time."""
    setting = os.environ.get("OCEANWIND_RETRIES", str(RETRIES))
    if not setting.isdecimal():
        raise OceanwindError("OCEANWIND_RETRIES must be a whole number.")
    for attempt in range(int(setting)):
        try:
            return operation()
        except TransientError as error:
            if error.wait > MAX_RETRY_AFTER:
                raise
            # Workers that failed together must not all come back together.
            pause = min(0.5 * 2**attempt, _LONGEST_WAIT) * random.uniform(0.75, 1.25)
            time.sleep(error.wait + pause)
    return operation()
