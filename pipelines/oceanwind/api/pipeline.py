"""Making an atlas: the stages one by one, all in one call, and on a synthetic archive."""

from typing import Annotated, Literal, Unpack, cast, overload

from oceanwind.api.exports import report
from oceanwind.api.options import (
    Argument,
    CatalogOptions,
    ClusterOptions,
    Flag,
    Out,
    RecipeOptions,
    Url,
    Urls,
)
from oceanwind.api.results import (
    AtlasResult,
    DemoResult,
    Estimate,
    IndexResult,
    IngestResult,
    RunResult,
)
from oceanwind.api.signatures import public

Sources = Annotated[
    Urls, Argument("Catalog entries, files, folders, globs, URLs or lists of URLs.", "SOURCE...")
]
NewOut = Annotated[Url, Flag("A folder or URL for the results.", "URL")]
DryRun = Annotated[bool, Flag("Only give the files, bytes, tasks and memory needed.")]


class AtlasOptions(RecipeOptions, ClusterOptions, total=False):
    """The options of `atlas`."""


class RunOptions(AtlasOptions, CatalogOptions, total=False):
    """`index` and `ingest` take these too, so a `run` line works with its first word changed."""

    skip_unreadable: Annotated[
        bool, Flag("Leave out and list unreadable files, which otherwise fail the run.")
    ]


@overload
def run(
    *sources: Urls, out: Url, dry_run: Literal[False] = False, **options: Unpack[RunOptions]
) -> RunResult: ...
@overload
def run(
    *sources: Urls, out: Url, dry_run: Literal[True], **options: Unpack[RunOptions]
) -> Estimate: ...
@overload
def run(
    *sources: Urls, out: Url, dry_run: bool, **options: Unpack[RunOptions]
) -> RunResult | Estimate: ...
@public
def run(
    *sources: Sources, out: NewOut, dry_run: DryRun = False, **options: Unpack[RunOptions]
) -> RunResult | Estimate:
    """Make a wind atlas from archives: index, ingest and atlas in one.

    The same call again resumes an interrupted run, takes in new files, or does nothing. The recipe
    is `standard` unless you give another, or a mapping, and the other settings override it.
    `cluster` may also be a `distributed.Client`.

    Returns:
        The Zarr's URL under `atlas`, and what was kept, dropped and fitted.

    Raises:
        OceanwindError: With a message that names the cause and the remedy.

    Example:
        >>> summary = oceanwind.run(
        ...     "oceanwind-demo/synthetic-archive",
        ...     out="corner",
        ...     bbox=(142, -44, 143, -43),
        ...     resolution=0.5,
        ...     products="climatology",
        ... )
        >>> summary["cells"]
        {'total': 4, 'with_data': 4}
    """
    from oceanwind.analysis.atlases.publishing import publish_atlas
    from oceanwind.api import given
    from oceanwind.ingestion.update import update_store
    from oceanwind.planning.estimate import estimate
    from oceanwind.storage.observations.store import ObservationStore

    output, skip = given.output(out, options), options.get("skip_unreadable", False)
    recipe = given.atlas_recipe(output, options)
    with given.workers(output, options) as workers:
        store = ObservationStore.open(output, required=False)
        inputs = given.inputs(sources, recipe, output, options)
        if dry_run:
            return cast(Estimate, estimate(store, recipe, inputs, options.get("workers")))
        store, ingested = update_store(store, inputs, recipe, workers, skip_unreadable=skip)
        published = publish_atlas(store, recipe, workers)
    notices = list(dict.fromkeys(ingested["notices"] + published["notices"]))
    return cast(RunResult, published | {"files": ingested["files"], "notices": notices})


@overload
def index(
    *sources: Urls, out: Url, dry_run: Literal[False] = False, **options: Unpack[RunOptions]
) -> IndexResult: ...
@overload
def index(
    *sources: Urls, out: Url, dry_run: Literal[True], **options: Unpack[RunOptions]
) -> Estimate: ...
@overload
def index(
    *sources: Urls, out: Url, dry_run: bool, **options: Unpack[RunOptions]
) -> IndexResult | Estimate: ...
@public
def index(
    *sources: Sources, out: NewOut, dry_run: DryRun = False, **options: Unpack[RunOptions]
) -> IndexResult | Estimate:
    """Store kerchunk references to the archives' files.

    They cover every variable of the files that the settings select. Use it to open remote files
    lazily, or ahead of `ingest` for large files. `run` needs no separate index.

    Example:
        >>> archive = "oceanwind-demo/synthetic-archive/SIM-A"
        >>> summary = oceanwind.index(archive, out="tile", bbox=(142, -44, 143, -43), resolution=1)
        >>> summary["files"]
        {'listed': 1, 'indexed': 1, 'unchanged': 0}
    """
    from oceanwind.api import given
    from oceanwind.ingestion.indexing import index_files
    from oceanwind.planning.estimate import estimate
    from oceanwind.storage.observations.store import ObservationStore

    recipe, output = given.recipe(options), given.output(out, options)
    output.published()  # It refuses a folder whose catalog is not ours.
    with given.workers(output, options) as workers:
        inputs = given.inputs(sources, recipe, output, options)
        workers.needs(*inputs.locations)
        if dry_run:
            store = ObservationStore.open(output, required=False)
            return cast(Estimate, estimate(store, recipe, inputs, options.get("workers")))
        skip = options.get("skip_unreadable", False)
        return cast(IndexResult, index_files(output, inputs, workers, skip_unreadable=skip))


