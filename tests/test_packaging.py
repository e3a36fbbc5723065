import re
import subprocess
import sys
import zipfile
from pathlib import Path

import oceanwind
from oceanwind.cli.main import app

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_source_file_and_the_catalog(tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        tmp_path,
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = set(wheel.namelist())
    for folder, inside in (("pipelines/oceanwind", "oceanwind"), ("catalog", "oceanwind/catalog")):
        paths = [path for path in (ROOT / folder).rglob("*.*") if "__pycache__" not in path.parts]
        assert {f"{inside}/{path.relative_to(ROOT / folder)}" for path in paths} <= names


def test_every_command_is_a_function_of_the_same_name():
    commands = {command.name or command.callback.__name__ for command in app.registered_commands}
    assert set(oceanwind.__all__) - commands == {"OceanwindError", "open_atlas", "return_levels"}
    assert all(callable(getattr(oceanwind, name)) for name in commands)


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]*))?\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name} links to {target}"
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", linked.read_text())
                anchors = [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
                assert anchor in anchors, f"{page.name} links to {target}#{anchor}"
