"""Reading an atlas in Python. No command needs these, so they alone import xarray at once."""

from typing import Annotated

import xarray as xr

from oceanwind.analysis.atlases.stored_fits import levels_from_fits
from oceanwind.api.options import About, Numbers, Out, StorageOptions, Url
from oceanwind.api.signatures import public
from oceanwind.settings.loading import load_recipe
from oceanwind.storage.published.atlases import open_maps
from oceanwind.storage.published.output import Output


@public
def open_atlas(out: Out, *, storage_options: StorageOptions = None) -> xr.Dataset:
    """Return the latest finished atlas in `out`, lazily.

    `out` may also be the URL of an atlas or a comparison.

    Example:
        >>> oceanwind.open_atlas("oceanwind-demo")["mean_speed"].sel(height=100).dims
        ('lat', 'lon')
    """
    return open_maps(Output.at(out, storage_options))


@public
def return_levels(
    atlas: Annotated[
        xr.Dataset | Url, About("What `open_atlas` takes or returns, or any selection of that.")
    ],
    periods: Annotated[Numbers, About("The return periods, in years.")],
    *,
    storage_options: StorageOptions = None,
) -> xr.Dataset:
    """Return the 10 m levels of any return periods, without touching any observation.

    Intervals need the peaks, and so the function `atlas` with `return_periods`.

    Returns:
        Those of `return_level`, `return_level_point`, `return_level_stable` and `return_level_gev`
        whose fits are there, with their flags.

    Example:
        >>> levels = oceanwind.return_levels("oceanwind-demo", [10, 25])
        >>> levels["return_level"].sel(return_period=25).dims
        ('lat', 'lon')
    """
    years = load_recipe({"return_periods": periods}).return_periods
    if not isinstance(atlas, xr.Dataset):
        atlas = open_atlas(atlas, storage_options=storage_options)
    return levels_from_fits(atlas, years)
