"""An output's layout, and its catalog, which is written last and names what is finished."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import yaml

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.atomic import update
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location, LocationLike

FORMAT_VERSION = 1
_HERE = "{{ CATALOG_DIR }}/"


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
        after = Published()

        def edited(content: bytes | None) -> bytes | None:
            nonlocal after
            before = Published() if content is None else self._parse(content)
            after = change(before)
            return None if after == before else _render(after)

        update(self.catalog, edited)
        return after

    def product(self, name: str) -> Location:
        """Return where a finished product is."""
        products = self.published().products
        if name not in products:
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
            products = {
                name: Listed(
                    entry["args"]["urlpath"].removeprefix(_HERE),
                    entry["description"],
                    entry["metadata"],
                )
                for name, entry in document["sources"].items()
            }
            return Published(own["observations"], products)
        except (yaml.YAMLError, LookupError, TypeError, AttributeError):
            raise OceanwindError(
                f"{self.catalog} is damaged, or is not oceanwind's. It has been left as it is: "
                "restore it, or choose another output."
            ) from None


def _opening(url: str) -> dict[str, Any]:
    if url.endswith(".json"):
        return {"driver": "intake.source.jsonfiles.JSONFileSource", "args": {"urlpath": url}}
    # Readers without oceanwind fall back on intake-xarray's driver.
    return {"driver": ["oceanwind_zarr", "zarr"], "args": {"urlpath": url, "consolidated": True}}


def _render(published: Published) -> bytes:
    own = {"format": FORMAT_VERSION, "observations": published.observations}
    sources = {
        name: {
            "description": product.description,
            **_opening(_HERE + product.path),
            "metadata": dict(product.metadata),
        }
        for name, product in published.products.items()
    }
    document = {"metadata": {"version": 1, "oceanwind": own}, "sources": sources}
    return yaml.safe_dump(document, sort_keys=False, allow_unicode=True).encode()
