import io
import zipfile

from hypothesis import given
from hypothesis import strategies as st

from oceanwind.storage.observations.zips import ZipWriter, members

CONTENTS = st.lists(st.binary(max_size=200), max_size=8)


@given(CONTENTS)
def test_the_standard_library_reads_what_is_written(contents):
    writer = ZipWriter()
    for number, content in enumerate(contents):
        writer.add(f"speed/{number}", content)
    with zipfile.ZipFile(io.BytesIO(writer.finish())) as archive:
        assert [archive.read(f"speed/{k}") for k in range(len(archive.namelist()))] == contents


def members_part(contents):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"speed/{number}", content)
        return stream.getvalue()


@given(CONTENTS)
def test_what_the_standard_library_writes_is_read(contents):
    assert members(members_part(contents)) == contents


@given(CONTENTS.filter(len), st.data())
def test_no_changed_bit_gives_other_members(contents, data):
    part = bytearray(members_part(contents))
    part[data.draw(st.integers(0, len(part) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    assert members(bytes(part)) in (None, contents)
