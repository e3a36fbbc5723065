"""How much harm each notice warns of.

Atlases and stores keep their notices as plain text, so a notice is known by its words. One that no
phrase here matches is a doubt, and is shown.
"""

import re
from collections.abc import Iterable
from enum import IntEnum


class Harm(IntEnum):
    WRONG = 0
    """The answer may be wrong, or is not of the data and settings that the user has in mind."""
    DOUBT = 1
    """The answer is uncertain, or rests on something that the user should check."""
    ASIDE = 2
    """It is about a variable outside the answer, a few flagged cells, or needs no action."""


OF_OTHER_VARIABLES = (
    "see fit_flag", "The return levels are", "see variability_flag", "so few days were observed",
    "takes only the one nearest", "The daily cycle needs", "need three stations or more",
    "Triple collocation", "will be read whole", "has several values an hour",
)  # fmt: skip
OF_WRONG_VALUES = (
    "too low", "too high", "do not hold", "count twice", "and both count", "may distort",
    "lost or misread", "were lost", "were damaged", "had to be skipped", "may lack part of",
    "mixed in uncorrected", "other quality rules", "displaced", "in another unit",
    "sensor was stuck", "check heights, units", "can be 10% wrong", "has a break in",
    "better left as it is", "line extended beyond", "observed cyclones were stronger",
    "too few for a climate", "part of the year only", "part of a year", "no observations, so",
)  # fmt: skip

_FEW_CELLS = 0.1
_IN_CELLS = re.compile(r"In ([\d,]+) of ([\d,]+) cells")
_SUBJECT = re.compile(r"([^:,]{1,40}): (.*)", re.DOTALL)


def harm_of(notice: str) -> Harm:
    """Return a notice's rank, by which the worst sort first.

    >>> harm_of("Here tropical cyclones occur, so design_wind may be much too low.").name
    'WRONG'
    >>> harm_of("In 2 of 123 cells the record is under 5 years long.").name
    'ASIDE'
    """
    if any(phrase in notice for phrase in OF_OTHER_VARIABLES):
        return Harm.ASIDE
    if cells := _IN_CELLS.match(notice):
        affected, among = (int(count.replace(",", "")) for count in cells.groups())
        # A design wind that is too low matters in however few cells.
        if affected < _FEW_CELLS * among and "too low" not in notice:
            return Harm.ASIDE
    return Harm.WRONG if any(phrase in notice for phrase in OF_WRONG_VALUES) else Harm.DOUBT


def folded(notices: Iterable[str]) -> list[str]:
    """Return one notice for those that say the same of several stations or missions.

    >>> folded(["A: the slope is 1.2.", "Something else.", "B: the slope is 1.3."])
    ['A: the slope is 1.2. Likewise B.', 'Something else.']
    """
    groups: dict[str, list[tuple[str, str]]] = {}
    for notice in notices:
        named = _SUBJECT.fullmatch(notice)
        subject, kind = (named[1], re.sub(r"\d[\d,.]*", "0", named[2])) if named else ("", notice)
        groups.setdefault(kind, []).append((subject, notice))
    return [_as_one(group) for group in groups.values()]


def _as_one(group: list[tuple[str, str]]) -> str:
    (first, notice), *rest = group
    others = list(dict.fromkeys(subject for subject, _ in rest if subject != first))
    if others:
        more = f" and {len(others) - 5:,} more" if others[5:] else ""
        return f"{notice} Likewise {', '.join(others[:5])}{more}."
    return f"{notice} Likewise {len(rest):,} more (see --all)." if rest and first else notice
