import numpy as np
import pytest

from oceanwind.errors import UnreadableError
from oceanwind.readers.satellites.formats import clues_from
from oceanwind.simulate.passes import ASCAT, sample
from oceanwind.simulate.swaths import jpl_swath, osisaf_swath
from support.readings import assert_holds_known_wind, known_wind, read, resaved, same_observations

# An orbit that crosses midnight, both poles' latitudes and the antimeridian.
POSITIONS = ASCAT.orbit(3000 * 86400 - 1000, spacing_km=200)
ORBIT = (*POSITIONS, *sample(known_wind, *POSITIONS))
CELLS = POSITIONS[0].size


def one_cell_for_each_bit(bits):
    flags = np.zeros(POSITIONS[0].shape)
    flags.flat[: len(bits)] = [1 << bit for bit in bits]
    return flags


@pytest.mark.parametrize(
    ("write", "mission", "product"),
    [
        (osisaf_swath, "METOP-C", "osisaf-25km"),
        (jpl_swath, "QUIKSCAT", "jpl-v4.1"),
        (jpl_swath, "RAPIDSCAT", "jpl-v2.0"),
    ],
)
def test_simulated_orbit_returns_the_true_wind(write, mission, product):
    file = write(mission, *ORBIT)
    reading = read(*file)
    assert_holds_known_wind(reading)
    assert len(reading.observations) == CELLS
    assert (reading.sensor.mission, reading.sensor.product) == (mission, product)
    assert (reading.synthetic, reading.notices) == (True, ())
    assert read("download.nc", file.content).sensor.mission == mission
    first, last = clues_from(file.name).period or (-np.inf, np.inf)
    assert first <= POSITIONS[2].min() < POSITIONS[2].max() < last


def test_osisaf_drops_the_producers_four_bits_unless_told_otherwise():
    file = osisaf_swath("METOP-A", *ORBIT, flags=one_cell_for_each_bit(range(6, 23)))
    assert read(*file).dropped == {
        "sea ice": 1, "variational quality control": 1, "KNMI quality control": 1,
        "product monitoring": 1,
    }  # fmt: skip
    assert read(*file, drop_bits=[15]).dropped == {"land": 1}
    assert len(read(*file, drop_bits=[]).observations) == CELLS


def test_wind_whose_flag_is_fill_is_dropped():
    flags = np.zeros(POSITIONS[0].shape)
    flags[0, :2] = np.nan
    for file in (
        osisaf_swath("METOP-A", *ORBIT, flags=flags),
        jpl_swath("QUIKSCAT", *ORBIT, flags=flags),
    ):
        assert read(*file).dropped == {"no quality flag": 2}


def test_model_speed_never_stands_in_for_the_measured_one():
    name, content = osisaf_swath("METOP-A", *ORBIT)
    with pytest.raises(UnreadableError, match="no variable wind_speed"):
        read(name, resaved(content, lambda dataset: dataset.drop_vars("wind_speed")))


def test_subset_without_time_units_or_directions_keeps_its_speeds():
    name, content = osisaf_swath("METOP-A", *ORBIT)

    def strip(dataset):
        del dataset.time.attrs["units"]
        return dataset.drop_vars("wind_dir")

    assert same_observations(read(name, resaved(content, strip)), read(name, content))


def test_speeds_that_lost_their_scale_are_refused():
    name, content = osisaf_swath("METOP-A", *ORBIT)

    def strip(dataset):
        del dataset.wind_speed.attrs["scale_factor"]
        return dataset

    with pytest.raises(UnreadableError, match="lost its scale_factor"):
        read(name, resaved(content, strip))


@pytest.mark.parametrize("write", [osisaf_swath, jpl_swath])
def test_orbit_of_fill_values_is_empty(write):
    nothing = np.full(POSITIONS[0].shape, np.nan)
    reading = read(
        *write("QUIKSCAT" if write is jpl_swath else "METOP-A", *POSITIONS, nothing, nothing)
    )
    assert (len(reading.observations), reading.dropped) == (0, {})


@pytest.mark.parametrize(
    ("source", "mission"),
    [("Oceansat-2 OSCAT", "OCEANSAT-2"), ("ERS-2 SCAT", "ERS-2"), ("ISS RapidScat", "RAPIDSCAT"),
     ("QuikSCAT SeaWinds", "QUIKSCAT"), ("HY-2B HSCAT", "HY-2B"), ("FY-3E WindRAD", "FY-3E")],
)  # fmt: skip
def test_other_missions_in_the_osisaf_layout_are_named_from_source(source, mission):
    content = osisaf_swath("METOP-A", *ORBIT).content
    content = resaved(content, lambda dataset: dataset.assign_attrs(source=source, title=""))
    assert read("orbit.nc", content).sensor.mission == mission


def test_coastal_and_reprocessed_orbits_are_other_products():
    name, content = osisaf_swath("METOP-A", *ORBIT)
    reprocessed = resaved(content, lambda dataset: dataset.assign_attrs(processing_type="R"))
    assert read(name, reprocessed).sensor.product == "osisaf-25km-reprocessed"
    assert read(*osisaf_swath("METOP-A", *ORBIT, coastal=True)).sensor.product == "osisaf-coastal"


def test_jpl_drops_four_bits_and_the_flag_found_by_name():
    file = jpl_swath("QUIKSCAT", *ORBIT, flags=one_cell_for_each_bit(range(15)))
    assert read(*file).dropped == {
        "coast": 1, "sea ice": 1, "no retrieval": 1, "rain": 1, "likely corrupted": 1,
    }  # fmt: skip
    assert read(*file, drop_bits=[], drop_meanings=["coastal_flag"]).dropped == {"coastal": 1}


def test_jpl_named_flag_is_found_in_eflags_even_as_the_sign_bit():
    name, content = jpl_swath("QUIKSCAT", *ORBIT)

    def move(dataset):
        dataset.flags.attrs.clear()
        dataset["eflags"] = dataset.flags.where(np.arange(dataset.flags.shape[1]) > 0, -32768)
        dataset.eflags.attrs = {
            "flag_meanings": "other wind_retrieval_likely_corrupted_flag",
            "flag_masks": np.array([1, -32768], np.int16),
        }
        return dataset

    assert read(name, resaved(content, move)).dropped == {"likely corrupted": len(POSITIONS[0])}


def test_jpl_says_which_flags_it_could_not_apply():
    name, content = jpl_swath("QUIKSCAT", *ORBIT)
    (notice,) = read(name, resaved(content, lambda dataset: dataset.drop_vars("flags"))).notices
    assert notice.startswith("flags is missing")
    (notice,) = read(name, content, drop_meanings=["absent"]).notices
    assert notice.startswith("No flag is named absent")


def test_square_swath_takes_time_from_the_right_axis_when_transposed():
    side = POSITIONS[0].shape[1]
    name, content = jpl_swath("QUIKSCAT", *(values[:side] for values in ORBIT))
    assert_holds_known_wind(read(name, resaved(content, lambda dataset: dataset.transpose())))
