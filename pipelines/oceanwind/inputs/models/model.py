"""From what a user names as a model to its record, or to why it cannot be used."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oceanwind.cluster.workers import Workers
from oceanwind.errors import OceanwindError
from oceanwind.inputs.catalog.sources import Source
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.inputs.models.listing import list_model
from oceanwind.inputs.models.strands import Lowered, Strand, join
from oceanwind.inputs.models.survey import Surveyor
from oceanwind.readers.models.layout import ModelLayout, SoughtVariables
from oceanwind.readers.models.quantities import WIND, checked_names, is_neutral
from oceanwind.readers.models.times import NO_TIME, Times
from oceanwind.science.agreement.timeline import Timeline
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, Profile
from oceanwind.science.units import DAY, EPOCH, to_text
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.kerchunk_json import ReferenceStore

MONTH = 28 * DAY
"""Means over this long or longer are taken to be of calendar months."""

_CREDITS = {
    "ERA5": "Contains modified Copernicus Climate Change Service information (ERA5, ECMWF).",
    "ECMWF": "Contains modified ECMWF data.",
    "MERRA-2": "MERRA-2: NASA Global Modeling and Assimilation Office.",
}


@dataclass(frozen=True)
class ModelFiles:
    """The files of one model, which may have been named one by one."""

    sources: Sequence[Source]
    files: Sequence[FileVersion]
    unreachable: Mapping[str, str]

    @property
    def name(self) -> str:
        """The catalog entry's name, or what the locations' last parts have in common."""
        stems = []
        for source in self.sources:
            parts = [re.sub(r"[*?\[].*", "", part) for part in source.name.split("/")]
            stems.append(
                re.sub(r"\.(nc4?|zarr|zip|gri?b[12]?)$", "", [part for part in parts if part][-1])
            )
        shared = os.path.commonprefix(stems)  # noqa: RUF071
        if len(stems) > 1:
            shared = shared.rstrip("0123456789")
        return re.sub(r"[^a-z0-9]+", "-", shared.lower()).strip("-")[:60] or "model"

    @property
    def named(self) -> dict[str, str]:
        return {
            role: name
            for source in self.sources
            for role, name in checked_names(source.args.get("variables") or {}, source.name).items()
        }


@dataclass(frozen=True)
class Model:
    """A model's record of wind at one height."""

    name: str
    family: str
    """Such as ERA5 or WRF, if the files or the catalog say."""
    credit: str
    strands: Sequence[Strand]
    averaged: int
    """The seconds that each map is a mean of, or 0."""
    synthetic: bool
    skipped: Mapping[str, str]
    notices: Sequence[str]

    @cached_property
    def times(self) -> Times:
        return np.unique(np.concatenate([strand.times for strand in self.strands]))

    @cached_property
    def timeline(self) -> Timeline:
        if self.averaged >= MONTH:
            return Timeline.of_months(self.times)
        return (Timeline.of_days if self.averaged == DAY else Timeline.of_instants)(self.times)

    @property
    def mission(self) -> str:
        return self.family.upper() or "MODEL"

    @property
    def span(self) -> str:
        return f"{to_text(self.times[0])[:10]} to {to_text(self.times[-1])[:10]}"

    def require_instants(self, purpose: str) -> None:
        if self.averaged >= DAY:
            raise OceanwindError(
                f"{self.name} holds {_means(self.averaged)}, which cannot {purpose}. "
                "Use the model's hourly or 6-hourly files."
            )


def find_model(sources: Sequence[Source], period: tuple[int, int]) -> ModelFiles:
    """List the sources as parts of one model."""
    files: dict[str, FileVersion] = {}
    unreachable: dict[str, str] = {}
    for source in sources:
        if (kind := source.metadata.get("kind", "model")) != "model":
            raise OceanwindError(f"{source.name} holds {kind} data, not a model.")
        listing = list_model(source, Wanted(period=period))
        if not (listing.files or listing.unwanted or listing.unreachable):
            raise OceanwindError(
                f"No NetCDF file, GRIB file or Zarr store matches {source.name}. Check it."
            )
        unreachable |= listing.unreachable
        files |= {str(each.file.location): each.file for each in listing.files}
    found = ModelFiles(sources, [files[url] for url in sorted(files)], unreachable)
    if not files and not unreachable:
        raise OceanwindError(
            f"There is no common period: no file of {found.name} lies between "
            f"{to_text(period[0])[:10]} and {to_text(period[1] - 1)[:10]}."
        )
    return found


