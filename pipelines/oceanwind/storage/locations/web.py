"""How requests go to web servers: through proxies, with logins, and failing for what they are."""

import asyncio
import re
import time
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import aiohttp
from aiohttp import ClientHandlerType, ClientRequest, ClientResponse
from yarl import URL

from oceanwind.storage.locations import earthdata
from oceanwind.storage.locations.failures import MAX_RETRY_AFTER, WebError, retry_after
from oceanwind.storage.locations.network import netrc_advice, netrc_login, proxy_for, trusted
from oceanwind.storage.locations.pages import refuse_obstacle

# A large file on a slow line may take any time, so long as it keeps coming.
_TIMEOUT = aiohttp.ClientTimeout(total=None, sock_connect=20, sock_read=300)
_PAGE_BYTES = 1024**2
_TO_LOGIN = re.compile(r"/oauth/authorize")
_NOT_BEFORE: dict[URL, float] = {}
"""When each server that asked for a wait may be asked again, by any thread."""


class RoutedRequest(ClientRequest):
    """Takes its proxy and certificates from the environment, afresh after each redirect.

    Aiohttp's own `trust_env` would also send a .netrc's `default` login to every host.
    """

    def __init__(self, method: str, url: URL, **settings: Any) -> None:
        if settings.get("proxy") is None and (proxy := proxy_for(str(url))):
            settings["proxy"] = URL(proxy)
        if url.scheme == "https" and settings.get("ssl", True) is True:
            settings["ssl"] = trusted()
        super().__init__(method, url, **settings)


async def open_session(guard: Mapping[str, Any], **settings: Any) -> aiohttp.ClientSession:
    """Make the session of fsspec's web file system. `guard` has the fields of `_Guard`."""
    usual: dict[str, Any] = {
        "timeout": _TIMEOUT,
        "request_class": RoutedRequest,
        # Logins by redirect end in a cookie, which is otherwise dropped for a numeric address.
        "cookie_jar": aiohttp.CookieJar(unsafe=True),
    }
    middlewares = (*settings.get("middlewares", ()), _Guard(**guard))
    settings = usual | settings | {"trust_env": False, "middlewares": middlewares}
    return aiohttp.ClientSession(**settings)


@dataclass(frozen=True, eq=False)
class _Guard:
    """Sees every request for one server's files, and every redirect that follows."""

    home: str
    private: Sequence[str]
    """The headers that only `home` may get."""
    login: Mapping[str, str] | None = field(repr=False)
    """An Earthdata login, if `home` takes one."""

    async def __call__(self, request: ClientRequest, send: ClientHandlerType) -> ClientResponse:
        at_home = self._is_home(request.url)
        if not at_home:
            for name in ("Authorization", *self.private):
                request.headers.popall(name, None)
        try:
            if self.login and at_home:
                response = await self._send_with_token(self.login, request, send)
            else:
                self._add_netrc_login(request)
                response = await _send_politely(request, send)
            await self._check(request, response)
        except (aiohttp.ClientError, OSError) as error:
            raise WebError(f"The request to {request.url.host} failed.") from error
        return response

    def _is_home(self, url: URL) -> bool:
        home = URL(self.home)
        upgraded = (home.scheme, home.port, url.scheme, url.port) == ("http", 80, "https", 443)
        return url.host == home.host and (
            upgraded or (url.scheme, url.port) == (home.scheme, home.port)
        )

    def _add_netrc_login(self, request: ClientRequest) -> None:
        downgraded = self.home.startswith("https") and request.url.scheme == "http"
        login = None if downgraded else netrc_login(str(request.url.host))
        if login and "Authorization" not in request.headers:
            request.headers["Authorization"] = (
                f"Basic {b64encode(':'.join(login).encode()).decode()}"
            )

    async def _send_with_token(
        self, login: Mapping[str, str], request: ClientRequest, send: ClientHandlerType
    ) -> ClientResponse:
        refused = None
        for _ in range(2):
            token = await asyncio.to_thread(earthdata.token, login, refused)
            request.headers["Authorization"] = f"Bearer {token}"
            response = await _send_politely(request, send)
            # An archive answers a token that it does not accept by sending us to the login page.
            if response.status != 401 and not _TO_LOGIN.search(
                response.headers.get("Location", "")
            ):
                return response
            response.close()
            refused = token
        raise WebError("The token was refused.", 401, advice=earthdata.ADVICE)

    async def _check(self, request: ClientRequest, response: ClientResponse) -> None:
        """Raise for any failure but a missing file, which fsspec understands."""
        if response.status >= 400 and response.status != 404:
            async with response:
                text = (await response.content.read(4096)).decode(errors="replace")
            raise WebError(
                f"the server answered {response.status} {response.reason}",
                response.status,
                response.headers,
                f"{response.headers.get('WWW-Authenticate', '')} {text}",
                self._advice(request),
            )
        is_page = response.status == 200 and response.content_type == "text/html"
        if is_page and (response.content_length or 0) < _PAGE_BYTES:
            if request.method != "HEAD":
                refuse_obstacle(await response.read(), self._advice(request))
            else:
                response.close()
                raise WebError("Only its content tells what a page is. Fsspec then asks for it.")

    def _advice(self, request: ClientRequest) -> str:
        host = str(request.url.host)
        advice = earthdata.ADVICE if self.login else (
            f"For a login, {netrc_advice(host)}, or give the source option {host}.headers."
        )  # fmt: skip
        if request.proxy and request.url.scheme == "http":
            advice += f" The refusal may also be that of the proxy {request.proxy.host}."
        return advice


async def _send_politely(request: ClientRequest, send: ClientHandlerType) -> ClientResponse:
    server = request.url.origin()
    while (left := _NOT_BEFORE.get(server, 0) - time.monotonic()) > 0:
        await asyncio.sleep(left)
    try:
        response = await send(request)
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError) as error:
        if isinstance(error, aiohttp.ClientConnectorError) or request.method not in ("GET", "HEAD"):
            raise
        # The server may have closed a connection that was kept for reuse.
        response = await send(request)
    wait = retry_after(response.headers) if response.status >= 400 else None
    if wait and wait <= MAX_RETRY_AFTER:
        _NOT_BEFORE[server] = time.monotonic() + wait
    return response
