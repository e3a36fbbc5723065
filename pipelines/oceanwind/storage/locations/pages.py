"""Telling a web page that is served as a success from the data that was asked for."""

import re

from oceanwind.storage.locations.failures import WebError

_PAGE = re.compile(
    rb"\W{0,64}(\?xml[^>]*>\W*)?(!--.*?-->\W*)?(?<=<)(!doctype html|html\b)", re.I | re.S
)
_LOGIN = re.compile(
    rb"type=[\"']?password|<(title|h1)[^>]*>[^<]*\b(log|sign)[- ]?(in|on)\b|SAMLRequest", re.I
)
_TURNED_AWAY = re.compile(
    rb"<(title|h1)[^>]*>[^<]*(too many requests|rate limit|maintenance|unavailable|blocked|denied)",
    re.I,
)
_INDEX = re.compile(rb"<(title|h1)[^>]*>\s*(index of|directory listing)", re.I)
_NOT_FOUND = re.compile(rb"<(title|h1)[^>]*>[^<]*(not found|\b404\b)|unable to access data", re.I)


def refuse_obstacle(page: bytes, advice: str = "") -> None:
    """Raise if a page asks for a login or turns us away. Any other may be a folder's index."""
    if _INDEX.search(page):
        return
    if _LOGIN.search(page):
        advice = f"The server sent a login page in place of the data. {advice}".strip()
        raise WebError("The server sent a login page.", 401, advice=advice)
    if match := _TURNED_AWAY.search(page):
        words = match[2].decode().lower()
        raise WebError(f"the server or a proxy sent a page that says '{words}'", 503, text=words)


def refuse_page(content: bytes) -> None:
    """Raise if what was read as a file is a web page."""
    if not _PAGE.match(content[:2048]):
        return
    refuse_obstacle(content)
    if _NOT_FOUND.search(content):
        raise WebError("The server sent a page that says so.", 404)
    raise WebError(
        "the server or a proxy sent a web page in place of the file. Open the address in a "
        "browser: it may ask for a login, or tell of a rate limit or an outage"
    )
