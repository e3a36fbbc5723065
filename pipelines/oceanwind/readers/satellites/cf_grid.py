"""Any other CF grid of satellite winds. A catalog entry or a recipe can name what it holds."""

import re
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field as Setting
from pydantic import model_validator

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.satellites.averages import refuse_averages
from oceanwind.readers.satellites.cf_variables import Variables
from oceanwind.readers.satellites.contract import (
    MAX_SPEED,
    SYNTHETIC_ATTRIBUTE,
    Format,
    NotObservationsError,
    Reading,
    Rules,
    Sieve,
)
from oceanwind.readers.satellites.names import first_mission, missions_in
from oceanwind.readers.satellites.swath import (
    TIME_OFFSET,
    Swath,
    SwathVariables,
    direction_is_towards,
    global_text,
)
from oceanwind.science.observations.sensors import Instrument, Sensor
from oceanwind.science.units import DAY

_Text = Annotated[str, Setting(min_length=1)]
_DESCRIPTIONS = (
    "title", "source", "platform", "satellite", "mission", "sensor", "instrument",
    "processing_level",
)  # fmt: skip
_MODEL = re.compile(
    r"(?<![a-z0-9])(era-?(?:5|40|interim)|\w*analys[ie]s|merra|wrf|cfsr|jra-?\d+|forecast|hindcast"
    r"|ccmp|blended|merged|model(?! function)|l4|level[- ]?4|grib)(?![a-z])"
)
_INSTRUMENTS: tuple[Instrument, ...] = ("scatterometer", "radiometer", "altimeter")
_ACCEPT = "Use the daily files, or set quality.cf-grid.accept_averages."


class GridRules(Rules):
    speed: _Text | None = None
    eastward: _Text | None = None
    northward: _Text | None = None
    direction: _Text | None = None
    direction_is: Literal["from", "to"] | None = None
    lat: _Text | None = None
    lon: _Text | None = None
    time: _Text | None = None
    flag: _Text | None = None
    keep_flags: Annotated[tuple[int, ...], Setting(min_length=1)] | None = None
    drop_bits: tuple[Annotated[int, Setting(ge=0, le=63)], ...] | None = None
    max_speed: Annotated[float, Setting(gt=0, le=MAX_SPEED)] = MAX_SPEED
    accept_averages: bool = False
    mission: _Text | None = None
    instrument: Literal["scatterometer", "radiometer", "altimeter", "sar", "model"] | None = None
    """Giving it vouches for what the file holds, whatever its attributes suggest."""
    product: _Text = "cf-grid"
    credit: _Text | None = None

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if (self.eastward is None) != (self.northward is None):
            raise ValueError("eastward and northward must be named together")
        if (self.flag is None) != (self.keep_flags is None and self.drop_bits is None):
            raise ValueError("flag must be given together with keep_flags or drop_bits")
        return self


def _recognises(file: InputFile) -> bool:
    return file.netcdf is not None and bool(
        Variables(file.netcdf, {}).with_standard_name("wind_speed", "eastward_wind")
    )


def _read(file: InputFile, rules: GridRules) -> Reading:
    netcdf = file.require_netcdf()
    variables = Variables(netcdf, rules.model_dump())
    if rules.instrument is None:
        _refuse_models(netcdf)
    wind = _wind(variables, rules)
    if not rules.accept_averages:
        refuse_averages(netcdf, wind[0], _ACCEPT)
    sensor = _sensor(netcdf, rules)
    layout, notices = _layout(netcdf, variables, wind, rules)
    heights = _heights(netcdf, variables, wind[0])
    cells = Swath(netcdf, replace(layout, others=(*layout.others, *heights)))
    sieve = cells.sieve()
    if cells.fields:
        _require_10_metres(cells, wind[0], heights)
        _refuse_spare_axes(netcdf, cells, layout)
        if not rules.accept_averages:
            _refuse_long_steps(cells, layout)
        _apply_flags(cells, sieve, wind, rules)
    credit = rules.credit or global_text(netcdf, "institution") or f"{sensor.mission} wind data."
    return Reading(
        sensor, cells.observations(sieve, rules.max_speed), sieve.dropped, credit, tuple(notices),
        SYNTHETIC_ATTRIBUTE in netcdf.attrs(),
    )  # fmt: skip


