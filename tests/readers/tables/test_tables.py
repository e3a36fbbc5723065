import csv
import gzip
import io
import zipfile
from contextlib import suppress
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oceanwind import OceanwindError
from oceanwind.readers.tables import table as tables
from oceanwind.readers.tables.table import read_table

PLAIN = "Name,Lon,Depth\nRødsand,11.75,12\n007,-3.5,1250.5\n#3,0.125,7\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


SAVED = {
    "utf-8": PLAIN.encode(),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "cp1252 with CRLF": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode("utf-8-sig")),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ",").encode(),
    "thousands points": PLAIN.translate({44: ";", 46: ","}).replace("1250", "1.250").encode(),
    "quoted thousands": PLAIN.replace("1250.5", '"1,250.5"').encode(),
    "spaces": PLAIN.replace(",", "   ").encode(),
    "title and details": f"Sites, 2020\nVersion,3,\n\n{PLAIN}".encode(),
    "units row": PLAIN.replace("Depth\n", "Depth\n,deg,m\n").encode(),
    "empty rows and a note": (PLAIN.replace("12\n", "12\n,,\n \n") + "\nSource: a survey").encode(),
    "sep line and fence": f"```csv\nsep=,\n{PLAIN}```".encode(),
    "repeated header": PLAIN.replace("12\n", "12\nName,Lon,Depth\n").encode(),
    "xlsx": workbook(
        Notes=[["Read me"]],
        Sites=[
            ["Sites"], [], ["Name", "Lon", "Depth"],
            ["Rødsand", 11.75, 12], ["007", -3.5, 1250.5], ["#3", 0.125, 7],
        ],
    ),
}  # fmt: skip


@pytest.mark.parametrize("form", SAVED)
def test_table_saved_another_way_reads_the_same(form):
    table = read_table(SAVED[form], "sites")
    assert table.names == ("Name", "Lon", "Depth")
    assert table.text(0) == ["Rødsand", "007", "#3"]
    assert table.numbers(1).tolist() == [11.75, -3.5, 0.125]
    assert table.numbers(2, thousands=True).tolist() == [12, 1250.5, 7]


@given(
    st.lists(
        st.tuples(st.text('ab ,;"\té', max_size=8), st.floats(-999, 999), st.floats(-1e6, 1e6)),
        min_size=1,
        max_size=20,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_what_the_csv_module_writes_is_read_back(rows, separator, mark, encoding):
    writer = csv.writer(stream := io.StringIO(), delimiter=separator)
    writer.writerow(["name", "x", "y"])
    writer.writerows([f"n{n}", *(repr(v).replace(".", mark) for v in xy)] for n, *xy in rows)
    table = read_table(stream.getvalue().encode(encoding), "table")
    assert table.text(0) == [f"n{name}" for name, _, _ in rows]
    assert table.numbers(1).tolist() == [x for _, x, _ in rows]
    assert table.numbers(2).tolist() == [y for _, _, y in rows]


@given(st.text('a1,;."#-:\n\t (', max_size=80))
def test_any_text_gives_a_table_or_a_message(text):
    with suppress(OceanwindError):
        table = read_table(text.encode(), "table")
        assert all(table.numbers(i).size == len(table) > 0 for i in range(len(table.names)))


def test_long_table_keeps_every_row_across_batches(monkeypatch):
    monkeypatch.setattr(tables, "_BATCH_CELLS", 1000)
    for count in (499, 500, 501, 1000, 1700):
        text = "a,b\n" + "".join(f"{i},1\n" for i in range(count)) + f"Total,{count}\n"
        assert read_table(text.encode(), "long").numbers(0).tolist() == list(range(count))


def test_cells_without_digits_are_missing():
    table = read_table(b"a,b\n1,2\n2,#DIV/0!\n3,n/a\n4,\n5,ERR\n6,inf\n7,3\n8,4\n9,5", "gaps")
    assert np.isnan(table.numbers(1)).tolist() == [False] + [True] * 5 + [False] * 3


def test_workbook_dates_become_text_and_other_sheets_are_reported():
    rows = [["time", "speed"], [datetime(2020, 1, 31, 9, 59, 59, 999000), 7.125]]
    table = read_table(workbook(First=rows, Second=rows), "mast.xlsx")
    assert table.text(0) == ["2020-01-31 10:00:00"]
    assert table.numbers(1, thousands=True).tolist() == [7.125]
    assert "'Second'" in table.notices[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"speed,power\n", "No rows of numbers"),
        (b"<html><body>Log in</body></html>", "HTML"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old or encrypted Excel"),
        (b"PK\x03\x04 broken", "not a sound xlsx"),
        (gzip.compress(PLAIN.encode())[:-12], "truncated"),
        (b"speed,power\n3,0\n4,5,250\n5,400\n", "Line 3 has 3 cells.*decimal commas"),
        (b'a,b\n1,2\n"3,4\n' + b"5,6\n" * 20, "Line 3 opens a quotation mark"),
        (b"a,b\n1,2\n3,about 4\n5,6\n7,8", "line 3, column 'b': 'about 4' is not a number"),
        (b"a;b\n3;250\n4;1.200\n", "line 3.*decimal mark or a thousands mark"),
        (b"1," * 3000, "more than 2000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_table_gets_a_message_that_names_it(content, message):
    with pytest.raises(OceanwindError, match=f"^bad.csv.*{message}"):
        read_table(content, "bad.csv").numbers(1, thousands=True)


def test_packed_table_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(tables, "MAX_TABLE_BYTES", 10_000)
    text = b"a,b\n" + b"1,2\n" * 5000
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", text)
    for content in (text, gzip.compress(text), stream.getvalue()):
        with pytest.raises(OceanwindError, match="10,000 bytes"):
            read_table(content, "big")
