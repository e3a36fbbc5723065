"""Every command, run on the inputs of a release's study, and the facts about what it gives."""

import io
import json
import os
import re
import shlex
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path
from unittest.mock import patch

import tifffile
import xarray as xr
import yaml

import oceanwind
from releases.archives import STUDY
from releases.facts import Facts
from releases.surface import CHECKOUT

SITE = "--lat -40.5 --lon 179.5"
MATCHUPS = "--min-points 1"


class Seen(Facts):
    """The facts, and each command line with what it printed as JSON."""

    def __init__(self):
        super().__init__()
        self.results = []


def tour(study, cluster):
    """Run in the folder of an unpacked study, whose inputs are being served."""
    facts = Seen()
    with chdir(study), patch.dict(os.environ, OCEANWIND_CLUSTER=cluster):
        for part in (_looking, _making, _comparing, _checking, _places, _sharing, _recipes):
            part(facts)
        _upkeep(facts)
        _failing(facts)
    return facts


def execute(line, stdout=None):
    """Run the program in this process, and return its status and what it printed."""
    [program] = entry_points(group="console_scripts", name="oceanwind")
    stdout, stderr = stdout or io.StringIO(), io.StringIO()
    status = 0
    with (
        patch("sys.argv", ["oceanwind", *shlex.split(line)]),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
    ):
        try:
            program.load()()
        except SystemExit as end:
            status = end.code
    return status, stdout.getvalue(), stderr.getvalue()


def _json(facts, subject, line, status=0):
    """Run a command that must end with `status`, note its keys and return its result."""
    ended, printed, complaint = execute(f"{line} --json")
    assert ended == status, f"oceanwind {line}: {complaint}"
    result = json.loads(printed)
    facts.results.append((line, result))
    facts[f"{subject} exits with"].add(str(ended))
    facts.add_json(f"{subject} $", result)
    return result


def _looking(facts):
    _json(facts, "sources", "sources --catalog inputs/catalog.yaml")
    [swath] = Path("inputs/satellites/ascat").iterdir()
    _json(facts, "inspect", f"inspect {swath}")
    _json(facts, "inspect of a model", "inspect inputs/model/first.nc")


def _making(facts):
    satellites = "inputs/satellites --out out --recipe inputs/satellites.yaml --skip-unreadable"
    for command in ("index", "ingest", "run"):
        _json(facts, f"{command} --dry-run", f"{command} {satellites} --dry-run")
        _json(facts, command, f"{command} {satellites}")
    _json(facts, "atlas --dry-run", "atlas out --recipe inputs/satellites.yaml --dry-run")
    _json(facts, "atlas", "atlas --out out --recipe inputs/satellites.yaml")
    atlas = oceanwind.open_atlas("out")
    facts.add_dataset("atlas", atlas)
    for name in ("settings", "inputs", "accounts"):
        facts.add_json(f"atlas attribute {name} $", json.loads(atlas.attrs[name]))
    facts.add_dataset("return_levels", oceanwind.return_levels(atlas, [10, 25]))

    model = "run inputs/model --out modelled --recipe inputs/model.yaml"
    _json(facts, "run of a model --dry-run", f"{model} --dry-run")
    _json(facts, "run of a model", model)
    _json(facts, "demo", "demo --out inputs/demo")


def _comparing(facts):
    for subject, other in {
        "compare": "our-model --catalog inputs/catalog.yaml --source-option root=inputs/model",
        "compare --collocate": "inputs/model --collocate --name ours",
        "compare with an atlas": "modelled --name theirs",
    }.items():
        result = _json(facts, subject, f"compare out {other}")
        facts.add_dataset(subject, oceanwind.open_atlas(result["comparison"]))
        facts.add_values(subject, {key: result[key] for key in ("entry", "mode", "height")})


def _checking(facts):
    stations = f"--stations inputs/buoys {MATCHUPS}"
    for subject, options in {
        "calibrate --stations": f"{stations} --missions SIM-A --high-wind 10 --breaks 2003",
        "calibrate --reference": f"--reference SIM-A {MATCHUPS} --window-minutes 120",
    }.items():
        result = _json(facts, subject, f"calibrate out {options}")
        facts.add_values(f"{subject} settings", result["settings"])
        facts.add_folder(subject, Path(result["folder"]))
        written = yaml.safe_load(Path(result["calibration"]).read_text())
        facts.add_json(f"{subject} calibration.yaml $", written)
    result = _json(facts, "validate", f"validate out {stations} --model inputs/model")
    facts.add_values("validate settings", result["settings"])
    facts.add_folder("validate", Path(result["folder"]))
    facts.add_json("catalog.yaml $", yaml.safe_load(Path("out/catalog.yaml").read_text()))


