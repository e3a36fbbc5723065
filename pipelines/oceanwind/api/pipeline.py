"""Making an atlas: the stages one by one, all in one call, and on a synthetic archive."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Unpack, cast, overload

from oceanwind.api.exports import report
from oceanwind.api.options import (
    ANALYSIS,
    Argument,
    CatalogOptions,
    ClusterOptions,
    Flag,
    Inputs,
    Out,
    RecipeOptions,
    Shapes,
    Takes,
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
from oceanwind.api.studies import study

_SOURCES = Argument("Catalog entries, files, folders, globs, URLs or lists of URLs.", "SOURCE...")

Sources = Annotated[Inputs, Takes("grid", several=True), _SOURCES]
NewOut = Annotated[Url, Flag("A folder or URL for the results.", "URL")]
DryRun = Annotated[bool, Flag("Only give the files, bytes, tasks and memory needed.")]


class AtlasOptions(RecipeOptions, ClusterOptions, total=False):
    """The options of `atlas`."""

    area: Annotated[
        Url | Shapes | None,
        Takes("area"),
        Flag("The box around a polygon file, in place of --bbox.", "FILE", ANALYSIS),
    ]


class RunOptions(AtlasOptions, CatalogOptions, total=False):
    """`index` and `ingest` take these too, so a `run` line works with its first word changed."""

    skip_unreadable: Annotated[
        bool, Flag("Leave out and list unreadable files, which otherwise fail the run.")
    ]
    prune: Annotated[bool, Flag("Forget the files that their source no longer has.")]
    forget: Annotated[
        Sequence[Url] | Url | None,
        Flag("Remove this source, or if it is being run, all that it has lost.", "SOURCE"),
    ]


@overload
def run(
    *sources: Inputs, out: Url, dry_run: Literal[False] = False, **options: Unpack[RunOptions]
) -> RunResult: ...
@overload
def run(
    *sources: Inputs, out: Url, dry_run: Literal[True], **options: Unpack[RunOptions]
) -> Estimate: ...
@overload
def run(
    *sources: Inputs, out: Url, dry_run: bool, **options: Unpack[RunOptions]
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
    return cast(RunResult | Estimate, _ingest(sources, out, options, dry_run, publish=True))


@overload
def update(
    out: Url, *, dry_run: Literal[False] = False, **options: Unpack[RunOptions]
) -> RunResult: ...
@overload
def update(out: Url, *, dry_run: Literal[True], **options: Unpack[RunOptions]) -> Estimate: ...
@overload
def update(out: Url, *, dry_run: bool, **options: Unpack[RunOptions]) -> RunResult | Estimate: ...
@public
def update(
    out: Out, *, dry_run: DryRun = False, **options: Unpack[RunOptions]
) -> RunResult | Estimate:
    """Take in new and changed files, with the latest atlas's sources and settings.

    The calibration is among those settings, and any that you give override them. Keys and
    passwords are never stored, so give those again.

    Example:
        >>> summary = oceanwind.update("oceanwind-demo")
        >>> summary["resolution"], summary["files"]["read"]
        (0.5, 0)
    """
    options["recipe"] = options.get("recipe") or "latest"
    summary = _ingest(None, out, options, dry_run, publish=True)
    return cast(RunResult | Estimate, summary)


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
    *sources: Annotated[Urls, _SOURCES],
    out: NewOut,
    dry_run: DryRun = False,
    **options: Unpack[RunOptions],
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
    from oceanwind.inputs.files import list_inputs

    if dry_run:
        return cast(Estimate, _ingest(sources, out, options, dry_run, publish=False))
    output = given.output(out, options)
    output.published()  # It refuses a folder whose catalog is not ours.
    recipe = given.output_recipe(output, options)
    with given.workers(output, options) as workers:
        inputs = list_inputs(given.sources(sources, options), recipe, output)
        workers.needs(*inputs.locations)
        skip = options.get("skip_unreadable", False)
        return cast(IndexResult, index_files(output, inputs, workers, skip_unreadable=skip))


@overload
def ingest(
    *sources: Inputs, out: Url, dry_run: Literal[False] = False, **options: Unpack[RunOptions]
) -> IngestResult: ...
@overload
def ingest(
    *sources: Inputs, out: Url, dry_run: Literal[True], **options: Unpack[RunOptions]
) -> Estimate: ...
@overload
def ingest(
    *sources: Inputs, out: Url, dry_run: bool, **options: Unpack[RunOptions]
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
    return cast(IngestResult | Estimate, _ingest(sources, out, options, dry_run, publish=False))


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
    becomes the output's latest. It starts from the recipe `standard`: with `recipe="latest"`, it
    keeps the settings of the atlas that it replaces.

    Example:
        >>> summary = oceanwind.atlas("oceanwind-demo", missions="SIM-A", products="climatology")
        >>> list(summary["missions"])
        ['SIM-A/scatterometer']
    """
    from oceanwind.analysis.atlases.publishing import publish_atlas
    from oceanwind.api import given
    from oceanwind.planning.estimate import estimate

    output, notices = given.restored(out, options, dry_run=dry_run)
    recipe = given.output_recipe(output, options)
    with given.workers(output, options) as workers:
        store = given.store(out, options)
        if dry_run:
            return cast(Estimate, estimate(store, recipe, None, options.get("workers")))
        summary = publish_atlas(store, recipe, workers, given.chosen(options))
    return cast(AtlasResult, summary | {"notices": notices + summary["notices"]})