def _wind(variables: Variables, rules: GridRules) -> tuple[str, ...]:
    speed = None if rules.eastward and not rules.speed else variables.find("speed")
    if wind := (speed,) if speed else variables.components():
        return wind
    raise UnreadableError(
        "No variable has the standard name wind_speed, and no pair eastward_wind and "
        "northward_wind. Name them in quality.cf-grid: speed, or eastward and northward."
    )


def _layout(
    netcdf: Netcdf, variables: Variables, wind: tuple[str, ...], rules: GridRules
) -> tuple[SwathVariables, list[str]]:
    lat, lon, time = (variables.coordinate(role, wind[0]) for role in ("lat", "lon", "time"))
    bounds = (str(variables.attrs[time].get(key)) for key in ("bounds", "climatology"))
    layout = SwathVariables(wind, lat, lon, time, bounds=tuple(set(bounds) & set(variables.attrs)))
    if TIME_OFFSET in variables.attrs and time != TIME_OFFSET:
        layout = replace(layout, time_offset=TIME_OFFSET)
    notices = []
    if flag := variables.named("flag"):
        layout = replace(layout, others=(flag,))
    elif rules.instrument != "model":
        notices.append(
            "No quality flag was applied. If the files have one, name it in quality.cf-grid.flag."
        )
    if rules.eastward and not rules.direction:
        return replace(layout, direction=variables.components()), notices
    if (direction := variables.find("direction")) is None:
        return replace(layout, direction=variables.components()), notices
    declared = direction_is_towards(netcdf, direction)
    towards = declared if rules.direction_is is None else rules.direction_is == "to"
    if towards is not None:
        return replace(layout, direction=(direction,), towards=towards), notices
    notices.append(
        f"Directions were left out, since {direction} does not say whether the wind blows from or "
        "to them. Set quality.cf-grid.direction_is."
    )
    return layout, notices


def names_a_satellite(netcdf: Netcdf) -> bool:
    """Tell whether a file's attributes name one satellite's instrument, and no model."""
    try:
        _refuse_models(netcdf)
        _sensor(netcdf, GridRules())
    except UnreadableError:
        return False
    return True


def describes_a_model(netcdf: Netcdf) -> re.Match[str] | None:
    """Return the word by which a file's attributes suggest a model or a blend."""
    converted = any("GRIB_paramId" in netcdf.attrs(name) for name in netcdf.names)
    return _MODEL.search(f"{global_text(netcdf, *_DESCRIPTIONS)} {'grib' * converted}".lower())


def _refuse_models(netcdf: Netcdf) -> None:
    if match := describes_a_model(netcdf):
        raise UnreadableError(
            f"It looks like a model or a blended analysis (its attributes say '{match[0]}'), not "
            "one satellite's observations. To read it even so, set quality.cf-grid.instrument "
            "and quality.cf-grid.mission."
        )


def _sensor(netcdf: Netcdf, rules: GridRules) -> Sensor:
    described = global_text(netcdf, *_DESCRIPTIONS)
    found = missions_in(described)
    platform = global_text(netcdf, "platform") or global_text(netcdf, "satellite")
    if rules.mission:
        stated, found = missions_in(platform) or found, missions_in(rules.mission)
        if len(stated) == 1 and found and stated.keys().isdisjoint(found):
            raise UnreadableError(
                f"Its attributes say that it is from {min(stated)}, but quality.cf-grid.mission "
                f"says {rules.mission}. Leave that setting out, or give each mission's files a "
                "catalog entry with its own."
            )
        mission: str | None = _spelling(rules.mission)
    elif len(found) > 1 or re.search(r"[,;]", platform):
        mission = None
    else:
        mission = next(iter(found), None) or platform.strip().upper()
    said = [kind for kind in _INSTRUMENTS if kind in described.lower()]
    instrument = rules.instrument or (said[0] if len(said) == 1 else found.get(mission or ""))
    if not mission or not instrument:
        raise UnreadableError(
            "Its attributes do not name one satellite and its instrument, so it could be a model "
            "or a blend. Set quality.cf-grid.mission and quality.cf-grid.instrument."
        )
    return Sensor(mission, instrument, rules.product)


