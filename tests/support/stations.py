"""Synthetic station files, and a web server on loopback that stands in for NDBC's."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from oceanwind.inputs.stations.loading import load_stations
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.stations import StationOptions


def load(*names, recipe=None, table=None, catalog=None, source_options=None, **options):
    """Return the records and the notices, with the station options as keywords."""
    return load_stations(
        names, load_recipe(recipe), StationOptions.of(**options),
        station_table=table, catalog=catalog, source_options=source_options,
    )  # fmt: skip


def write(folder, name, text):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


@contextmanager
def serving(folder):
    """Yield the URL of a folder, and the list of the paths that are fetched from it."""
    fetched = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            fetched.append(self.path)

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}", fetched
    finally:
        server.shutdown()
        server.server_close()
