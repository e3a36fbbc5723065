"""The HTML page, which holds its own style, script, data and figures."""

import base64
import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from oceanwind.notices import Harm, harm_of
from oceanwind.reporting import words
from oceanwind.reporting.page.explorer.data import Explorer
from oceanwind.reporting.parts import Headline, Picture, Section

SIGNATURE = b'<meta name="generator" content="oceanwind'
"""Tells a report from any other page."""

_SCRIPTS = (
    "text", "atlas", "colours", "map", "gestures", "coordinates", "summary", "charts", "panel",
    "download", "main",
)  # fmt: skip
"""They are joined into one module, in which each may use those before it."""


def render(
    attrs: Mapping[str, Any],
    headlines: Sequence[Headline],
    explorer: Explorer,
    sections: Sequence[Section],
    place: str = "",
) -> bytes:
    """Return the page of the atlas with these attributes. `place` is what the headlines are of."""
    west, south, east, north = explorer.data["box"]
    region = f"{words.latitude(south)} to {words.latitude(north)}, " + (
        f"{words.longitude(west)} to {words.longitude(east)}"
        if east - west < 360
        else "all longitudes"
    )
    return _page(
        attrs=attrs,
        synthetic=attrs["synthetic"] == "true",
        facts=[
            *([] if place else [region]),
            f"{attrs['time_coverage_start'][:10]} to {attrs['time_coverage_end'][:10]}",
            f"{json.loads(attrs['settings'])['resolution']:g}° cells",
        ],
        headlines=headlines,
        explorer=explorer,
        sections=sections,
        place=place,
        is_study=False,
    )


def render_study(
    attrs: Mapping[str, Any],
    synthetic: bool,
    facts: Sequence[str],
    headlines: Sequence[Headline],
    explorer: Explorer,
    sections: Sequence[Section],
) -> bytes:
    """Return a study's page, which prints without its explorer."""
    return _page(
        attrs=attrs,
        synthetic=synthetic,
        facts=facts,
        headlines=headlines,
        explorer=explorer,
        sections=sections,
        place="",
        is_study=True,
    )


def _page(**content: Any) -> bytes:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"base64": _base64, "with_code": _with_code}
    environment.filters["by_harm"] = lambda notices: sorted(notices, key=harm_of)
    environment.tests["minor"] = lambda notice: harm_of(notice) == Harm.ASIDE
    environment.tests["picture"] = lambda item: isinstance(item, Picture)
    template = environment.from_string(_asset("page.html"))
    script = "\n".join(_asset(f"explorer/{name}.js") for name in _SCRIPTS)
    parts = template.generate(
        style=Markup(_asset("page.css") + _asset("explorer/explorer.css")),
        script=Markup(script),
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        **content,
    )
    return b"".join(part.encode(errors="replace") for part in parts)


def pictures_in(page: bytes) -> set[str]:
    """Return the names of the figure files that were written with a page."""
    return {name.decode() for name in re.findall(rb'<figure data-file="([\w-]+\.png)"', page)}


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _with_code(text: str) -> Markup:
    """Escape text, and then set the commands and flags between backticks as code."""
    return Markup(
        re.sub(
            r"`((?:oceanwind |--|compare|export|coast|site)[^`]*)`",
            r"<code>\1</code>",
            str(escape(text)),
        )
    )
