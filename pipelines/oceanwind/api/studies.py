"""From an area to a decision."""

from collections.abc import Sequence
from typing import Annotated, Any, Unpack, cast

from oceanwind.api.options import (
    Argument,
    CatalogOptions,
    ClusterOptions,
    Flag,
    Input,
    Inputs,
    LongTermModel,
    RecipeOptions,
    Shapes,
    StationFileOptions,
    Takes,
    Url,
)
from oceanwind.api.place_results import StudyResult
from oceanwind.api.signatures import public
from oceanwind.errors import OceanwindError


class StudyOptions(RecipeOptions, StationFileOptions, ClusterOptions, CatalogOptions, total=False):
    """The options of `study`. Those of station files are for its measurements."""

    skip_unreadable: Annotated[
        bool, Flag("Leave out and list unreadable files, which otherwise fail the study.")
    ]


@public
def study(
    area: Annotated[
        Url | Sequence[float] | Shapes,
        Takes("area"),
        Argument("A polygon file, or a place as LAT,LON.", "AREA"),
    ],
    *,
    out: Annotated[Url, Flag("A folder or URL for the page, exports and data.", "DIR")],
    source: Annotated[
        Inputs | None,
        Takes("grid", several=True),
        Flag("Where the satellites' winds are. Default: both IMOS archives.", "SOURCE"),
    ] = None,
    hub_height: Annotated[float | None, Flag("Metres. Default: the turbine's own.", "M")] = None,
    turbine: Annotated[
        Input | None,
        Takes("table"),
        Flag("A reference turbine, or a power curve. Default: iea-15mw.", "NAME|FILE"),
    ] = None,
    measurements: Annotated[
        Inputs | None,
        Takes("record", several=True),
        Flag("A lidar's or a mast's files, read as `station` does.", "FILE"),
    ] = None,
    long_term: LongTermModel = None,
    losses: Annotated[
        float | None, Flag("Wake, electrical and downtime losses together.", "PERCENT")
    ] = None,
    **options: Unpack[StudyOptions],
) -> StudyResult:
    """Give an area's wind, yield and design wind, with a page and the files for a wake model.

    It fetches only what the area needs, and the same call again resumes. `out` is an output like
    that of `run`, and also holds `index.html`. Wakes are not modelled: count them in `losses`.

    Returns:
        All that `site` gives for the whole area, the `energy` of one turbine in MWh a year, and
        under `areas` the answers for each lease.

    Example:
        >>> found = oceanwind.study(
        ...     "oceanwind-demo/lease.geojson",
        ...     out="oceanwind-demo/study",
        ...     source="oceanwind-demo/synthetic-archive",
        ...     losses=12,
        ... )
        >>> found["energy"]["p90"] < found["energy"]["p50"] < found["energy"]["gross"]
        True
    """
    from oceanwind.analysis.atlases.publishing import publish_atlas
    from oceanwind.api import given
    from oceanwind.evaluation.studies import fetching
    from oceanwind.evaluation.studies.answers import Question, campaign_of
    from oceanwind.evaluation.studies.reference import load_reference, position_of
    from oceanwind.evaluation.studies.request import study_recipe
    from oceanwind.ingestion.following import Policy
    from oceanwind.inputs.areas import load_areas, whole_of
    from oceanwind.reporting.page.report import earlier_figures
    from oceanwind.reporting.studies import publish_study
    from oceanwind.storage.published.signposts import POINTER, STAC

    areas = load_areas(given.path(area))
    fetching.require_sea(areas)
    if options.get("bbox") is not None:
        raise OceanwindError("A study takes its box from the area. Leave out --bbox.")
    if not 0 <= (losses or 0) < 100:
        raise OceanwindError(f"--losses is {losses:g}. Give a percentage from 0 to under 100.")
    output, notices = given.restored(out, options, dry_run=False)
    earlier_figures(output.location)
    fitting = {} if options.get("recipe") else fetching.fitting_settings(whole_of(areas))
    chosen = {key: value for key, value in fitting.items() if options.get(key) is None}
    settings: dict[str, Any] = {**options, **chosen, "turbines": turbine or options.get("turbines")}
    recipe, curve, hub = study_recipe(
        given.output_recipe(output, cast(RecipeOptions, settings)), hub_height
    )
    record = None
    if measurements:
        record, read = given.station(
            [measurements], recipe.model_copy(update={"start": None, "end": None}), options
        )
        notices += read
    with given.workers(output, options) as workers:
        position = (record and position_of(record)) or whole_of(areas).centre
        reference = (
            load_reference(given.path(long_term), position, [hub], recipe, workers, options)
            if long_term
            else None
        )
        campaign = campaign_of(record, reference, hub, recipe) if record else None
        sources = given.sources([source or fetching.IMOS], options)
        policy = Policy(options.get("skip_unreadable", False))
        store, fetched, summary = fetching.fetch_areas(
            areas, recipe, sources, output, workers, policy
        )
        recipe = fetching.with_box(recipe, whole_of(fetched))
        published = publish_atlas(
            store, recipe, workers, {*given.chosen(options), *chosen, "bbox", "turbines", "heights"}
        )
        # The others are of the atlas's cells, and the study has its own for the area.
        notices += [each for each in published["notices"] if POINTER in each or STAC in each]
    asked = Question(recipe, curve, hub, losses or 0.0, reference, campaign)
    summary |= {"chosen": chosen, "notices": notices + summary["notices"]}
    return cast(StudyResult, publish_study(store, areas, asked, summary))
