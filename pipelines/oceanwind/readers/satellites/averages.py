"""Telling a grid of averages from one of single observations, by what the file says of itself."""

import re

from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.satellites.contract import NotObservationsError
from oceanwind.readers.satellites.swath import global_text

_TITLE = re.compile(
    r"\b(weekly|monthly|seasonal|annual|yearly|pentad|climatolog\w+|\d+[- ]?day"
    r"|(daily|time)[- ](mean|average)\w*)\b",
    re.IGNORECASE,
)
_METHOD = re.compile(r"((?:\w+:\s*)+)(\w+)")
# The Climate Data Operators record each step in the history.
_HISTORY = re.compile(r"\bcdo\b.*?\b((?:tim|day|mon|seas|year|run|yday|ymon)(?:mean|avg|max))\b")


def refuse_averages(netcdf: Netcdf, wind: str, remedy: str = "Use the daily files.") -> None:
    """Raise if the file is described as a statistic over time. Averages have no storm peaks."""
    if evidence := _evidence(netcdf, wind):
        raise NotObservationsError(f"It holds averages, not observations: {evidence}. {remedy}")


def _evidence(netcdf: Netcdf, wind: str) -> str | None:
    attrs = netcdf.attrs(wind) if wind in netcdf.names else {}
    for axes, method in _METHOD.findall(str(attrs.get("cell_methods", "")).lower()):
        if "time" in axes and method != "point":
            return f"{wind} has the cell method 'time: {method}'"
    if match := _TITLE.search(f"{global_text(netcdf, 'title')} {attrs.get('long_name', '')}"):
        return f"it is described as '{match[0]}'"
    if match := _HISTORY.search(global_text(netcdf, "history")):
        return f"its history has the step '{match[1]}'"
    return None
