"""What a section of the report is made of. All text here is plain, and the page escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Picture:
    name: str
    """The file's name, without folder or ending."""
    title: str
    caption: str
    png: bytes
    full_width: bool = True


@dataclass(frozen=True)
class PageTable:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    numeric: bool = True
    """Whether the columns after the first hold numbers, which are set flush right."""
    folded: bool = False


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    text: str
    items: Sequence[Picture | PageTable]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    units: str
    detail: str
    doubt: str = ""
