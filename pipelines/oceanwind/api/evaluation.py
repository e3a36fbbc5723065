"""Holding the satellites against models, stations and each other."""

import re
from collections.abc import Sequence
from typing import Annotated, Unpack, cast

from oceanwind.api.options import (
    Argument,
    CatalogOptions,
    ClusterOptions,
    Date,
    Flag,
    Input,
    Inputs,
    Names,
    Out,
    RecipeOptions,
    StationFileOptions,
    Takes,
    Url,
)
from oceanwind.api.results import CalibrateResult, CompareResult, ValidateResult
from oceanwind.api.signatures import public
from oceanwind.errors import OceanwindError

_MATCHUPS, _FIT = "Matchups", "Fit"

Stations = Annotated[
    Sequence[Input] | Input | None,
    Takes("record", several=True),
    Flag("Files, folders, globs, URLs, ndbc:46001 or young2020-buoys.", "FILE..."),
]


class CompareOptions(ClusterOptions, CatalogOptions, total=False):
    """The options of `compare`."""


class MatchupOptions(RecipeOptions, StationFileOptions, CompareOptions, total=False):
    """What `calibrate` and `validate` share. Their own options are fields of `MatchupSettings`."""

    radius_km: Annotated[
        float | None, Flag("Average each pass within this distance. Default: 50.", "KM", _MATCHUPS)
    ]
    window_minutes: Annotated[
        float | None,
        Flag("How far apart in time a matchup may be. Default: 30.", "MINUTES", _MATCHUPS),
    ]
    min_points: Annotated[
        int | None, Flag("The fewest observations in a pass. Default: 5.", "N", _MATCHUPS)
    ]


class CalibrateOptions(MatchupOptions, total=False):
    max_crossovers: Annotated[
        int | None, Flag("About the most for each mission. Default: 100,000.", "N", _MATCHUPS)
    ]
    min_matchups: Annotated[
        int | None, Flag("The fewest matchups that make a relation. Default: 30.", "N", _FIT)
    ]
    high_wind: Annotated[
        float | None, Flag("Fit a second line above this measured speed.", "M/S", _FIT)
    ]
    breaks: Annotated[
        Sequence[Date] | Date | None,
        Flag("Begin a period with its own relation on each of these dates.", "DATE,DATE", _FIT),
    ]


class ValidateOptions(MatchupOptions, total=False):
    combinations: Annotated[
        Names | None, Flag("Score these missions together, as in QUIKSCAT+METOP-A.", "A+B,C+D")
    ]
    seed: Annotated[int | None, Flag("Of the random draws. Default: 0.", "N")]


@public
def compare(
    out: Out,
    *models: Annotated[
        Inputs,
        Takes("model", several=True),
        Argument(
            "One model: a catalog entry, or its files and Zarr stores. Or another atlas.",
            "MODEL...",
        ),
    ],
    collocate: Annotated[
        bool, Flag("Sample the model at the satellites' times and places.")
    ] = False,
    height: Annotated[float, Flag("Compare with the model's own wind at this height.", "M")] = 10.0,
    wind_only: Annotated[
        bool, Flag("Read no temperatures or fluxes: no stability correction.")
    ] = False,
    name: Annotated[
        str | None, Flag("What to call the model in the output's catalog.", "NAME")
    ] = None,
    **options: Unpack[CompareOptions],
) -> CompareResult:
    """Compare the atlas with a reanalysis, a regional model or another atlas.

    A model is taken over the period that it shares with the atlas. The maps are published in
    `out`, and no satellite archive is read.

    Returns:
        The Zarr's URL under `comparison`, and `bias` (satellite minus model) and `rmse`.

    Example:
        >>> scores = oceanwind.compare("oceanwind-demo", "oceanwind-demo", name="itself")
        >>> scores["entry"], round(scores["rmse"], 3)
        ('comparison-itself', 0.0)
    """
    from oceanwind.api import given
    from oceanwind.evaluation.comparison.comparing import ComparisonChoices, compare_atlas

    if not 2 <= height <= 500:
        raise OceanwindError(f"height cannot be {height}: it must lie between 2 and 500 m.")
    if name is not None and not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,59}", name, re.ASCII):
        raise OceanwindError("name must be up to 60 letters, digits, dots and hyphens.")
    choices = ComparisonChoices(collocate, float(height), wind_only)
    catalog, source_options = options.get("catalog"), options.get("source_options")
    output = given.output(out, options)
    with given.workers(output, options) as workers:
        summary = compare_atlas(
            output, given.paths(models), choices, name, workers, catalog, source_options
        )
    return cast(CompareResult, summary)


