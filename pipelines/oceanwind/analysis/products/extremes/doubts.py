"""What the user is told of doubtful return levels."""

import xarray as xr

from oceanwind.analysis.products.wording import in_cells
from oceanwind.science.extremes.over_threshold import SHORT_RECORD_YEARS, FitFlag
from oceanwind.settings.recipe import Recipe

DOUBTS: dict[int, str] = {
    FitFlag.DOUBTFUL_HEAVY_TAIL: "a few storms or bad values stand far above the rest, so {} may "
    "be much too low",
    FitFlag.DOUBTFUL_ABRUPT_TAIL: "the strongest storms are much alike, so the tail of {} is "
    "doubtful",
    FitFlag.DOUBTFUL_MISSING_MONTHS: "some calendar months were seldom or never observed, as with "
    "sea ice or a seasonal buoy. If they are the stormy ones, {} is too low",
    FitFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT: "the highest wind is far above what the fit allows, "
    "or several are. Unless they are bad values, {} may be much too low",
    FitFlag.DOUBTFUL_WIDE_INTERVAL: "the storms leave {} uncertain by more than half its value",
    FitFlag.DOUBTFUL_SHORT_RECORD: f"{{}} rests on under {SHORT_RECORD_YEARS:g} years",
}
"""From the gravest down, as `science.extremes.doubt` ranks them."""
OUTLIERS = (FitFlag.DOUBTFUL_HEAVY_TAIL, FitFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT)
"""The doubts that cyclones raise among other storms."""
TOO_LOW = (*OUTLIERS, FitFlag.DOUBTFUL_MISSING_MONTHS)
"""The doubts that a level's own interval does not show."""


def with_advice(flag: int, notice: str, recipe: Recipe) -> str:
    """Add what to do about a doubt, if anything can be done."""
    if flag in OUTLIERS and recipe.cyclone_tracks is None:
        return f"{notice} If they were tropical cyclones, set cyclone_tracks (--cyclone-tracks)."
    if flag == FitFlag.DOUBTFUL_WIDE_INTERVAL and recipe.storm_record is None:
        return f"{notice} More missions, larger cells or a local --storm-record would narrow it."
    return notice


def doubt_text(flag: int, level: str, flag_name: str) -> str:
    """Return why the variable `level` is doubtful, to follow the words that say where."""
    return f"{DOUBTS[flag].format(level)} (see {flag_name})."


def doubt_notices(flag: xr.DataArray, level: str, among: xr.DataArray) -> dict[int, str]:
    """Return a notice for each doubt that occurs in a map of flags."""
    return {
        value: f"{in_cells(where, among)} {doubt_text(value, level, str(flag.name))}"
        for value in DOUBTS
        if (where := flag == value).any()
    }
