"""An output's layout, and its catalog, which is written last and names what is finished."""

import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import yaml

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.atomic import update
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location, LocationLike

FORMAT_VERSION = 1

TABLE_DESCRIPTION = (
    "Every stored observation. The producers' quality rules have been applied, but not a recipe's "
    "screening (coast, spikes, duplicates, period, missions) or its calibration."
)
TABLE_COLUMNS = {
    "time": "UTC, to the second",
    "lat": "degrees north, rounded down to 1/60000",
    "lon": "degrees east from -180 to 180, rounded down to 1/60000",
    "speed": "m s-1 at 10 m, to 0.01",
    "direction": "degrees clockwise from north that the wind comes from, to 0.1; NaN for none",
    "mission": "the mission and its instrument, such as ERS-2/altimeter",
}

_HERE = "{{ CATALOG_DIR }}/"
_HASH = "[0-9a-f]{20}"
_OWN_NAME = re.compile(rf"{_HASH}\.(json\.gz|zarr)")
_PRODUCT = re.compile(r"comparison-.+|validation|calibration")
_TABLE = "observations"
"""The entry that offers the store as a table. It is made anew each time, and is not a product."""


@dataclass(frozen=True)
class Listed:
    """A finished product: a Zarr, or the JSON summary in a folder that is all one product."""

    path: str
    """Relative to the output, which can therefore be moved or copied."""
    description: str
    metadata: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Published:
    """What an output's catalog names."""

    observations: str | None = None
    """The path of the observation store's manifest."""
    products: Mapping[str, Listed] = field(default_factory=dict)
    others: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What a user has added to the document. It is written back as it was."""

    @property
    def stale(self) -> list[str]:
        """The comparisons and validations whose atlas or observations have been replaced."""
        atlas = self.products["atlas"].path if "atlas" in self.products else None
        return [
            name
            for name, listed in self.products.items()
            if listed.metadata.get("atlas", atlas) != atlas
            or (name == "validation" and listed.metadata.get("observations") != self.observations)
        ]

    def stale_notices(self) -> list[str]:
        return [
            f"The catalog's {name} is stale, since the output has changed. Run `oceanwind "
            f"{'validate' if name == 'validation' else 'compare'}` again."
            for name in self.stale
        ]

    def with_product(self, name: str, product: Listed) -> Self:
        return replace(self, products={**self.products, name: product})


@dataclass(frozen=True)
class Output:
    """The folder or prefix that was given to `--out`."""

    location: Location

    @classmethod
    def at(cls, given: LocationLike, options: Mapping[str, Any] | None = None) -> Self:
        return cls(Location.at(given, options))

    @property
    def catalog(self) -> Location:
        return self.location / "catalog.yaml"

    @property
    def segments(self) -> Location:
        return self.location / "observations/segments"

    @property
    def manifests(self) -> Location:
        return self.location / "observations/manifests"

    @property
    def pending(self) -> Location:
        """Layers that are stored but in no manifest yet, from which an ingest resumes."""
        return self.location / "observations/pending"

    @property
    def damaged(self) -> Location:
        """An empty object for each segment that `verify` found damaged, until a run mends it."""
        return self.location / "observations/damaged"

    @property
    def pieces(self) -> Location:
        """Each chunk's results, kept so that only chunks whose inputs change are computed again."""
        return self.location / "pieces"

    @property
    def superseded(self) -> Location:
        """An empty object for each Zarr that has left the catalog, written when it left."""
        return self.location / "superseded"

    def has_lost_catalog(self) -> bool:
        folders = (self.manifests, self.location / "atlas")
        return not self.catalog.exists() and any(
            _OWN_NAME.fullmatch(name) for folder in folders for name in folder.names()
        )

    def lost_catalog_error(self) -> OceanwindError:
        return OceanwindError(
            f"{self.catalog} is missing, so nothing says which data are the latest. "
            f"`oceanwind verify {shlex.quote(str(self.location))}` rebuilds it."
        )

    def relative(self, location: Location) -> str:
        return location.url.removeprefix(f"{self.location.url.rstrip('/')}/")

    def published(self) -> Published:
        try:
            return self._parse(self.catalog.read())
        except MissingError:
            return Published()

    def publish(self, change: Callable[[Published], Published]) -> Published:
        """Change the catalog in one step, and return it. All that it names must be stored already.

        If another run publishes meanwhile, `change` is called again with what that one wrote.
        """
        before = after = Published()

        def edited(content: bytes | None) -> bytes | None:
            nonlocal before, after
            before = Published() if content is None else self._parse(content)
            after = change(before)
            if after == before:
                return None
            if after.observations:
                self._mark_table()
            return _render(after)

        update(self.catalog, edited)
        was, now = (_zarr_names(each) for each in (before, after))
        self.superseded.write_all(dict.fromkeys(was - now, b""))
        self.superseded.remove_all(now - was)
        return after

    def _mark_table(self) -> None:
        """Version 0.1.0 verifies every entry as a Zarr, and would call the table missing."""
        marker = self.location / _TABLE / ".zmetadata"
        if not marker.exists():
            marker.write(b'{"metadata": {}}')

    def product(self, name: str) -> Location:
        """Return where a finished product is."""
        products = self.published().products
        if name not in products:
            if self.has_lost_catalog():
                raise self.lost_catalog_error()
            raise OceanwindError(
                f"{self.location} holds no finished {name}. Check that it is what was given to "
                "`oceanwind run --out`, and that the run has ended."
            )
        return self.location / products[name].path

    def _parse(self, content: bytes) -> Published:
        try:
            document = yaml.safe_load(content)
            own = document["metadata"]["oceanwind"]
            if own["format"] > FORMAT_VERSION:
                raise OceanwindError(
                    f"{self.location} is in format {own['format']}, and this version reads up to "
                    f"{FORMAT_VERSION}. Upgrade oceanwind."
                )
            products, foreign = {}, {}
            for name, entry in document["sources"].items():
                if not _is_ours(name, entry):
                    foreign[name] = entry
                elif name != _TABLE:
                    about = {k: v for k, v in entry["metadata"].items() if k != "stale"}
                    path = entry["args"]["urlpath"].removeprefix(_HERE)
                    products[name] = Listed(path, entry["description"], about)
            return Published(own["observations"], products, document | {"sources": foreign})
        except (yaml.YAMLError, LookupError, TypeError, AttributeError):
            raise OceanwindError(
                f"{self.catalog} is damaged, or is not oceanwind's. It has been left as it is: "
                "restore it, choose another output, or remove it and let `oceanwind verify` "
                "rebuild it."
            ) from None


