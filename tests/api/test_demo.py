"""The demo, on a corner of its region."""

from pathlib import Path

import pytest

import oceanwind
from oceanwind.api import pipeline
from oceanwind.simulate import demo
from oceanwind.simulate.imos import Mission


def test_demo_ends_with_a_report_that_says_it_is_synthetic(tmp_path, cluster, monkeypatch):
    monkeypatch.setattr(demo, "BASS_STRAIT", (142.0, -44.0, 143.0, -43.0))
    monkeypatch.setattr(demo, "MISSIONS", [Mission("SIM-A", "2001", "2005")])
    first = oceanwind.demo(tmp_path, cluster=cluster)
    assert first["synthetic"]
    assert Path(first["map"]).read_bytes().startswith(b"\x89PNG")
    assert "SYNTHETIC DATA" in Path(first["report"]).read_text(encoding="utf-8")
    assert "SYNTHETIC DATA" in Path(first["study"]["page"]).read_text(encoding="utf-8")
    assert first["study"]["energy"]["p50"] == pytest.approx(
        0.88 * first["study"]["energy"]["gross"]
    )

    # Drawing is the slow step, and the report's own tests replace an earlier one.
    monkeypatch.setattr(pipeline, "report", lambda *_, **__: {"report": first["report"]})
    again = oceanwind.demo(tmp_path, cluster=cluster)
    assert again["files"]["read"] == again["study"]["files"]["read"] == 0
    assert (again["atlas"], again["chunks"]["computed"]) == (first["atlas"], 0)
