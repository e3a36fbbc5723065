"""Phrases for notices that suit an atlas and a single site alike."""

import xarray as xr


def in_cells(affected: xr.DataArray, among: xr.DataArray) -> str:
    """Return the opening of a sentence that says where something holds."""
    if affected.size == 1:
        return "Here"
    return f"In {int(affected.sum()):,} of {int(among.sum()):,} cells"
