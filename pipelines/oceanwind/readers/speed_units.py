"""The units of speed, as NetCDF attributes and as people's labels spell them."""

import re

METRES_PER_SECOND = {
    "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704, "ft/s": 0.3048, "cm/s": 0.01,
    "0.1 m/s": 0.1, "m/s": 1.0,
}  # fmt: skip

_IN_ATTRIBUTES = {
    "knots": r"kts?|kn|knots?",
    "km/h": r"km(/h|/hr|h-1|hr-1|h)|kph",
    "cm/s": r"cm(/s|s-1)",
    "m/s": r"(m|met(er|re)s?)((/|per)(s|sec|second)|(s|sec|second)-1)|mps",
}
_IN_LABELS = {
    "knots": r"knots?|kn?ts?|knopen|kn|sknt|knoten|noeuds|nudos",
    "km/h": r"km (per )?(h|hr|hour|u|t)|kmh|kph|kmph|kilomet(er|re)s? (per )?hour",
    "mph": r"mph|(mp|mi|miles?) (per )?(h|hr|hour)",
    "ft/s": r"ft (per )?(s|sec)|fps|feet (per )?second",
    "cm/s": r"cm (per )?(s|sec)",
    "0.1 m/s": r"(0\.1|1 10|tenths( of)?( a)?) (m (per )?(s|sec)|ms)|dm s",
    "m/s": r"m (per )?(s|sec)|ms|mps|met(er|re)s? (per )?second",
}


def unit_in_attribute(text: str) -> str | None:
    """Return the key of `METRES_PER_SECOND` that the whole of `text` spells, if any.

    >>> unit_in_attribute("m s**-1"), unit_in_attribute("KTS"), unit_in_attribute("K")
    ('m/s', 'knots', None)
    """
    plain = re.sub(r"[\s*^.]", "", text.lower())
    return next((unit for unit, form in _IN_ATTRIBUTES.items() if re.fullmatch(form, plain)), None)


def unit_in_label(words: str) -> str | None:
    """Return the unit that a label names, given in the form of `plain_words`.

    >>> unit_in_label("wind speed km h"), unit_in_label("ws 100 m")
    ('km/h', None)
    """
    return next(
        (unit for unit, pattern in _IN_LABELS.items() if re.search(rf"\b({pattern})\b", words)),
        None,
    )
