"""What a person reads in the terminal: one screen, the answer in words, and the worst notes."""

import json
import re
import shlex

import numpy as np
import pytest

import oceanwind
from oceanwind.cli.jobs import JOBS
from oceanwind.cli.main import main
from oceanwind.reporting.summaries import summarise
from oceanwind.reporting.summaries.endings import ending
from oceanwind.reporting.summaries.parts import as_lines

COMMANDS = [command.function.__name__ for commands in JOBS.values() for command in commands]


@pytest.fixture
def printed(capsys):
    def run(*words):
        with pytest.raises(SystemExit, match=r"^0$"):
            main([str(word) for word in words])
        return capsys.readouterr().out

    return run


def height(text):
    """Return the lines that text takes in a terminal of 100 columns."""
    return sum(max(1, -(-len(line) // 100)) for line in text.splitlines())


def row(text, label):
    return next(line for line in text.splitlines() if line.startswith(label))[len(label) :]


def test_a_site_fits_a_screen_and_all_gives_the_rest(oahu, printed):
    words = ["site", oahu.out, "--lat", 21, "--lon", -159]
    short, result = printed(*words), json.loads(printed(*words, "--json"))
    assert height(short) <= 40
    assert not re.search(r"\w_\w", short.partition("Note:")[0])
    # Found by pandas from the tiles.
    assert row(short, "Power density (W/m2)").split()[1] == "536"
    assert "* Doubtful: cyclones not modelled." in short
    assert "may be much too low" in row(short, "Note:")
    everything = "\n".join(as_lines(summarise("site", result, full=True)))
    assert all(notice in everything for notice in result["notices"])
    assert "26.81" in row(everything, "return_level (m/s)")


def test_a_lidar_of_many_heights_fits_a_screen(data, printed):
    text = printed("station", data / "masts/morro_bay_windcube_20201201.sta.gz")
    assert height(text) <= 40
    assert row(text, "Measured").split()[1] in ("120", "140")
    assert len(row(text, "Height").split(" m")) <= 6
    assert re.search(r"\b100 m", row(text, "Height"))
    assert "There is no design wind: too few years." in text


def test_what_was_assumed_of_any_sensor_is_said(printed, tmp_path):
    heights = [f"speed {z} m (m/s)" for z in range(80, 200, 20)]
    rows = [f"2020-01-01T{hour:02}:00Z" + f",{5 + hour / 7:.1f}" * 7 for hour in range(24)]
    (tmp_path / "mast.csv").write_text("\n".join([",".join(["time,speed 20 m", *heights]), *rows]))
    text = printed("station", tmp_path / "mast.csv", "--products", "resource")
    assert "at 20 m" not in text
    assert "unit m/s (assumed)" in row(text, "Read as")


def test_a_run_ends_with_its_winds_and_a_command_that_works(oahu, printed):
    lines = list(as_lines(summarise("run", oahu.summary, ending(oahu.summary, None))))
    text = "\n".join(lines)
    assert height(text) <= 40
    speeds = oceanwind.open_atlas(oahu.out)["mean_speed"].sel(height=150)
    assert float(row(text, "Mean wind").split()[0]) == round(float(np.nanmedian(speeds)), 1)
    assert row(text, "50-year wind").endswith("doubtful in 2 of 2 cells: cyclones not modelled")
    assert text.index("Note:") < text.index("Mean wind") < text.index("Next")
    assert "Mean wind" in printed(*shlex.split(row(text, "Next"))[1:], "--products", "resource")


def test_the_worst_notes_come_first_and_none_goes_uncounted():
    doubts = [f"Doubt {letter} {'is long ' * 20}" for letter in "abcdefgh"]
    grave = [f"Level {chr(97 + k)} {'is much too low, ' * 15}" for k in range(20)]
    result = {"file": "f", "notices": ["Triple collocation needs more.", *doubts, grave[0]]}
    notes = list(as_lines(summarise("export", result)))[1:]
    assert notes == [f"Note: {each}" for each in (grave[0], *doubts[:3])] + [
        "6 more notes: see --all."
    ]

    text = "\n".join(as_lines(summarise("export", result | {"notices": doubts + grave})))
    assert 35 < height(text) <= 40
    left = len(grave) - text.count("Note:")
    assert text.endswith(f"{left + len(doubts)} more notes, {left} of them serious: see --all.")


def test_many_missions_and_stations_still_fit_a_screen():
    line = {"slope": 1.0, "offset": 0.0, "start": None, "high_wind": None, "matchups": 50}
    scores = {"bias": 0.1, "rmse": 1.0}
    names = [f"M{k}" for k in range(60)]
    result = {
        "stations": {},
        "reference": "M",
        "missions": {
            name: {"relations": [line], "before": scores, "after": scores} for name in names
        },
        "refused": {name: f"reason {name}" for name in names},
        "unmatched": {name: f"reason {name}" for name in names},
        "folder": "folder",
        "calibration": "calibration.yaml",
        "notices": [f"{name}: the slope is uncertain by 0.{k}." for k, name in enumerate(names)],
    }
    text = "\n".join(as_lines(summarise("calibrate", result)))
    assert height(text) <= 40
    assert "... and 45 more (see --all)." in text


def test_help_lists_every_command_by_job_on_one_screen(printed):
    text = printed("--help")
    assert height(text) <= 40
    assert re.findall(r"(?m)^  (\w+)", text) == COMMANDS
    assert set(COMMANDS) == set(oceanwind.__all__) - {
        "OceanwindError",
        "open_atlas",
        "return_levels",
    }
    assert re.search(r"Make an atlas:\n  run ", text)
    assert height(printed("sources")) <= 40


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_no_types_or_braces(printed, command):
    text = printed(command, "--help")
    assert not re.search(r"[<>]\w|[{}]|None|\.\.\.\.", text)
    assert "--all " in text
