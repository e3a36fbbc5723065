"""Notices are ranked by their words, so each phrase must still be one that the package says."""

import ast
from pathlib import Path

import oceanwind
from oceanwind import notices
from oceanwind.notices import Harm, folded, harm_of


def test_every_phrase_is_in_some_notice():
    package = Path(oceanwind.__file__).parent
    said = "\n".join(
        node.value
        for path in package.rglob("*.py")
        if path.name != "notices.py" and "reporting/summaries" not in path.as_posix()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    phrases = [*notices.OF_OTHER_VARIABLES, *notices.OF_WRONG_VALUES]
    assert [each for each in phrases if each.removeprefix("see ") not in said] == []


def test_a_design_wind_that_is_too_low_matters_in_however_few_cells():
    assert harm_of("In 2 of 9,000 cells design_wind may be much too low.") == Harm.WRONG
    assert harm_of("In 2 of 9,000 cells the record is under 5 years long.") == Harm.ASIDE
    assert harm_of("In 2,000 of 9,000 cells the record is under 5 years long.") == Harm.DOUBT


def test_only_notices_of_one_kind_are_folded():
    given = [f"{name}: dropped {k} spikes." for k, name in enumerate("ABCDEFGH")]
    others = ["A: the mean speed is 40 m/s.", "Cut to 3 rows.", "Cut to 4 rows."]
    assert folded(given + others) == [
        "A: dropped 0 spikes. Likewise B, C, D, E, F and 2 more.",
        *others,
    ]
