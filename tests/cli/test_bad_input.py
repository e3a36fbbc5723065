import json
import os
import subprocess
import sys

import pytest

import oceanwind
from oceanwind.cli.main import main
from support.tiles import assert_gridded_like, write_archive

QUICK = ["--products", "climatology", "--min-coast-km", "0"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run the program in this process, and return its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run tiles --bbox -42 144 -37 150", "look swapped"),
        ("run tiles --bbox 130 -27 135 -22", "lies on land"),
        ("run tiles --bbox 130 -27 135 -22 --min-coast-km 0", "lies on land"),
        ("run tiles --bbox -30 0 -28 2", "No file of"),
        ("run tiles --bbox 1 2", "--bbox"),
        ("run tiles/*.grib", "No data files match"),
        ("run empty", "No data files match"),
        ("run no/such/folder", "does not exist"),
        ("run imos-altimetre", "Did you mean imos-altimeter?"),
        ("run tiles --recipe young", "There is no recipe young"),
        ("run tiles --recipe typo.yaml", "treshold_percentile is not a setting"),
        ("run tiles --products extreme", "Did you mean extremes?"),
        ("run tiles --resolution 0.7", "divide 90"),
        ("run tiles --workers 0", "1 or more"),
        ("run tiles --source-option rot=x", "rot applies to none"),
        ("run s3://no-such-bucket/tiles", "no-such-bucket"),
        ("atlas", "holds no observations"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(command, tmp_path, arguments, message):
    write_archive(tmp_path / "tiles", [(0, 0)], passes=2)
    (tmp_path / "empty").mkdir()
    (tmp_path / "typo.yaml").write_text("treshold_percentile: 95")
    status, output, errors = command(*arguments.split(), "--json", "--out", "out")
    assert status != 0
    assert output == ""
    assert message in errors
    assert errors.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_unreadable_files_are_all_named_or_else_skipped_and_listed(command, tmp_path, cluster):
    records = write_archive(tmp_path / "tiles", [(0, 0)])
    sound = next((tmp_path / "tiles").rglob("*.nc")).read_bytes()
    causes = {"cut.nc": "truncated", "text.nc": "none of the formats", "nil.nc": "empty"}
    for name, content in zip(causes, [sound[:-500], b"time,speed", b""], strict=True):
        (tmp_path / "tiles" / name).write_bytes(content)
    arguments = ["run", "tiles", "--out", "out", "--cluster", cluster, *QUICK]

    status, _, errors = command(*arguments)
    assert status == 1
    for name, cause in causes.items():
        assert any(name in line and cause in line for line in errors.splitlines())
    assert not (tmp_path / "out/catalog.yaml").exists()

    status, output, errors = command(*arguments, "--skip-unreadable", "--json")
    assert (status, errors) == (0, "")
    atlas = oceanwind.open_atlas("out")
    assert_gridded_like(atlas, records)
    skipped = json.loads(atlas.attrs["skipped_files"])
    assert skipped == json.loads(output)["skipped"]
    assert {url.rpartition("/")[2] for url in skipped} == set(causes)


def test_a_selection_that_leaves_nothing_says_what_was_dropped(command, tmp_path, cluster):
    write_archive(tmp_path / "tiles", [(0, 0)], passes=5)
    arguments = ["--out", "out", "--cluster", cluster, *QUICK]
    assert "outside the period" in command("run", "tiles", "--start", "2020", *arguments)[2]
    assert "Did you mean SIM-A?" in command("atlas", "--missions", "SIM-AA", *arguments)[2]


def test_a_foreign_catalog_in_the_output_is_left_alone(command, tmp_path):
    write_archive(tmp_path / "tiles", [(0, 0)], passes=2)
    (tmp_path / "catalog.yaml").write_text("sources: {}")
    assert "is not oceanwind's" in command("run", "tiles", "--out", ".")[2]
    assert (tmp_path / "catalog.yaml").read_text() == "sources: {}"


def test_missing_credentials_are_named_but_a_public_source_needs_none(s3, tmp_path, cluster):
    write_archive(tmp_path / "tiles", [(0, 0)], passes=2)
    source = s3.bucket(public=True)
    s3.upload(tmp_path / "tiles", source)
    without = {name: value for name, value in os.environ.items() if "ACCESS_KEY" not in name}
    program = [sys.executable, "-m", "oceanwind", "run", source, "--cluster", cluster, *QUICK]
    options = {"env": without, "capture_output": True, "text": True}
    failed = subprocess.run([*program, "--out", s3.bucket()], **options)
    assert failed.returncode == 1
    assert "no AWS credentials" in failed.stderr
    assert failed.stderr.count("\n") == 1
    passed = subprocess.run([*program, "--out", tmp_path / "out"], **options)
    assert (passed.returncode, passed.stderr) == (0, "")
    assert "1 of 1 with data" in passed.stdout


def test_help_does_not_import_the_scientific_stack():
    script = "import sys, oceanwind.cli.main; print({'numpy', 'dask', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]) == b"set()\n"


def test_a_run_with_nothing_new_imports_neither_xarray_nor_numba(cluster, tmp_path):
    write_archive(tmp_path / "tiles", [(0, 0)], passes=2)
    oceanwind.run(tmp_path / "tiles", out=tmp_path / "out", min_coast_km=0, cluster=cluster)
    program = [sys.executable, "-X", "importtime", "-m", "oceanwind", "update", tmp_path / "out"]
    done = subprocess.run(program, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert imported.isdisjoint({"xarray", "pandas", "numba", "zarr", "distributed"})
    assert "Mean wind" in done.stdout