def open_model(
    found: ModelFiles,
    workers: Workers,
    height: float,
    references: ReferenceStore | None = None,
    *,
    skip_unreadable: bool = False,
    profile: Profile | None = None,
) -> Model:
    """Survey the files and join them. No map is read.

    With a `profile`, a model that has no wind at 10 m has its lowest one brought there.
    """
    if len(found.sources) > 1 and any(source.metadata for source in found.sources):
        names = " and ".join(source.name for source in found.sources[:3])
        raise OceanwindError(f"{names} would be mixed into one model. Give one in each command.")
    vouched = found.sources[0].metadata.get("kind") == "model"
    surveyor = Surveyor(SoughtVariables(height, found.named), references, vouched)
    layouts, causes = surveyor.survey(found.files, workers)
    lowest = _only_other_height(layouts.values()) if height == REFERENCE_HEIGHT else None
    if profile and lowest:
        model = open_model(found, workers, lowest, references, skip_unreadable=skip_unreadable)
        notice = (
            f"{model.name} has no wind at 10 m, so its wind at {lowest:g} m was brought there by "
            f"the neutral profile. Results at {lowest:g} m are the model's own."
        )
        strands = [replace(each, lowered=Lowered(lowest, profile)) for each in model.strands]
        return replace(model, strands=strands, notices=[*model.notices, notice])
    causes |= found.unreachable
    if causes and not (skip_unreadable and layouts):
        lines = "".join(f"\n  {url}: {cause}" for url, cause in sorted(causes.items()))
        raise OceanwindError(f"These files cannot be read as a model. Mend or remove them.{lines}")
    return replace(_joined_model(found, layouts, height, references), skipped=causes)


def _only_other_height(layouts: Collection[ModelLayout]) -> float | None:
    if any({*WIND} & {*layout.variables} for layout in layouts):
        return None
    return min((height for each in layouts for height in each.other_heights.values()), default=None)


def _of_one_kind(layouts: Mapping[FileVersion, ModelLayout]) -> Mapping[FileVersion, ModelLayout]:
    """Leave out neutral winds, unless there are no others."""
    real = {
        file: replace(
            layout, variables={r: v for r, v in layout.variables.items() if not is_neutral(v.name)}
        )
        for file, layout in layouts.items()
    }
    return real if any({*WIND} & {*each.variables} for each in real.values()) else layouts


def _joined_model(
    found: ModelFiles,
    layouts: Mapping[FileVersion, ModelLayout],
    height: float,
    references: ReferenceStore | None = None,
) -> Model:
    """Join surveyed files, refusing those that hold no usable wind."""
    about = found.sources[0].metadata
    layouts = _of_one_kind(layouts)
    joined = join(list(layouts.items()), references)
    if not joined.strands:
        raise OceanwindError(_no_wind(found.name, list(layouts.values()), height))
    winds = [each for each in layouts.values() if {"speed", "eastward"} & set(each.variables)]
    families = sorted({layout.model for layout in winds} - {""})
    if len(set(families) - ({"ECMWF"} if "ERA5" in families else set())) > 1:
        raise OceanwindError(
            f"The files of {found.name} come from {' and '.join(families)}. Give one model."
        )
    averaged = _averaged(winds, found.name)
    if averaged >= DAY and not all("speed" in strand.parts for strand in joined.strands):
        raise OceanwindError(_mean_components(found.name, averaged))
    if DAY < averaged < MONTH or averaged > 31 * DAY:
        raise OceanwindError(
            f"{found.name} holds means over {averaged / DAY:.0f} days. Use monthly or daily means "
            "of the speed, or single values."
        )
    for role, name in found.named.items():
        if role not in WIND and not any(role in each.variables for each in layouts.values()):
            raise OceanwindError(
                f"{found.name} names {name} as its {role}, but no file has that variable on the "
                "wind's grid and times. Correct the catalog entry."
            )
    family = str(about.get("model") or (families[-1] if families else ""))
    notices = list(_notices(joined.strands, joined.repeated, joined.unpaired))
    if is_neutral(name := joined.strands[0].wind.variable.name):
        notices.append(
            f"The model's wind, {name}, is a neutral one, as the satellites' is. In stable or "
            "unstable air it differs from the real wind by some tenths of a m/s."
        )
    if not all(layout.real_dates for layout in winds):
        notices.append(
            "The model has a climate calendar, so its steps are not real days. Use it for the "
            "climate, and do not collocate it or set it beside a station."
        )
    if not averaged and _is_daily(winds):
        notices.append(
            "The model has one map a day. If those are single times, they miss the daily cycle; "
            "if they are means of the wind's components, the speeds are too low."
        )
    credit = str(about.get("credit") or _CREDITS.get(family, ""))
    synthetic = any(layout.synthetic for layout in winds)
    return Model(found.name, family, credit, joined.strands, averaged, synthetic, {}, notices)