@overload
def ingest(
    *sources: Urls, out: Url, dry_run: Literal[False] = False, **options: Unpack[RunOptions]
) -> IngestResult: ...
@overload
def ingest(
    *sources: Urls, out: Url, dry_run: Literal[True], **options: Unpack[RunOptions]
) -> Estimate: ...
@overload
def ingest(
    *sources: Urls, out: Url, dry_run: bool, **options: Unpack[RunOptions]
) -> IngestResult | Estimate: ...
@public
def ingest(
    *sources: Sources, out: NewOut, dry_run: DryRun = False, **options: Unpack[RunOptions]
) -> IngestResult | Estimate:
    """Add the archives' good observations to the observation store.

    Only new and rewritten files are read. Use it to fill a store on which `atlas` then runs many
    analyses.

    Example:
        >>> archive = "oceanwind-demo/synthetic-archive/SIM-A"
        >>> tile = {"bbox": (142, -44, 143, -43), "resolution": 1}
        >>> oceanwind.ingest(archive, out="tile", **tile)["files"]["read"]
        1
        >>> oceanwind.ingest(archive, out="tile", dry_run=True, **tile)["files"]
        {'listed': 1, 'to_read': 0}
    """
    from oceanwind.api import given
    from oceanwind.ingestion.update import update_store
    from oceanwind.planning.estimate import estimate
    from oceanwind.storage.observations.store import ObservationStore

    recipe, output = given.recipe(options), given.output(out, options)
    with given.workers(output, options) as workers:
        store = ObservationStore.open(output, required=False)
        inputs = given.inputs(sources, recipe, output, options)
        if dry_run:
            return cast(Estimate, estimate(store, recipe, inputs, options.get("workers")))
        skip = options.get("skip_unreadable", False)
        _, summary = update_store(store, inputs, recipe, workers, skip_unreadable=skip)
    return cast(IngestResult, summary)


@overload
def atlas(
    out: Url, *, dry_run: Literal[False] = False, **options: Unpack[AtlasOptions]
) -> AtlasResult: ...
@overload
def atlas(out: Url, *, dry_run: Literal[True], **options: Unpack[AtlasOptions]) -> Estimate: ...
@overload
def atlas(
    out: Url, *, dry_run: bool, **options: Unpack[AtlasOptions]
) -> AtlasResult | Estimate: ...
@public
def atlas(
    out: Out, *, dry_run: DryRun = False, **options: Unpack[AtlasOptions]
) -> AtlasResult | Estimate:
    """Make an atlas from the stored observations, without reading the archives.

    Use it for another resolution, period, mission mix, calibration or threshold. The new atlas
    becomes the output's latest.

    Example:
        >>> summary = oceanwind.atlas("oceanwind-demo", missions="SIM-A", products="climatology")
        >>> list(summary["missions"])
        ['SIM-A/scatterometer']
    """
    from oceanwind.analysis.atlases.publishing import publish_atlas
    from oceanwind.api import given
    from oceanwind.planning.estimate import estimate

    output = given.output(out, options)
    recipe = given.atlas_recipe(output, options)
    with given.workers(output, options) as workers:
        store = given.store(out, options)
        if dry_run:
            return cast(Estimate, estimate(store, recipe, None, options.get("workers")))
        return cast(AtlasResult, publish_atlas(store, recipe, workers))


@public
def demo(out: NewOut = "oceanwind-demo", **options: Unpack[ClusterOptions]) -> DemoResult:
    """Run everything on a small synthetic archive. Needs no network.

    It simulates an IMOS archive of Bass Strait in `out`, and makes its atlas and its report. All
    that it makes says that it is synthetic. The other functions' examples use its output.

    Example:
        >>> summary = oceanwind.demo()
        >>> summary["report"]
        '.../oceanwind-demo/report/index.html'
    """
    from oceanwind.api import given
    from oceanwind.reporting.page.report import write_overview
    from oceanwind.simulate.demo import publish_demo

    output = given.output(out, options)
    with given.workers(output, options) as workers:
        summary = publish_demo(output, workers)
    picture, folder = output.location / "map.png", output.location / "report"
    write_overview(output, picture)
    page = report(out, folder.url, storage_options=options.get("storage_options"))
    return cast(DemoResult, summary | {"map": str(picture), "report": page["report"]})