def _spelling(mission: str) -> str:
    """Respell a known mission as other products do, but leave a longer name of the user's."""
    given = Sensor(mission.strip().upper(), "model", "")
    known = first_mission(mission)
    return known if known and given.answers_to(known) else given.mission


def _heights(netcdf: Netcdf, variables: Variables, wind: str) -> list[str]:
    linked = {*netcdf.dims(wind), *str(variables.attrs[wind].get("coordinates", "")).split()}
    return [name for name in variables.with_standard_name("height") if name in linked]


def _require_10_metres(cells: Swath, wind: str, heights: list[str]) -> None:
    long_name = str(cells.fields[wind].attrs.get("long_name", "")).lower()
    stated = [float(text) for text in re.findall(r"([\d.]*\d)[- ]?m(?:et[er]+s?)?\b", long_name)]
    levels = np.concatenate([stated, *(cells.fields[name].values().ravel() for name in heights)])
    if (other := levels[np.isfinite(levels) & (levels != 10)]).size:
        raise UnreadableError(
            f"{wind} is at {other[0]:g} m, and observations must be at 10 m. "
            "Name a 10 m wind in quality.cf-grid.speed."
        )


def _refuse_spare_axes(netcdf: Netcdf, cells: Swath, layout: SwathVariables) -> None:
    """Levels or ensemble members would each be counted as one more observation."""
    shapes = (cells.fields[name].raw.shape for name in (layout.lat, layout.lon, layout.time))
    dims = netcdf.dims(layout.wind[0])
    for name, length, spanned in zip(dims, cells.shape, np.broadcast_shapes(*shapes), strict=False):
        if length > spanned and not re.search(r"pass|orbit|node", name.lower()):
            raise UnreadableError(
                f"{layout.wind[0]} has {length} values along {name} for each place and time. "
                "Keep one, or name a time that tells them apart in quality.cf-grid.time."
            )


def _refuse_long_steps(cells: Swath, layout: SwathVariables) -> None:
    time, lat = cells.fields[layout.time], cells.fields[layout.lat]
    for name in layout.bounds:
        edges = replace(cells.fields[name], attrs=time.attrs).seconds()
        if edges.size and (days := np.ptp(edges, axis=-1).max() / DAY) > 2:
            raise NotObservationsError(
                f"It holds averages, not observations: a map spans {days:.0f} days. {_ACCEPT}"
            )
    on_own_axis = time.raw.squeeze().ndim == 1 and lat.raw.shape[np.argmax(time.raw.shape)] == 1
    if not on_own_axis or time.raw.size < 3:
        return
    steps = np.abs(np.diff(time.seconds().ravel())) / DAY
    if steps.min() > 2 and steps.max() - steps.min() <= 3:
        raise NotObservationsError(
            f"It holds averages, not observations: its maps are {steps.min():.0f} days apart. "
            + _ACCEPT
        )


def _apply_flags(cells: Swath, sieve: Sieve, wind: tuple[str, ...], rules: GridRules) -> None:
    for field in (cells.fields[name] for name in wind):
        # Some producers put codes for land and rain among the speeds, and list them here.
        if "flag_values" in field.attrs:
            codes = np.isin(field.raw, field.attrs["flag_values"])
            sieve.drop("code in place of a speed", cells.spread(codes))
    if rules.flag and rules.keep_flags:
        good = np.isin(cells.fields[rules.flag].raw, rules.keep_flags)
        sieve.drop("quality flag", cells.spread(~good))
    if rules.flag and rules.drop_bits:
        masks = {f"flag bit {bit}": 1 << bit for bit in sorted(rules.drop_bits)}
        cells.drop_flagged(sieve, rules.flag, masks)


CF_GRID = Format("cf-grid", GridRules, _recognises, _read, revision=2)