def _places(facts):
    for command, place in {"site": f"out {SITE}", "station": "inputs/buoys"}.items():
        result = _json(facts, command, f"{command} {place} --csv series.csv --tab climate.tab")
        facts.add_table(f"{command} --csv", Path("series.csv"))
        facts[f"{command} --tab position and sectors"].update(
            " ".join(line.split()) for line in Path("climate.tab").read_text().splitlines()[1:3]
        )
        units = {name: about["units"] for name, about in result["variables"].items()}
        facts.add_values(f"{command} units", units)


def _sharing(facts):
    coast = "coast out --points inputs/points.csv"
    few = "--variables mean_speed,return_level,mission_count"
    result = _json(facts, "coast", f"{coast} --out coast.csv")
    facts.add_values("coast", {"max_distance_km": result["max_distance_km"]})
    facts.add_table("coast", Path("coast.csv"))
    _json(facts, "coast", f"{coast} {few} --out coast.geojson")
    facts.add_json("coast.geojson $", json.loads(Path("coast.geojson").read_text()))
    _json(facts, "coast", f"{coast} {few} --out coast.nc")
    _json(facts, "export to NetCDF", f"export out {few} --out export.nc")
    for name in ("coast.nc", "export.nc"):
        facts.add_dataset(name, xr.load_dataset(name, decode_timedelta=False))
    _json(facts, "export to GeoTIFF", f"export out {few} --out export.tif")
    with tifffile.TiffFile("export.tif") as file:
        described = file.pages[0].tags["GDAL_METADATA"].value
    facts["export.tif bands"].update(re.findall(r'role="description">([^<]+)<', described))
    _json(facts, "report", "report modelled --out report")
    facts.add_folder("report", Path("report"))


def _recipes(facts):
    """Note every setting of each shipped recipe, as an atlas records it."""
    options = {"no recipe": ""}
    for path in sorted((CHECKOUT / "catalog/recipes").glob("*.yaml")):
        options[f"recipe {path.stem}"] = f"--recipe {path.stem}"
    for subject, option in options.items():
        _json(facts, "atlas of a model", f"atlas modelled {option}")
        facts.add_values(subject, json.loads(oceanwind.open_atlas("modelled").attrs["settings"]))


def _upkeep(facts):
    _json(facts, "verify", "verify modelled")
    # Superseded atlases are kept for their readers at first.
    for path in Path("modelled").rglob("*"):
        os.utime(path, (0, 0))
    result = _json(facts, "clean", "clean modelled")
    facts.add_values("clean", {"deleted": result["deleted"]})
    _json(facts, "clean --delete", "clean modelled --delete")
    for segment in Path("modelled/observations/segments").iterdir():
        segment.unlink()
    _json(facts, "verify of a damaged output", "verify modelled", status=1)


class _Interrupted(io.StringIO):
    def write(self, text):
        raise KeyboardInterrupt


def _failing(facts):
    for subject, line in {
        "no command": "",
        "--version": "--version",
        "--help": "run --help",
        "an unknown command": "frobnicate",
        "an unknown flag": "sources --frobnicate",
        "a missing flag": "run inputs/satellites",
        "text for a number": "atlas out --resolution fine",
        "an impossible setting": "atlas out --resolution 7",
        "an unknown recipe": "atlas out --recipe frobnicate",
        "a missing output": f"site nowhere {SITE}",
        "an unreadable file": "ingest inputs/satellites/tiles/truncated.nc --out broken",
    }.items():
        facts[f"{subject} exits with"].add(str(execute(line)[0]))
    facts["Ctrl-C exits with"].add(str(execute("sources --json", _Interrupted())[0]))

    with patch.dict(os.environ, OCEANWIND_CATALOG="inputs/catalog.yaml"):
        facts["OCEANWIND_CATALOG adds"].update({"our-model"} & set(oceanwind.sources()))
    for name in ("OCEANWIND_CLUSTER", "OCEANWIND_CLUSTER_TIMEOUT", "OCEANWIND_RETRIES"):
        with patch.dict(os.environ, {name: "nonsense"}):
            status = execute(f"index {STUDY}/satellites/altimeter --out {name}")[0]
        facts[f"nonsense in {name} exits with"].add(str(status))
