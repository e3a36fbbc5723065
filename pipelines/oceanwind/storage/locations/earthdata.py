"""NASA's Earthdata Login: its tokens and the S3 keys that they buy, renewed as they expire.

A login is a plain mapping, so that it travels to workers among a location's options. It has the
`server`, a `token`, and the `name` and `password` if the user gave them.
"""

import os
import threading
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from oceanwind.storage.locations.failures import (
    RESUME,
    CredentialsError,
    LoginError,
    WebError,
    explained,
    retried,
)
from oceanwind.storage.locations.network import netrc_advice, netrc_login, proxy_for, trusted

if TYPE_CHECKING:
    import requests

ADVICE = (
    "Check your Earthdata login, and that you have accepted the collection's terms at "
    "urs.earthdata.nasa.gov."
)

_TIMEOUT_SECONDS = (20, 200)
_KEY_MARGIN = timedelta(minutes=10)
_RENEWING = threading.RLock()
_TOKENS: dict[str, str] = {}
"""The latest token of this process, by the first token of its login."""
_KEYS: dict[tuple[str, str], tuple[datetime, dict[str, str]]] = {}


def log_in() -> dict[str, str]:
    """Log in as the environment or .netrc says. It never prompts."""
    server = os.environ.get("OCEANWIND_EARTHDATA_LOGIN") or "urs.earthdata.nasa.gov"
    host = str(urlsplit(f"//{server}").hostname)
    given = os.environ.get("EARTHDATA_USERNAME", ""), os.environ.get("EARTHDATA_PASSWORD", "")
    name, password = given if all(given) else netrc_login(host) or ("", "")
    login = {"server": server, "name": name, "password": password}
    first = os.environ.get("EARTHDATA_TOKEN", "").strip()
    _require_earthaccess()
    if not (first or password):
        raise CredentialsError(
            "NASA's archives need a free Earthdata login, from urs.earthdata.nasa.gov. Set "
            "EARTHDATA_USERNAME and EARTHDATA_PASSWORD, or EARTHDATA_TOKEN, or "
            f"{netrc_advice(host)}."
        )
    return login | {"token": first or _new_token(login)}


def takes_token(login: Mapping[str, str], url: str) -> bool:
    """Tell whether a URL is of the organisation whose login this is."""
    own, other = str(urlsplit(f"//{login['server']}").hostname), urlsplit(url)
    of_nasa = all(host.endswith(".nasa.gov") for host in (own, str(other.hostname)))
    return other.scheme == "https" and (of_nasa or other.hostname == own)


def token(login: Mapping[str, str], refused: str | None = None) -> str:
    """Return the login's token, which is a new one if the latest was `refused`."""
    with _RENEWING:
        if _TOKENS.setdefault(login["token"], login["token"]) == refused:
            _TOKENS[login["token"]] = _new_token(login)
        return _TOKENS[login["token"]]


def s3_keys(login: Mapping[str, str]) -> dict[str, str]:
    """Return s3fs's options with keys from the login's `keys_url`. They last an hour."""
    url = login["keys_url"]
    with _RENEWING:
        held = _KEYS.get((login["token"], url))
        if held is None or held[0] - _KEY_MARGIN < datetime.now(UTC):
            try:
                answer = ask(url, {"Authorization": f"Bearer {(used := token(login))}"})
            except LoginError:
                answer = ask(url, {"Authorization": f"Bearer {token(login, used)}"})
            keys = answer.json()
            names = {"key": "accessKeyId", "secret": "secretAccessKey", "token": "sessionToken"}
            until = datetime.fromisoformat(keys["expiration"]).astimezone(UTC)
            held = until, {option: keys[name] for option, name in names.items()}
            _KEYS[login["token"], url] = held
        return held[1]


def forget_keys() -> None:
    _KEYS.clear()


def ask(url: str, headers: Mapping[str, str], query: Any = None) -> "requests.Response":
    """Return the answer of one of Earthdata's services, asking again if it is busy."""
    import requests

    def once() -> requests.Response:
        try:
            with _routed(requests.Session()) as session:
                return _checked(
                    session.get(url, params=query, headers=headers, allow_redirects=False)
                )
        except (OSError, WebError) as error:
            raise explained(error, f"Cannot reach {url}", local=False) from None

    return retried(once)


def _new_token(login: Mapping[str, str]) -> str:
    if not login["password"]:
        raise LoginError(
            "EARTHDATA_TOKEN has expired, or is not accepted. Renew it, or set EARTHDATA_USERNAME "
            f"and EARTHDATA_PASSWORD so that tokens are renewed for you. {RESUME}"
        )
    _require_earthaccess()
    from earthaccess import Auth
    from earthaccess.system import PROD, EDLHostname
    from requests.auth import HTTPBasicAuth

    class Login(Auth):
        def get_session(self) -> "requests.Session":
            session = _routed(super().get_session())
            session.auth = HTTPBasicAuth(login["name"].encode(), login["password"].encode())
            # Earthaccess would log the answer, and take an outage for a wrong password.
            session.hooks["response"] = [lambda answer, **_: _checked(answer)]
            return session

    def once() -> str:
        auth: Any = Login()
        # `Auth.login` reads this process's environment, which a worker elsewhere does not share.
        auth._set_earthdata_system(replace(PROD, edl_hostname=EDLHostname(login["server"])))
        try:
            auth._get_credentials(login["name"], login["password"], None)
        except (OSError, WebError, LookupError) as error:
            raise explained(error, f"Cannot log in at {login['server']}", local=False) from None
        return str(auth.token["access_token"])

    return retried(once)


def _require_earthaccess() -> None:
    if not find_spec("earthaccess"):
        raise CredentialsError(
            "NASA's archives need an extra that is not installed: "
            "pip install 'oceanwind[earthdata]'"
        )


def _checked(answer: "requests.Response") -> "requests.Response":
    # These services redirect only to the login page, or to one that tells of an outage.
    to_login = "/oauth/authorize" in answer.headers.get("Location", "")
    if answer.status_code >= 300:
        status = 401 if to_login else answer.status_code
        summary = f"the server answered {answer.status_code} {answer.reason}"
        raise WebError(summary, status, answer.headers, answer.text[:4096], ADVICE)
    if "json" not in answer.headers.get("Content-Type", ""):
        raise WebError("the server or a proxy sent a web page in place of an answer")
    return answer


def _routed(session: "requests.Session") -> "requests.Session":
    """Give a session our proxies and certificates, and keep it from a .netrc's `default`."""
    from requests.adapters import HTTPAdapter

    class Adapter(HTTPAdapter):
        def build_connection_pool_key_attributes(self, *given: Any, **named: Any) -> Any:
            host, pool = super().build_connection_pool_key_attributes(*given, **named)
            return host, {**pool, "ssl_context": trusted()}

        def send(self, request: Any, *given: Any, **named: Any) -> Any:
            proxy = proxy_for(request.url)
            named |= {"timeout": _TIMEOUT_SECONDS, "proxies": {"all": proxy} if proxy else {}}
            return super().send(request, *given, **named)

    session.trust_env = False
    for scheme in ("http://", "https://"):
        session.mount(scheme, Adapter())
    return session
