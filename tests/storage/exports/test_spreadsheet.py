import csv
import io

import numpy as np
import pandas as pd
import pytest

from oceanwind.storage.exports.spreadsheet import csv_bytes


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "\t=A1", "a;=A1", "a\r=A1"]
)
def test_no_cell_starts_a_formula_whichever_separator_is_assumed(text, separator):
    written = csv_bytes(["x", text], [[1, text]]).decode()
    cells = [cell for row in csv.reader(io.StringIO(written), delimiter=separator) for cell in row]
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


def test_ordinary_values_come_back_unchanged():
    rows = [['Île "A", 2', "-3.5", np.float32(0.1)], ["St-Malo", -2, np.nan]]
    frame = pd.read_csv(io.BytesIO(csv_bytes(["name", "lon", "speed"], rows)))
    expected = {"name": ['Île "A", 2', "St-Malo"], "lon": [-3.5, -2], "speed": [0.1, np.nan]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected))
