"""Naming a stored result or a compiled kernel by all the code that can change it."""

import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from oceanwind.version import __version__

_PACKAGE = Path(__file__).parent
_DATA_OF_LIBRARY = re.compile(rb'distribution\("([\w-]+)"\)')
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_FOR_TYPES_OR_PEOPLE = re.compile(r"\nif TYPE_CHECKING:(?:\n+ .*)+|#.*")


def code_digest(module_file: str | Path) -> str:
    """Hash a module, all that it imports from this package at any depth, and their libraries.

    The files are read at each call, as a new worker would read them. Where they lie and how
    their lines end make no difference, so every machine gives one build the same name.
    """
    texts = modules_behind(Path(module_file)).values()
    libraries = {name.partition(".")[0] for text in texts for name in _imports(text)}
    libraries |= {name.decode() for text in texts for name in _DATA_OF_LIBRARY.findall(text)}
    versions = [__version__, *map(_version_of, sorted(libraries - {"oceanwind"}))]
    content = b"\0".join([" ".join(filter(None, versions)).encode(), *sorted(texts)])
    return hashlib.sha256(content).hexdigest()[:20]


def modules_behind(module_file: Path) -> dict[Path, bytes]:
    """Return the text of a module and of every module of this package that it can reach."""
    texts: dict[Path, bytes] = {}
    packages = [folder for folder in module_file.parents if folder.is_relative_to(_PACKAGE)]
    waiting = {module_file, *(folder / "__init__.py" for folder in packages[:-1])}
    tried = set(waiting)
    while waiting:
        path = waiting.pop()
        if path.is_file():
            texts[path] = path.read_bytes().replace(b"\r\n", b"\n")
            new = _may_run(texts[path], path, _PACKAGE) - tried
            waiting |= new
            tried |= new
    return texts


@cache
def _may_run(text: bytes, importer: Path, package: Path) -> frozenset[Path]:
    return frozenset(file for name in _imports(text) for file in _files_of(name, importer, package))


@cache
def _imports(text: bytes) -> frozenset[str]:
    """Return the dotted name of everything that a module imports, inside functions too.

    Parsing would take longer than importing, and the linter allows one statement to a line.
    """
    names = set()
    for module, members in _IMPORT.findall(_FOR_TYPES_OR_PEOPLE.sub("", text.decode())):
        start = module if module.endswith(".") or not module else f"{module}."
        names |= {
            start + each.split()[0] for each in members.strip("()").split(",") if each.strip()
        }
    return frozenset(names)


def _files_of(name: str, importer: Path, package: Path) -> Iterator[Path]:
    """Yield the files that importing `name` may run. Its last part can be a module or not."""
    parts = name.lstrip(".").split(".")
    if name.startswith("."):
        folder = importer.parents[len(name) - len(name.lstrip(".")) - 1]
    elif parts.pop(0) == "oceanwind":
        folder = package
    else:
        return
    for part in parts:
        yield folder / f"{part}.py"
        folder /= part
        yield folder / "__init__.py"


@cache
def _version_of(library: str) -> str:
    if library in sys.stdlib_module_names:
        return ""
    try:
        return f"{library}={metadata.version(library)}"
    except (metadata.PackageNotFoundError, ValueError):
        return ""