def _averaged(layouts: Sequence[ModelLayout], name: str) -> int:
    """Old or resampled files of monthly means do not say so, but have one date in each month."""
    unsaid = [layout.times for layout in layouts if not layout.averaged]
    times = np.concatenate([np.empty(0, np.int64), *unsaid])
    days = np.unique((EPOCH + times[times != NO_TIME]).astype("datetime64[D]"))
    months = days.astype("datetime64[M]")
    usual = np.isin((days - months).astype(int) + 1, (1, 14, 15, 16, 28, 29, 30, 31)).all()
    monthly = days.size > 1 and (np.diff(days).astype(int) >= 27).all()
    alone = np.unique(times[times != NO_TIME]).size == days.size
    guess = (
        MONTH
        if monthly and usual and (alone or any(layout.averaged is None for layout in layouts))
        else 0
    )
    spans = [layout.averaged or guess for layout in layouts]
    if max(spans) >= MONTH > min(spans):
        raise OceanwindError(f"{name} mixes monthly means with shorter steps. Give one kind.")
    return max(spans)


def _is_daily(layouts: Sequence[ModelLayout]) -> bool:
    times = np.unique(np.concatenate([layout.times for layout in layouts]))
    gaps = np.diff(times[times != NO_TIME])
    return bool(gaps.size and gaps.min() >= DAY)


def _means(averaged: int) -> str:
    return "monthly means" if averaged >= MONTH else f"means over {averaged / 3600:g} hours"


def _mean_components(name: str, averaged: int) -> str:
    return (
        f"{name} holds {_means(averaged)} of the wind's components, and the speed of a mean wind "
        "is far below the mean speed. Use the mean 10 m speed (si10 in ERA5), or hourly components."
    )


def _no_wind(name: str, layouts: Sequence[ModelLayout], height: float) -> str:
    held = sorted({each.name for layout in layouts for each in layout.variables.values()})
    others = sorted({f"{n} ({z:g} m)" for each in layouts for n, z in each.other_heights.items()})
    roles = {role for layout in layouts for role in layout.variables}
    start = f"{name} has no wind at {height:g} m"
    if {"eastward", "northward"} <= roles or "speed" in roles:
        return f"{start}: no step from 1932 to 2067 has both components on one grid. Check it."
    if roles & {"eastward", "northward"}:
        return f"{start}: it has one component, in {', '.join(held)}. Add the other's files."
    if others and (averaged := _averaged(layouts, name)) >= DAY:
        return f"{start}, only {', '.join(others)}. {_mean_components('It also', averaged)}"
    return (
        f"{start}, only {', '.join(others + held)}. Add the files with u{height:g} and "
        f"v{height:g}, or name the wind under `variables` in a catalog entry."
    )


def _notices(strands: Sequence[Strand], repeated: int, unpaired: int) -> Iterator[str]:
    if repeated:
        yield (
            f"{repeated:,} time steps are in the model's files more than once. Each was taken "
            "from the first file by name."
        )
    if unpaired:
        yield f"{unpaired:,} time steps have only one component of the wind, and were left out."
    times = np.concatenate([strand.times for strand in strands])
    if np.unique(times).size < times.size:
        yield "The model has several grids at one time. Where they overlap, all of them count."