@public
def calibrate(
    output: Out,
    /,
    *,
    stations: Stations = None,
    reference: Annotated[
        str | None, Flag("Fit to this mission, not to stations.", "MISSION")
    ] = None,
    out: Annotated[Url | None, Flag("Copy the calibration to this file.", "FILE")] = None,
    **options: Unpack[CalibrateOptions],
) -> CalibrateResult:
    """Fit each mission to stations or to a reference mission, and write a calibration file.

    The recipe, by default the latest atlas's, gives the coast rule, despiking and the profile. The
    fit is to the stored speeds: no calibration is applied first.

    Returns:
        Under `missions`, each one's `slope`, `offset` and scores. Under `refused`, why others have
        none. Under `calibration`, the file to give to `run` or `atlas`.

    Example:
        >>> fits = oceanwind.calibrate(
        ...     "oceanwind-demo", stations="buoy.csv", lat=-43.5, lon=142.5, height=4, min_points=2
        ... )
        >>> round(fits["missions"]["SIM-A"]["slope"], 1)
        1.0
    """
    from oceanwind.api import given
    from oceanwind.evaluation.matchups.calibration import calibrate_missions, uncalibrated_recipe
    from oceanwind.reporting.calibration import copy_location, publish_calibration

    if bool(stations) == bool(reference):
        raise OceanwindError("calibrate needs either --stations or --reference, and not both.")
    matching, request = given.matching(options), given.stations(stations or (), options)
    copy = copy_location(out, options.get("storage_options"))
    store = given.store(output, options)
    recipe = uncalibrated_recipe(store, options.get("recipe"), given.settings(options))
    with given.workers(store.output, options) as workers:
        calibration = calibrate_missions(store, reference or request, recipe, matching, workers)
    return cast(CalibrateResult, publish_calibration(store, calibration, copy))


@public
def validate(
    output: Out,
    /,
    *,
    stations: Stations,
    model: Annotated[
        Inputs | None,
        Takes("model", several=True),
        Flag("A model, as `compare` takes one, as a third source.", "MODEL"),
    ] = None,
    out: Annotated[Url | None, Flag("Copy the tables and plots to this folder.", "DIR")] = None,
    **options: Unpack[ValidateOptions],
) -> ValidateResult:
    """Score the satellites' extremes, resource and matchups against stations.

    The recipe is by default the latest atlas's, with its calibration, but `heights` are 10 and
    100 m unless they are given here. The tables and figures are stored in `output`.

    Returns:
        The rows of each table under `tables`, the mean error of the 100-year winds under
        `extremes`, and under `unmatched` why any station was left out.

    Example:
        >>> checks = oceanwind.validate(
        ...     "oceanwind-demo", stations="buoy.csv", lat=-43.5, lon=142.5, height=4, min_points=2
        ... )
        >>> checks["tables"]["matchup_scores"][0]
        {'mission': 'SIM-A', 'matchups': ..., 'bias': ..., 'rmse': ...}
    """
    from oceanwind.api import given
    from oceanwind.evaluation.validation.validating import validate_store
    from oceanwind.reporting.validation import copy_folder, publish_validation

    if not stations:
        raise OceanwindError("validate needs --stations: files, ndbc:46001 or young2020-buoys.")
    matching, request = given.matching(options), given.stations(stations, options)
    store = given.store(output, options)
    copy = copy_folder(out, options.get("storage_options"))
    recipe, settings = options.get("recipe"), given.settings(options)
    with given.workers(store.output, options) as workers:
        validation = validate_store(
            store,
            request,
            given.path(model) if model else None,
            recipe,
            settings,
            matching,
            workers,
        )
    return cast(ValidateResult, publish_validation(store, validation, copy))