@public
def demo(out: NewOut = "oceanwind-demo", **options: Unpack[ClusterOptions]) -> DemoResult:
    """Run everything on a small synthetic archive. Needs no network.

    It simulates an IMOS archive of Bass Strait in `out`, and makes its atlas, its report and the
    study of a lease. All that it makes says that it is synthetic. The other functions' examples
    use its output.

    Example:
        >>> summary = oceanwind.demo()
        >>> summary["report"]
        '.../oceanwind-demo/report/index.html'
    """
    from oceanwind.api import given
    from oceanwind.reporting.page.report import write_overview
    from oceanwind.simulate.demo import ARCHIVE, publish_demo, write_lease

    output = given.output(out, options)
    with given.workers(output, options) as workers:
        summary = publish_demo(output, workers)
        # The study shares these workers, which would take seconds to start again.
        studied = study(
            write_lease(output), out=(output.location / "study").url,
            source=(output.location / ARCHIVE).url, losses=12,
            source_options=options.get("storage_options"), **options | {"cluster": workers.client},
        )  # fmt: skip
    picture, folder = output.location / "map.png", output.location / "report"
    write_overview(output, picture)
    page = report(out, folder.url, storage_options=options.get("storage_options"))
    return cast(
        DemoResult, summary | {"map": str(picture), "report": page["report"], "study": studied}
    )


def _ingest(
    names: Sequence[Inputs] | None,
    out: Url,
    options: RunOptions,
    dry_run: bool,
    *,
    publish: bool,
) -> dict[str, Any]:
    """Bring the store up to date with some sources, or with all of its own if `names` is None."""
    from oceanwind.analysis.atlases.publishing import publish_atlas
    from oceanwind.api import given
    from oceanwind.ingestion.following import Policy
    from oceanwind.ingestion.repeating import earlier_sources, open_for_ingest
    from oceanwind.ingestion.update import update_store
    from oceanwind.inputs.files import list_inputs

    output, notices = given.restored(out, options, dry_run=dry_run)
    recipe = given.output_recipe(output, options)
    with given.workers(output, options) as workers:
        sources = None if names is None else given.sources(names, options)
        store, lost = open_for_ingest(output)
        catalog, source_options = options.get("catalog"), options.get("source_options")
        forget = given.forgotten(options.get("forget"), store)
        sources = sources or earlier_sources(store, recipe, catalog, source_options, forget)
        inputs = list_inputs(sources, recipe, output, repeats=names is None, traceable=not lost)
        if dry_run:
            from oceanwind.planning.estimate import estimate

            return estimate(store, recipe, inputs, options.get("workers"))
        skip, prune = options.get("skip_unreadable", False), options.get("prune", False)
        policy = Policy(skip, prune, forget, repeats=names is None)
        store, summary = update_store(store, inputs, recipe, workers, policy)
        del inputs  # A long listing's memory then serves the atlas.
        notices += lost + summary["notices"]
        if publish:
            published = publish_atlas(store, recipe, workers, given.chosen(options))
            summary = published | {"files": summary["files"]}
    return summary | {"notices": list(dict.fromkeys(notices + summary["notices"]))}