def _is_ours(name: object, entry: Any) -> bool:
    if name in ("atlas", _TABLE):
        return name == "atlas" or entry["driver"] == _table_entry()["driver"]
    if not (isinstance(entry, dict) and _PRODUCT.fullmatch(str(name))):
        return False
    url = str(entry.get("args", {}).get("urlpath"))
    return bool(re.match(rf"{re.escape(_HERE)}\w+/{_HASH}", url))


def _zarr_names(published: Published) -> set[str]:
    paths = (listed.path for listed in published.products.values())
    return {path.rpartition("/")[2] for path in paths if path.endswith(".zarr")}


def _opening(url: str) -> dict[str, Any]:
    if url.endswith(".json"):
        return {"driver": "intake.source.jsonfiles.JSONFileSource", "args": {"urlpath": url}}
    # Readers without oceanwind fall back on intake-xarray's driver.
    return {"driver": ["oceanwind_zarr", "zarr"], "args": {"urlpath": url, "consolidated": True}}


def _table_entry() -> dict[str, Any]:
    box = "West, south, east, north. The south and west edges are included, and the others not."
    return {
        "description": TABLE_DESCRIPTION,
        "driver": "oceanwind_observations",
        "parameters": {"bbox": {"description": box, "type": "str", "default": ""}},
        "args": {"urlpath": _HERE + _TABLE, "bbox": "{{ bbox }}"},
        "metadata": {"columns": TABLE_COLUMNS},
    }


def _render(published: Published) -> bytes:
    own = {"format": FORMAT_VERSION, "observations": published.observations}
    stale, others = published.stale, published.others
    sources = {
        name: {
            "description": product.description,
            **_opening(_HERE + product.path),
            "metadata": {**product.metadata, **({"stale": True} if name in stale else {})},
        }
        for name, product in published.products.items()
    }
    if published.observations:
        sources[_TABLE] = _table_entry()
    metadata = {"version": 1, **others.get("metadata", {}), "oceanwind": own}
    sources |= {k: v for k, v in others.get("sources", {}).items() if k not in published.products}
    document = {**others, "metadata": metadata, "sources": sources}
    return yaml.safe_dump(document, sort_keys=False, allow_unicode=True).encode()
