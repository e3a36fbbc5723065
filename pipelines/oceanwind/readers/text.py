"""Text files in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(content: bytes) -> str:
    """Return the text with plain newlines, and without a byte-order mark or DOS end mark.

    >>> decode_text("5 m/s at 10°\\r\\n".encode("utf-16")), decode_text(b"10\\xb0")
    ('5 m/s at 10°\\n', '10°')
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def parse_xml(content: bytes) -> Element | None:
    """Return the root element, or None if the text is not XML or defines entities."""
    try:
        root: Element = fromstring(re.sub(r"^<\?xml.*?\?>", "", decode_text(content).lstrip()))
    except (ParseError, DefusedXmlException):
        return None
    return root
