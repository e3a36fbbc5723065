"""Keeping logins and signatures out of everything that is stored or shown."""

import hashlib
import re

_USERINFO = re.compile(r"(?<=://)(?:[^/\s]*|[^/\s:@\[]+:(?!\d+/)[^\s@]*)@")
_QUERY = re.compile(r"(https?://[^\s?]*|\w://[^\s?]*(?=\?\w+=))\?([^\s']*[^\s'\".,:])", re.I)
_SIGNING = re.compile(
    r"x-(amz|goog)-.*|.*(signature|token)|(aws|google)access(key)?id|a-userid|key-pair-id"
    r"|policy|expires|sig|s(e|t|p|v|r|pr|k[a-z]{1,3})",
    re.IGNORECASE,
)


def without_secrets(text: str) -> str:
    """Remove logins and signatures from every URL in `text`.

    The result is also a file's identity. What else a query holds may be secret but tells files
    apart, so it is replaced by its hash; a URL that is signed afresh stays the same file.

    >>> without_secrets("https://ann:pw@host/a.nc?X-Amz-Signature=abc")
    'https://host/a.nc'
    >>> without_secrets("https://host/a.nc?year=2001&token=abc")[:24]
    'https://host/a.nc?query-'
    """
    if "@" not in text and "?" not in text:  # Planning asks this of a million plain paths.
        return text
    return _QUERY.sub(_hashed, _USERINFO.sub("", text))


def _hashed(match: re.Match[str]) -> str:
    if re.fullmatch("query-[0-9a-f]{20}", match[2]):
        return match[0]
    parts = [part for part in match[2].split("&") if not _SIGNING.fullmatch(part.split("=")[0])]
    digest = hashlib.sha256("&".join(parts).encode(errors="replace")).hexdigest()[:20]
    return f"{match[1]}?query-{digest}" if parts else match[1]
