import gzip
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import oceanwind
from oceanwind import OceanwindError
from oceanwind.analysis.products.extremes.cyclones import MixedFlag
from oceanwind.readers.auxiliary.ibtracs import read_tracks
from oceanwind.science.units import HOUR
from oceanwind.settings.loading import load_recipe
from support.tracks import ibtracs
from support.winds import analyse, every, record

TIME = every(HOUR, 2000, 2020)
HITS = np.arange(3000, TIME.size, 4400)


def rayleigh(scale):
    """Return winds that hold for a day."""
    return scale * np.random.default_rng(0).weibull(2, TIME.size // 24 + 1).repeat(24)[: TIME.size]


@pytest.fixture(scope="module")
def speed():
    """Mild winds, and 40 cyclones whose peaks are the quantiles of an exponential."""
    winds = rayleigh(4)
    winds[HITS] = 9 + stats.expon.ppf((np.arange(HITS.size) + 0.5) / HITS.size, scale=6)
    return winds


def mixed(speed, tmp_path, content):
    (tmp_path / "tracks.csv").write_bytes(content)
    result, notices = analyse(
        record(TIME, speed), "extremes,cyclones", lon=-179.5, cyclone_tracks=tmp_path / "tracks.csv"
    )
    return result.sel(return_period=100), notices


def level_of_one_fit(speed):
    """Return SciPy's 100-year level from all the storms above the 90th percentile."""
    speed = speed.round(2)
    threshold = np.percentile(speed, 90)
    above = np.flatnonzero(speed > threshold)
    storms = np.split(speed[above], np.flatnonzero(np.diff(TIME[above]) > 48 * HOUR) + 1)
    fit = stats.genpareto.fit([storm.max() for storm in storms], floc=threshold)
    return stats.genpareto.isf(20 / (100 * len(storms)), *fit)


def test_cyclones_across_the_antimeridian_are_fitted_apart(speed, tmp_path):
    result, notices = mixed(speed, tmp_path, ibtracs(TIME[HITS]))
    truth = 9 + 6 * np.log(100 * HITS.size / 20)
    assert result["cyclone_peak_count"] == HITS.size
    # Forty peaks fix a scale to 16% and say little of a shape: the 95% interval is over 20 m/s.
    assert result["mixed_flag"] == MixedFlag.DOUBTFUL_WIDE_INTERVAL
    assert any("return_level_mixed uncertain by more than half" in notice for notice in notices)
    assert result["return_level_mixed"] == pytest.approx(truth, rel=0.12)
    # At a point the shape is held towards an exponential of squares, which is a lighter tail.
    assert 0.8 * truth < result["return_level_point_mixed"] < truth
    assert result["return_level_mixed"] == pytest.approx(result["return_level_cyclone"].item())
    assert result["return_level_other"] == pytest.approx(4 * np.sqrt(np.log(36525)), rel=0.08)
    assert abs(result["return_level"] - truth) > abs(result["return_level_mixed"] - truth)
    # One fit to storms of both kinds is 17% low, and SciPy's is too.
    assert result["return_level"] < 0.85 * truth
    assert result["return_level"] == pytest.approx(level_of_one_fit(speed), rel=0.005)


def test_another_basins_tracks_change_nothing_and_are_queried(speed, tmp_path):
    result, notices = mixed(speed, tmp_path, ibtracs(TIME[[0, *HITS, -1]], lat=-15))
    assert result["return_level_mixed"] == pytest.approx(result["return_level"].item())
    assert "No storm peak was near" in notices[0]
    # The cyclones now pass for other storms, far above which they stand.
    assert result["point_mixed_flag"] == MixedFlag.DOUBTFUL_HEAVY_TAIL
    assert any("return_level_point_mixed may be much too low" in notice for notice in notices)


@pytest.mark.parametrize(("cyclones", "flag"), [(0, 1), (300, 0)])
def test_a_sound_record_has_no_doubt(cyclones, flag, tmp_path):
    hits = np.linspace(0, TIME.size - 1, cyclones).astype(int)
    content = ibtracs(TIME[hits]) if cyclones else ibtracs(TIME[[0, -1]], lat=-15)
    result, notices = mixed(rayleigh(9), tmp_path, content)
    truth = 9 * np.sqrt(np.log(36525))
    assert result["return_level_point_mixed"] == pytest.approx(truth, rel=0.08)
    assert (result["mixed_flag"], result["point_mixed_flag"]) == (flag, flag)
    assert len(notices) == (not cyclones)


def test_three_slow_cyclones_are_too_few_to_fit_apart(tmp_path):
    winds = rayleigh(4)
    # Each comes back after six days, and so leaves two peaks.
    peaks = (HITS[[3, 15, 30], None] + [0, 144]).ravel()
    winds[peaks] = 30, 33, 36, 40, 44, 50
    loops = np.sort([*peaks, *(peaks[::2] + 72)])
    far = ibtracs(TIME[[0, -1]], lat=-15).split(b"\n", 2)[2]
    result, notices = mixed(winds, tmp_path, ibtracs(TIME[loops]) + far)
    assert result["cyclone_peak_count"] == 6
    assert (result["mixed_flag"], result["point_mixed_flag"]) == (2, 2)
    assert sum("fewer than 5 cyclones" in notice for notice in notices) == 2


def test_the_time_beyond_the_tracks_is_left_out_even_within_a_year(speed, tmp_path):
    # The tracks run from November 2000 to June 2018, and miss a cyclone in each of those years.
    result, notices = mixed(speed, tmp_path, ibtracs(TIME[HITS[1:37]]))
    assert result["cyclone_peak_count"] == 36
    assert result["return_level_other"] == pytest.approx(4 * np.sqrt(np.log(36525)), rel=0.1)
    assert "before 2000-11-01 or after 2018-06-03" in notices[0]
    assert "the highest wind is among those left out" in notices[1]


def test_a_file_cut_down_shuffled_and_saved_again_gives_the_same_tracks(tmp_path):
    original = ibtracs(TIME[HITS[:3]])
    (tmp_path / "a.csv").write_bytes(original)
    table = pd.read_csv(tmp_path / "a.csv", skiprows=[1])[["LON", "LAT", "ISO_TIME", "SID"]]
    again = table.sample(frac=1, random_state=0).to_csv(sep=";", decimal=",", index=False)
    tracks = read_tracks(original, "a")
    assert tracks.time.size == 3 * 17
    assert (tracks.time[0], tracks.lat[0], tracks.lon[0]) == (TIME[HITS[0]] - 48 * HOUR, 1, 189)
    for content in (
        again.encode("utf-16"),
        gzip.compress(original),
        original.replace(b"\n", b"\r"),
    ):
        assert read_tracks(content, "b").pack() == tracks.pack()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b",LAT,", b",Y,", "no column LAT"),
        (b"TS,1.0,", b"TS,181.0,", "line 3, column 'LAT': '181.0' is not a latitude"),
    ],
)
def test_bad_tracks_are_refused(old, new, message):
    with pytest.raises(OceanwindError, match=message):
        read_tracks(ibtracs(TIME[HITS[:1]]).replace(old, new), "tracks.csv")


def test_damaged_points_are_refused():
    with pytest.raises(OceanwindError, match="damaged"):
        load_recipe(cyclone_tracks={"name": "tracks.csv", "points": "AAAA"})


def test_an_atlas_carries_its_tracks(fiji, cluster, tmp_path):
    out = shutil.copytree(fiji, tmp_path / "out")
    path = tmp_path / "tracks.csv"
    path.write_bytes(ibtracs(TIME[HITS[2:14]], lat=-17, lon=180))
    options = {"resolution": 1, "products": "cyclones", "cyclone_tracks": path}
    oceanwind.atlas(out, cluster=cluster, **options)
    path.unlink()
    atlas = oceanwind.open_atlas(out)
    assert json.loads(atlas.attrs["settings"])["cyclone_tracks"]["name"] == "tracks.csv"
    level = atlas["return_level_mixed"].sel(lat=-17.5, lon=181.5, return_period=50)
    site = oceanwind.site(out, lat=-17.5, lon=181.5, products="cyclones")
    assert site["cyclone_peak_count"] > 0
    assert site["return_level_mixed"]["50"] == pytest.approx(float(level))
