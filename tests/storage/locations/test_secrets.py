import pytest

from oceanwind import OceanwindError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.secrets import without_secrets


@pytest.mark.parametrize(
    "url",
    [
        "https://ann:hunter2@host/a.nc",
        "https://ann:hun/ter2@host/a.nc",
        "https://host/a.nc?jwt=hunter2&year=2001",
        "https://host/a.nc?hunter2",
        "az://container/a.nc?sv=1&sig=hunter2",
        "s3://KEY:hun/ter2@bucket/a.nc",
        "simplecache::https://ann:hunter2@host/a.nc",
    ],
)
def test_no_secret_is_shown_whether_a_url_is_taken_or_refused(url):
    try:
        shown = str(Location.at(url))
    except OceanwindError as refusal:
        shown = str(refusal)
    assert "ter2" not in shown + without_secrets(f"Cannot read '{url}'.")
    assert without_secrets(shown) == shown


def test_queries_tell_files_apart_and_signatures_do_not():
    queries = ["pass=asc", "pass=desc", "wind[(2018)]", "wind[(2019)]", "key=1", "key=2"]
    assert len({str(Location.at(f"https://host/a.nc?{query}")) for query in queries}) == len(
        queries
    )
    signed = (f"https://host/a.nc?year=1&X-Amz-Signature={n}&Expires={n}" for n in (1, 2))
    assert len(set(map(without_secrets, signed))) == 1


@pytest.mark.parametrize("url", ["http://host:8080/data@2/a.nc", "s3://bucket/f??_*.gz", "/a?b"])
def test_ordinary_locations_are_left_as_they_are(url):
    assert str(Location.at(url)) == url
