"""The user's proxies, certificates and .netrc, as the environment names them."""

import netrc
import os
import ssl
from contextlib import suppress
from functools import lru_cache
from ipaddress import ip_address, ip_network
from pathlib import Path
from urllib.parse import quote, urlsplit
from urllib.request import getproxies, proxy_bypass

from oceanwind.storage.locations.failures import AccessError

_CERTIFICATE_VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


def proxy_for(url: str) -> str | None:
    """Return the proxy through which a URL is reached, with its login if it has one."""
    target, proxies = urlsplit(url), getproxies()
    general = proxies.get("all", "")
    proxy = proxies.get(target.scheme) or (general if general.startswith("http") else None)
    if not proxy or _bypasses(url, proxies.get("no", "")):
        return None
    with suppress(ValueError):
        parts = urlsplit(proxy if "://" in proxy else f"http://{proxy}")
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            if not parts.username and (login := netrc_login(parts.hostname)):
                user = ":".join(quote(each, safe="") for each in login)
                parts = parts._replace(netloc=f"{user}@{parts.netloc}")
            return parts.geturl()
    raise AccessError(
        f"The proxy in {target.scheme.upper()}_PROXY cannot be used. Write it as "
        "http://USER:PASSWORD@HOST:PORT, with signs in the password percent-encoded, or name "
        f"{target.hostname} in NO_PROXY."
    )


def _bypasses(url: str, exceptions: str) -> bool:
    target = urlsplit(url)
    for exception in map(str.strip, exceptions.split(",")):
        # Urllib knows names and ports, but neither these forms nor ranges of addresses.
        if exception.startswith("*") and str(target.hostname).endswith(exception[1:].lower()):
            return True
        with suppress(ValueError):
            if ip_address(str(target.hostname)) in ip_network(exception, strict=False):
                return True
    return bool(proxy_bypass(target.netloc.rpartition("@")[2]))


def trusted() -> ssl.SSLContext:
    """Return a context that trusts the system's authorities, and those of the environment."""
    return _trusting(tuple(os.environ.get(name, "") for name in _CERTIFICATE_VARIABLES))


@lru_cache(maxsize=4)
def _trusting(paths: tuple[str, ...]) -> ssl.SSLContext:
    context = ssl.create_default_context()
    for path in filter(None, dict.fromkeys(paths)):
        try:
            context.load_verify_locations(**{"capath" if Path(path).is_dir() else "cafile": path})
        except OSError:
            raise AccessError(
                f"{_CERTIFICATE_VARIABLES[paths.index(path)]} names {path}, which is not a file "
                "of PEM certificates. Correct it, or unset it."
            ) from None
    return context


def netrc_path() -> Path:
    usual = Path("~/.netrc").expanduser()
    if os.name == "nt" and not usual.exists():
        usual = usual.with_name("_netrc")
    return Path(os.environ.get("NETRC") or usual).expanduser()


def netrc_login(host: str) -> tuple[str, str] | None:
    """Return the name and password for this very host. A `default` entry is for no host."""
    return (_machines() or {}).get(host.lower())


def netrc_advice(host: str) -> str:
    """Say where a host's login belongs, as a clause."""
    if _machines() is None:
        return f"mend {netrc_path()}, which cannot be read as a .netrc"
    return f"put `machine {host} login NAME password PASSWORD` in {netrc_path()}"


def _machines() -> dict[str, tuple[str, str]] | None:
    """None stands for a damaged file, which must not stop the reading of a public archive."""
    path = netrc_path()
    try:
        state = path.stat()
        return _parsed(path, state.st_mtime_ns, state.st_size)
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, netrc.NetrcParseError):
        return None


@lru_cache(maxsize=1)
def _parsed(path: Path, *state: int) -> dict[str, tuple[str, str]]:
    return {
        host.lower(): (name or account or "", password or "")
        for host, (name, account, password) in netrc.netrc(path).hosts.items()
        if host != "default"
    }
