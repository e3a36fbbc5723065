"""Web servers and a proxy on loopback, which record their requests and fail as they are told."""

import select
import socket
import ssl
import threading
import time
from base64 import b64encode
from datetime import UTC, datetime, timedelta
from hashlib import md5
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

HTML = {"Content-Type": "text/html"}
LOGIN_PAGE = b'<!DOCTYPE html><html><form><input type="password"></form><a href="a.css"></a></html>'


class Asked(NamedTuple):
    method: str
    path: str
    headers: dict
    time: float


def basic(name, password):
    return "Basic " + b64encode(f"{name}:{password}".encode()).decode()


class Server:
    """Serves `files` by path, unless `rule(request)` gives a status, headers and a body."""

    def __init__(self, host="127.0.0.1", certificate=None):
        self.files, self.requests, self.rule = {}, [], lambda request: None
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def answer(self):
                headers = {name.lower(): value for name, value in self.headers.items()}
                request = Asked(self.command, self.path, headers, time.monotonic())
                outer.requests.append(request)
                if "expect" in headers:
                    self.wfile.write(b"HTTP/1.1 100 Continue\r\n\r\n")
                self.rfile.read(int(headers.get("content-length", 0)))
                if not (reply := outer.rule(request) or outer.usual(request, self)):
                    return
                status, headers, body = reply
                self.send_response(status)
                for name, value in {"Content-Length": len(body), **headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(b"" if self.command == "HEAD" else body)

            do_GET = do_HEAD = do_POST = do_PUT = do_CONNECT = answer

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False)
        self._server.request_queue_size = 64
        self._server.server_bind()
        self._server.server_activate()
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port
        self.host = f"{host}:{self.port}"
        self.url = f"http{'s' if certificate else ''}://{self.host}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def usual(self, request, handler=None):
        path = urlsplit(request.path).path.lstrip("/")
        if (content := self.files.get(path)) is not None:
            headers = {"ETag": md5(content).hexdigest()}
            if span := request.headers.get("range"):
                first, last = map(int, span.removeprefix("bytes=").split("-"))
                return 206, headers, content[first : last + 1]
            return 200, headers, content
        folder = f"{path.rstrip('/')}/".lstrip("/")
        inside = [name.removeprefix(folder) for name in self.files if name.startswith(folder)]
        links = {"".join(name.partition("/")[:2]) for name in inside}
        page = "".join(f'<a href="{link}">{link}</a>' for link in sorted(links))
        return (200, HTML, f"<html>{page}</html>".encode()) if links else (404, {}, b"")

    def add(self, folder, prefix=""):
        for path in folder.rglob("*"):
            if path.is_file():
                self.files[f"{prefix}{path.relative_to(folder)}"] = path.read_bytes()

    def seen(self, header):
        return {request.headers.get(header) for request in self.requests} - {None}

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


class Proxy(Server):
    """Passes requests on, but only to the `ports` of other servers of the tests."""

    def __init__(self, ports):
        super().__init__()
        self.ports = ports

    def usual(self, request, handler=None):
        target = urlsplit(request.path if "://" in request.path else f"//{request.path}")
        if target.port not in self.ports:
            return 403, {}, b""
        if request.method != "CONNECT":
            onward = HTTPConnection("127.0.0.1", target.port)
            headers = {k: v for k, v in request.headers.items() if not k.startswith("proxy-")}
            onward.request(
                request.method, target._replace(scheme="", netloc="").geturl(), None, headers
            )
            with onward.getresponse() as answer:
                kept = {k: v for k, v in answer.getheaders() if k not in ("Date", "Server")}
                return answer.status, kept, answer.read()
        with socket.create_connection(("127.0.0.1", target.port)) as far:
            handler.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            other = {far: handler.connection, handler.connection: far}
            while ready := select.select(list(other), [], [], 10)[0]:
                if not (data := ready[0].recv(65536)):
                    break
                other[ready[0]].sendall(data)
        return None


@pytest.fixture
def serve(monkeypatch):
    """Starts servers. `serve(Proxy)` is a proxy for the others. Failures are not retried."""
    monkeypatch.setenv("OCEANWIND_RETRIES", "0")
    started, ports = [], set()

    def start(kind=Server, **settings):
        started.append(Proxy(ports) if kind is Proxy else kind(**settings))
        ports.add(started[-1].port)
        return started[-1]

    yield start
    for server in started:
        server.stop()


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A file with a key, and a certificate for loopback that it signed itself."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "A company")])
    hosts = [x509.DNSName("localhost"), x509.IPAddress(ip_address("127.0.0.1"))]
    now, day = datetime.now(UTC), timedelta(days=1)
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName(hosts), critical=False)
        .add_extension(x509.BasicConstraints(ca=True, path_length=None), critical=True)
        .sign(key, hashes.SHA256())
    )
    pem, path = serialization.Encoding.PEM, tmp_path_factory.mktemp("tls") / "company.pem"
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.write_bytes(signed.public_bytes(pem) + private)
    return str(path)
