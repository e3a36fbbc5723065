"""A real S3 server on loopback, and a proxy before it that can make requests fail."""

import http.client
import os
import random
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import botocore.session
import psutil
import pytest
from botocore.config import Config

BUCKET = "winds"

_NO_WEED = (
    "This needs SeaweedFS. Put its program `weed` on the PATH, or install micromamba and run "
    "`make test`, which then takes it from conda-forge."
)


def _weed():
    """Return the program that `make test` has put in this environment, or else the system's."""
    own = Path(sys.prefix, "seaweedfs/bin")
    program = shutil.which("weed", path=own) or shutil.which("weed")
    if program is None:
        in_ci = os.environ.get("CI", "").lower() in ("true", "1")
        (pytest.fail if in_ci else pytest.skip)(_NO_WEED)
    return program


def _without_catalogs(weed):
    """Return the flags that close the fixed ports of whichever table catalogs this version has."""
    usage = subprocess.run([weed, "server", "-h"], capture_output=True, text=True).stderr
    return [f"{flag}=0" for flag in ("-s3.port.iceberg", "-s3.port.lance") if flag in usage]


def _free_ports():
    """SeaweedFS also listens on each of its ports plus 10000."""
    while True:
        ports = random.sample(range(11_000, 20_000), 4)
        with suppress(OSError), ExitStack() as held:
            for port in [*ports, *(port + 10_000 for port in ports)]:
                held.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return ports


class Seaweed:
    def __init__(self, folder):
        weed = _weed()
        master, volume, filer, self.port = _free_ports()
        self.endpoint = f"http://127.0.0.1:{self.port}"
        # By default it sends telemetry, listens beyond loopback and refuses keys that it lacks.
        self._command = [
            weed, "server", f"-dir={folder}", "-ip=127.0.0.1",
            "-ip.bind=127.0.0.1", "-master.telemetry=false", f"-master.port={master}",
            f"-volume.port={volume}", f"-filer.port={filer}", "-s3", f"-s3.port={self.port}",
            *_without_catalogs(weed), "-volume.max=300", "-master.peers=none",
            "-master.volumeSizeLimitMB=64", "-volume.preStopSeconds=0",
            "-master.electionTimeout=500ms", "-master.heartbeatInterval=100ms", "-s3.iam=false",
        ]  # fmt: skip
        self._folder = folder
        config = Config(retries={"total_max_attempts": 1}, read_timeout=30)
        self.client = botocore.session.Session().create_client(
            "s3", endpoint_url=self.endpoint, config=config
        )
        self.start()

    def start(self):
        plain = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(self._command, env=plain, cwd=self._folder, **quiet)
        for _ in range(400):
            with suppress(Exception):
                self.client.create_bucket(Bucket=BUCKET)
            with suppress(Exception):
                # Version 4.18 takes one object at once, and holds up the next for about 15 s.
                for _ in range(2):
                    self.client.put_object(Bucket=BUCKET, Key="ready", Body=b"x" * 5000)
                return
            time.sleep(0.25)
        self.stop()
        raise TimeoutError("SeaweedFS did not start")

    def stop(self, patience=20):
        server = psutil.Process(self._process.pid)
        started = [server, *server.children(recursive=True)]
        for process in started:
            process.terminate()
        for process in psutil.wait_procs(started, timeout=patience)[1]:
            process.kill()
        self._process.wait()


class Proxy:
    """Passes requests on, after asking `fault(method, path)`.

    That returns None to go ahead, an HTTP status to answer with, "cut" to break off the server's
    answer, or "drop" to hang up without asking the server.
    """

    def __init__(self, port):
        self.requests = []
        self.fault = lambda method, path: None
        proxy = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def relay(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                fault = proxy.fault(self.command, self.path)
                self.close_connection = fault in ("cut", "drop")
                if fault == "drop":
                    return
                if isinstance(fault, int):
                    code = {403: "AccessDenied", 503: "ServiceUnavailable"}[fault]
                    content = f"<Error><Code>{code}</Code><Message>No</Message></Error>".encode()
                    self.answer(fault, [("Content-Length", len(content))], content)
                    return
                server = http.client.HTTPConnection("127.0.0.1", port)
                headers = {key: value for key, value in self.headers.items() if key != "Expect"}
                try:
                    server.request(self.command, self.path, body, headers)
                    response = server.getresponse()
                    content = response.read()
                except (OSError, http.client.HTTPException):
                    self.close_connection = True
                    return
                finally:
                    server.close()
                proxy.requests.append((self.command, self.path))
                kept = {k: v for k, v in response.getheaders() if k != "Transfer-Encoding"}
                if fault != "cut" or content:
                    sent = content[: len(content) // 2] if fault == "cut" else content
                    self.answer(
                        response.status, ({"Content-Length": len(content)} | kept).items(), sent
                    )

            do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay

            def answer(self, status, headers, content):
                self.send_response_only(status)
                for key, value in headers:
                    self.send_header(key, str(value))
                self.end_headers()
                self.wfile.write(b"" if self.command == "HEAD" else content)

        class Server(ThreadingHTTPServer):
            request_queue_size = 256

            def handle_error(self, request, address):
                """Clients that are killed hang up."""

        self._server = Server(("127.0.0.1", 0), Handler)
        self.endpoint = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()
