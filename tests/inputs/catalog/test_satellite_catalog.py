"""Each satellite entry, pointed at a local mirror that is laid out like its archive."""

import pytest

from oceanwind.inputs.catalog.entries import load_entries
from oceanwind.inputs.catalog.listing import list_source
from oceanwind.inputs.catalog.sources import resolve_sources
from oceanwind.inputs.catalog.wanted import Wanted
from oceanwind.readers.satellites import bytemap, copernicus, jpl, osisaf
from oceanwind.readers.satellites.names import midnight

ORBIT = "ascat_{}_084200_metop{}_45145_eps_o_{}_2300_ovw.l2.nc"
DATASET = "cmems_obs-wind_glo_phy_my_l3-metopa-ascat-asc-{}deg_P1D-i"


def orbits(collection, size):
    return [
        f"ASCAT{letter.upper()}-L2-{collection}/{ORBIT.format(date, letter, size)}"
        for letter, date in (("a", "20080702"), ("b", "20150702"), ("c", "20200702"))
    ]


# The first file is of 2 July 2008. The others are of other days, products or kinds.
MIRRORS = {
    "rss-quikscat": [
        "y2008/m07/qscat_20080702v4.gz", "y2008/m07/qscat_20080702v4_3day.gz",
        "y2008/m07/qscat_200807v4.gz", "y2008/m07/qscat_20080709v4.gz",
    ],
    "rss-ascat": [
        "metopa/bmaps_v02.1/y2008/m07/ascat_20080702_v02.1.gz",
        "metopb/bmaps_v02.1/y2015/m07/ascatb_20150702_v02.1.gz",
    ],
    "rss-windsat": ["y2008/m07/wsat_20080702v7.0.1.gz", "y2008/m07/wsat_20080702v7.0.1_d3d.gz"],
    "rss-ssmi": [
        "f16/bmaps_v07/y2008/m07/f16_20080702v7.gz", "f16/bmaps_v08/y2008/m07/f16_20080702v8.gz",
    ],
    "rss-ssmi-netcdf": [
        "rssmif16d__7/f16_ssmis_20080702v7.nc", "rssmif16d__7/f16_ssmis_20090702v7.nc",
    ],
    "osisaf-ascat": orbits("25km", "250"),
    "osisaf-ascat-coastal": orbits("Coastal", "coa"),
    "jpl-quikscat": [
        "QSCAT_LEVEL_2B_OWV_COMP_12_KUSST_LCRES_4.1/qs_l2b_47050_v4.1_200807020115.nc",
        "QSCAT_LEVEL_2B_OWV_COMP_12_KUSST_LCRES_4.1/qs_l2b_51845_v4.1_200906030115.nc",
    ],
    "jpl-rapidscat": ["RSCAT_LEVEL_2B_OWV_CLIM_12_V2/rs_l2b_v2.0_climate_10600_201801282242.nc"],
    "copernicus-scatterometer": [
        f"{DATASET.format(spacing)}_202311/{year}/07/{DATASET.format(spacing)}_{year}0702.nc"
        for spacing, year in (("0.25", 2008), ("0.25", 2009), ("0.125", 2008))
    ],
}  # fmt: skip
CREDITS = {"rss": bytemap, "osisaf": osisaf, "jpl": jpl, "copernicus": copernicus}


@pytest.mark.parametrize("entry", MIRRORS)
def test_entry_lists_only_the_daily_files_of_the_period(entry, tmp_path):
    for path in (tmp_path / name for name in MIRRORS[entry]):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"never opened")
    (source,) = resolve_sources([entry], options={"root": str(tmp_path)})
    listing = list_source(source, Wanted(period=(midnight("20080702"), midnight("20080703"))))
    assert [listed.file.location.url for listed in listing.files] == [
        str(tmp_path / MIRRORS[entry][0])
    ]


@pytest.mark.parametrize("entry", MIRRORS)
def test_entry_states_its_login_and_the_credit_that_its_files_get(entry):
    metadata = load_entries()[entry].metadata
    assert metadata["credit"] == CREDITS[entry.partition("-")[0]].CREDIT
    assert metadata["login"]
