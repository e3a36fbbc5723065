"""The blocks in which HDF5 keeps a NetCDF-4 file's metadata, read straight from its bytes.

Only what the NetCDF library writes is known here, after the HDF5 File Format Specification 3.0.
Every checksum is verified, and anything unexpected is left to HDF5 itself.
"""

from collections import defaultdict
from collections.abc import Iterator
from struct import unpack_from
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import inlined_kernel, kernel

NOWHERE = 2**64 - 1

_CONTINUATION, _SHARED = 0x10, 2
_MOST_BLOCKS = 1000
_WORD = 2**32 - 1


class UnusualError(Exception):
    """A file uses a part of the format that is not known here, or is damaged."""


def expect(condition: object) -> None:
    if not condition:
        raise UnusualError


def integer(content: bytes, start: int, size: int = 8) -> int:
    return int.from_bytes(content[start : start + size], "little")


class Blocks:
    """Addresses and lengths have 8 bytes. Reading past the end raises a built-in error."""

    def __init__(self, content: bytes) -> None:
        self.content, self._bytes = content, np.frombuffer(content, np.uint8)

    def root(self) -> int:
        """Return the address of the root group's header."""
        if self.content[8] == 0:
            sizes, (base, _, end, _, _, root) = (
                self.content[13:15],
                unpack_from("<6Q", self.content, 24),
            )
        else:
            expect(self.content[8] == 2)
            self._check(0, 44, b"")
            sizes, (base, _, end, root) = self.content[9:11], unpack_from("<4Q", self.content, 12)
        expect(sizes == b"\x08\x08" and base == 0 and end <= len(self.content))
        return int(root)

    def messages(self, address: int) -> dict[int, list[bytes]]:
        """Return an object header's messages by their type."""
        content = self.content
        flags = content[address + 5]
        start = address + 6 + 16 * bool(flags & 0x20) + 4 * bool(flags & 0x10)
        width, prefix = 1 << (flags & 3), 6 if flags & 4 else 4
        end = start + width + integer(content, start, width)
        self._check(address, end, b"OHDR\x02")
        found, parts = defaultdict(list), [(start + width, end)]
        for position, end in parts:
            while position + prefix <= end:
                kind, size, own = unpack_from("<BHB", content, position)
                position += prefix + size
                expect(position <= end and not own & _SHARED)
                found[kind].append(content[position - size : position])
                if kind == _CONTINUATION:
                    block, length = unpack_from("<2Q", found[kind][-1])
                    self._check(block, block + length - 4, b"OCHK")
                    parts.append((block + 4, block + length - 4))
                    expect(len(parts) < _MOST_BLOCKS)
        return found

    def heap_messages(self, heap: int, tree: int) -> Iterator[bytes]:
        """Yield the links or attributes that are too many for their header, from a fractal heap."""
        if heap == NOWHERE:
            return
        self._check(heap, heap + 142, b"FRHP\x00")
        id_size, filters, flags = unpack_from("<HHB", self.content, heap + 5)
        expect(not filters and flags & 2)
        offset_size = -(-integer(self.content, heap + 128, 2) // 8)
        blocks = list(self._direct_blocks(heap, offset_size))
        for record in self._records(tree):
            # A link's record has a hash before its id, and an attribute's has flags after.
            is_link = len(record) == 4 + id_size
            own = record[4:] if is_link else record[:id_size]
            expect(own[0] == 0 and (is_link or not record[id_size] & _SHARED))
            offset, length = integer(own, 1, offset_size), integer(own, 1 + offset_size)
            [start] = [
                at + offset - low for low, high, at in blocks if low <= offset <= high - length
            ]
            yield self.content[start : start + length]

    def _direct_blocks(self, heap: int, offset_size: int) -> Iterator[tuple[int, int, int]]:
        """Yield the first offset in the heap, the one past the last, and the address of each."""
        width, first_size, largest, _, _, root, rows = unpack_from(
            "<HQQHHQH", self.content, heap + 110
        )
        prefix, addresses = 13 + offset_size, (root,)
        if rows:
            self._check(root, root + prefix + 8 * rows * width, b"FHIB\x00")
            addresses = unpack_from(f"<{rows * width}Q", self.content, root + prefix)
        offset = 0
        for number, address in enumerate(addresses):
            size = first_size << max(number // width - 1, 0)
            if address != NOWHERE:
                # Its checksum stands within it, and is taken as zero.
                block = self._bytes[address : address + size].copy()
                block[prefix : prefix + 4] = 0
                block.flags.writeable = False
                expect(size <= largest and self.content.startswith(b"FHDB\x00", address))
                expect(lookup3(block) == integer(self.content, address + prefix, 4))
                yield offset, offset + size, address
            offset += size

    def _records(self, tree: int) -> list[bytes]:
        """Return those of a B-tree of version 2 with one or two levels."""
        self._check(tree, tree + 34, b"BTHD\x00")
        node_size, size, depth, root, count, total = unpack_from(
            "<IHH2xQHQ", self.content, tree + 6
        )
        expect(depth < 2 and 0 < node_size < 256 * size)

        def of_node(node: int, count: int, is_leaf: bool) -> list[bytes]:
            end = node + 6 + count * size
            children = () if is_leaf else range(end, end + 9 * (count + 1), 9)
            self._check(node, end + 9 * len(children), b"BTLF\x00" if is_leaf else b"BTIN\x00")
            records = [self.content[at : at + size] for at in range(node + 6, end, size)]
            for child in children:
                records += of_node(integer(self.content, child), self.content[child + 8], True)
            return records

        records = of_node(root, count, depth == 0) if total else []
        expect(len(records) == total)
        return records

    def chunks(self, tree: int, rank: int, above: int = 4) -> Iterator[tuple[int, ...]]:
        """Yield each chunk's size, filter mask, corner and address, from a B-tree of version 1."""
        level, count = unpack_from("<BH", self.content, tree + 5)
        expect(self.content.startswith(b"TREE\x01", tree) and level < above)
        step = 24 + 8 * rank
        for start in range(tree + 24, tree + 24 + count * step, step):
            entry = unpack_from(f"<II{rank}Q8xQ", self.content, start)
            yield from self.chunks(entry[-1], rank, level) if level else [entry]

    def heap_object(self, collection: int, index: int) -> bytes:
        """Return a value of varying length from a global heap."""
        expect(self.content.startswith(b"GCOL\x01", collection))
        position, end = collection + 16, collection + integer(self.content, collection + 8)
        while position < end:
            number, size = unpack_from("<H6xQ", self.content, position)
            expect(number)
            if number == index:
                return self.content[position + 16 : position + 16 + size]
            position += 16 + -(-size // 8) * 8
        raise UnusualError

    def _check(self, start: int, end: int, signature: bytes) -> None:
        expect(start < end <= len(self.content) - 4 and self.content.startswith(signature, start))
        expect(lookup3(self._bytes[start:end]) == integer(self.content, end, 4))


@kernel
def lookup3(block: NDArray[np.uint8]) -> int:
    """Return Bob Jenkins's hash of at least one byte, which is HDF5's checksum.

    >>> hex(lookup3(np.frombuffer(b"Four score and seven years ago", np.uint8)))
    '0x17770551'
    """
    a = b = c = 0xDEADBEEF + block.size
    for start in range(0, block.size, 12):
        for i in range(start, min(start + 4, block.size)):
            shift = 8 * (i - start)
            a += _byte(block, i) << shift
            b += _byte(block, i + 4) << shift
            c += _byte(block, i + 8) << shift
        a, b, c = a & _WORD, b & _WORD, c & _WORD
        # The method does each step to the next of the three words, so here they take turns.
        if start + 12 < block.size:
            for bits in (4, 6, 8, 16, 19, 4):
                mixed = (a - c) ^ (c << bits | c >> 32 - bits)
                a, b, c = b, c + b & _WORD, mixed & _WORD
    for bits in (14, 11, 25, 16, 4, 14, 24):
        mixed = (c ^ b) - (b << bits | b >> 32 - bits)
        a, b, c = b, mixed & _WORD, a
    return b


@inlined_kernel
def _byte(block: NDArray[np.uint8], index: int) -> Any:
    return np.int64(block[index]) if index < block.size else 0
