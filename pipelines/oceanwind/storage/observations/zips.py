"""Uncompressed zips, any run of whose members can be read and checked without the rest.

The standard library's writer spends longer on a segment than compressing its columns takes.
"""

import struct

from deflate import crc32

_LOCAL, _CENTRAL, _END = b"PK\x03\x04", b"PK\x01\x02", b"PK\x05\x06"
# Version needed, flags, method, time, date, checksum, both sizes, lengths of name and extra field.
_MEMBER = struct.Struct("<5H3I2H")
_VERSION, _FIRST_DATE = 20, 33
_HEADER_BYTES = len(_LOCAL) + _MEMBER.size


class ZipWriter:
    """Holds up to 65,535 members and 4 GiB, which is many times any segment."""

    def __init__(self) -> None:
        self.size = 0
        self._parts: list[bytes] = []
        self._directory: list[bytes] = []

    def add(self, name: str, content: bytes) -> None:
        label, size = name.encode("ascii"), len(content)
        member = _MEMBER.pack(
            _VERSION, 0, 0, 0, _FIRST_DATE, crc32(content), size, size, len(label), 0
        )
        self._directory.append(
            _CENTRAL
            + struct.pack("<H", _VERSION)
            + member
            + struct.pack("<10xI", self.size)
            + label
        )
        self._parts += [_LOCAL + member + label, content]
        self.size += _HEADER_BYTES + len(label) + size

    def finish(self) -> bytes:
        count, directory = len(self._directory), b"".join(self._directory)
        end = _END + struct.pack("<4x2H2I2x", count, count, len(directory), self.size)
        return b"".join([*self._parts, directory, end])


def members(content: bytes) -> list[memoryview] | None:
    """Return the members in a part of a zip, or None unless it is all sound members."""
    view, position, found = memoryview(content), 0, []
    while position + _HEADER_BYTES <= len(view):
        *_, checksum, size, _, name, extra = _MEMBER.unpack_from(view, position + len(_LOCAL))
        start = position + _HEADER_BYTES + name + extra
        member = view[start : start + size]
        if not content.startswith(_LOCAL, position) or crc32(member) != checksum:
            return None
        found.append(member)
        position = start + size
    return found if position == len(view) else None
