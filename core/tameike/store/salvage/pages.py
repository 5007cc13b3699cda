"""Read an SQLite file page by page, without SQLite, which stops at the first fault.

The layout is that of SQLite's "Database File Format". Its own `.recover` is no part of the
library, and Debian's shell is built without it.
"""

import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

_MAGIC = b"SQLite format 3\0"
_FILE_HEADER, _LOG_HEADER, _FRAME_HEADER = 100, 32, 24
_LOG_ORDERS = {0x377F0682: "<", 0x377F0683: ">"}
_PAGE_SIZES = [2**n for n in range(9, 17)]
_SAMPLED_BYTES = 2**19  # several pages of the largest size
_INDEX_INTERIOR, _TABLE_INTERIOR, _INDEX_LEAF, _TABLE_LEAF = 2, 5, 10, 13
_NUMBERS = {1: "b", 2: "h", 3: "3s", 4: "i", 5: "6s", 6: "q", 7: "d"}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_SMALLEST_CELL = 4
_MAPPED_ROOT, _MAPPED_FREE = b"\1\0\0\0\0", b"\2\0\0\0\0"
_LOCK_BYTE = 2**30  # the page that holds it is never used
_FAULTS = (ValueError, IndexError, struct.error)


class Cell(NamedTuple):
    rowid: int | None
    values: list[Any]


class Node(NamedTuple):
    """A page of a B-tree. Each cell lies between two children, in the order of the keys."""

    by_rowid: bool
    children: list[int]
    cells: list[Cell | None]
    """None for one that cannot be read. An interior page has none if it is `by_rowid`."""


class Pages:
    """The file as its last commit left it, with the write-ahead log laid over it."""

    def __init__(self, file: BinaryIO, log: BinaryIO | None) -> None:
        self._file, self._log = file, log
        self.size, self._frames = _committed(log) if log else (0, {})
        if not self._frames:
            self.size = _FILE_HEADER
            stated = (self.header_number(16) or 0) >> 16
            self.size = stated if stated in _PAGE_SIZES else max(_PAGE_SIZES, key=self._sound_pages)
        self.count = max([-(-file.seek(0, 2) // self.size), *self._frames])

    def header_number(self, offset: int) -> int | None:
        page = self._read(1)
        return int.from_bytes(page[offset : offset + 4]) if page.startswith(_MAGIC) else None

    def free(self) -> tuple[set[int], bool]:
        """The pages on the freelist, which may hold deleted rows, and whether that is all."""
        found, trunk = set[int](), self.header_number(32)
        with suppress(*_FAULTS):
            while trunk and trunk not in found:
                page = self._read(trunk)
                following, count = struct.unpack_from(">II", page)
                found.update([trunk, *struct.unpack_from(f">{count}I", page, 8)])
                trunk = following
        if len(found) == self.header_number(36):
            return found, True
        return found | set(self._mapped_as_free()), False

    def _mapped_as_free(self) -> Iterator[int]:
        """A file that shrinks by itself has a map of each page's kind and parent."""
        if not self._read(2).startswith(_MAPPED_ROOT):
            return
        entries, unused = self.size // 5, _LOCK_BYTE // self.size + 1
        for first in range(2, self.count, entries + 1):
            page = self._read(own := first + (first == unused))
            kinds = (page[5 * n : 5 * n + 5] for n in range(entries))
            yield from (own + 1 + n for n, kind in enumerate(kinds) if kind == _MAPPED_FREE)

    def node(self, number: int) -> Node | None:
        """None if the page is no part of a B-tree, or no longer looks like one."""
        page, start = self._read(number), _FILE_HEADER * (number == 1)
        try:
            kind, _, count, _, _, last_child = struct.unpack_from(">BHHHBI", page, start)
            is_leaf = kind in (_INDEX_LEAF, _TABLE_LEAF)
            places = struct.unpack_from(f">{count}H", page, start + (8 if is_leaf else 12))
        except _FAULTS:
            return None
        if not is_leaf and kind not in (_INDEX_INTERIOR, _TABLE_INTERIOR):
            return None
        children = [] if is_leaf else [int.from_bytes(page[at : at + 4]) for at in places]
        cells = [] if kind == _TABLE_INTERIOR else self._cells(page, start, places)
        children += [] if is_leaf else [last_child]
        return Node(kind in (_TABLE_INTERIOR, _TABLE_LEAF), children, cells)

    def _read(self, number: int) -> bytes:
        """Empty if there is no such page, or the disk cannot give it."""
        file, at = self._file, (number - 1) * self.size
        if self._log and number in self._frames:
            file, at = self._log, self._frames[number]
        try:
            file.seek(at)
            return file.read(self.size)
        except OSError:
            return b""

    def _sound_pages(self, size: int) -> int:
        self.size = size
        nodes = map(self.node, range(1, _SAMPLED_BYTES // size + 1))
        return sum(1 for node in nodes if node and node.cells and all(node.cells))

    def _cells(self, page: bytes, start: int, places: tuple[int, ...]) -> list[Cell | None]:
        """Damage that begins inside a cell shows only in the next, so both are given up."""
        found: list[tuple[Cell | None, int]] = []
        kind, spoiled, used = page[start], set(), 0
        for at in places:
            try:
                cell, end = self._cell(page, at + 4 * (kind == _INDEX_INTERIOR), kind)
                used += max(end - at, _SMALLEST_CELL)
            except _FAULTS:
                cell, end = None, 0
                spoiled.add(at)
            found.append((cell, end))
        if not spoiled and used != self._bytes_in_cells(page, start):
            found.append((None, 0))
        return [None if end in spoiled else cell for cell, end in found]

    def _bytes_in_cells(self, page: bytes, start: int) -> int:
        """By the page's own account of its free space."""
        block, _, content, free = struct.unpack_from(">HHHB", page, start + 1)
        before = 0
        while before < block <= len(page) - 4:
            before, (block, size) = block, struct.unpack_from(">HH", page, block)
            free += size
        return int(self.size - (content or 2**16) - free)

    def _cell(self, page: bytes, at: int, kind: int) -> tuple[Cell | None, int]:
        """And where it ends. None if the fault lies in its overflow pages."""
        rowid = None
        size, at = _varint(page, at)
        if kind == _TABLE_LEAF:
            rowid, at = _varint(page, at)
        local = self._local_bytes(size, kind)
        payload = page[at : at + local]
        layout = _layout(payload[: _varint(payload, 0)[0]])
        if layout.fields.size != size:
            raise ValueError("the record is not of its cell's size")
        if local == size:
            return Cell(rowid, _values(layout, payload)), at + local
        try:
            first = int.from_bytes(page[at + local : at + local + 4])
            cell = Cell(rowid, _values(layout, payload + self._overflow(first, size - local)))
        except _FAULTS:
            cell = None
        return cell, at + local + 4

    def _local_bytes(self, size: int, kind: int) -> int:
        most = self.size - 35 if kind == _TABLE_LEAF else (self.size - 12) * 64 // 255 - 23
        if size <= most:
            return size
        least = (self.size - 12) * 32 // 255 - 23
        even = least + (size - least) % (self.size - 4)
        return even if even <= most else least

    def _overflow(self, number: int, size: int) -> bytes:
        pieces = []
        for _ in range(0, size, self.size - 4):
            page = self._read(number)
            [number] = struct.unpack_from(">I", page)
            pieces.append(page[4:])
        if number:
            raise ValueError("the chain does not end with its record")
        return b"".join(pieces)[:size]


@contextmanager
def open_pages(path: Path) -> Iterator[Pages]:
    """Never while this process goes on using the file: closing it drops SQLite's locks on it."""
    log = path.with_name(f"{path.name}-wal")
    with ExitStack() as files:  # unbuffered, so that a bad sector costs only its own page
        file = files.enter_context(path.open("rb", buffering=0))
        frames = files.enter_context(log.open("rb", buffering=0)) if log.exists() else None
        yield Pages(file, frames)


def _committed(log: BinaryIO) -> tuple[int, dict[int, int]]:
    """The page size, and where each page's newest committed content lies in the log."""
    size, done, pending = 0, {}, {}
    with suppress(OSError, KeyError, struct.error):  # the log ends at its first fault
        header = log.read(_LOG_HEADER)
        magic, _, size = struct.unpack_from(">III", header)
        order = _LOG_ORDERS[magic]
        sums = _checksum(order, header[:24], (0, 0))
        while size in _PAGE_SIZES and (frame := log.read(_FRAME_HEADER + size)):
            number, commits, salts, *stated = struct.unpack_from(">II8sII", frame)
            sums = _checksum(order, frame[:8] + frame[_FRAME_HEADER:], sums)
            if salts != header[16:24] or list(sums) != stated:
                break
            pending[number] = log.tell() - size
            if commits:
                done.update(pending)
                pending.clear()
    return size, done


def _checksum(order: str, content: bytes, sums: tuple[int, int]) -> tuple[int, int]:
    first, second = sums
    for even, odd in struct.iter_unpack(f"{order}II", content):
        first = (first + even + second) & 0xFFFFFFFF
        second = (second + odd + first) & 0xFFFFFFFF
    return first, second


def _varint(content: bytes, at: int) -> tuple[int, int]:
    """The number, and where it ends."""
    value = 0
    for place in range(at, at + 8):
        value = value << 7 | content[place] & 127
        if content[place] < 128:
            return value, place + 1
    value = value << 8 | content[at + 8]
    return value - (value >> 63 << 64), at + 9


class _Layout(NamedTuple):
    fields: struct.Struct
    unfinished: list[tuple[int, int]]
    """The place and the serial type of each value that `fields` leaves as bytes, but for blobs."""


@lru_cache(maxsize=4096)
def _layout(header: bytes) -> _Layout:
    codes, unfinished, at = list[str](), [], _varint(header, 0)[1]
    while at < len(header):
        serial, at = _varint(header, at)
        if serial in _CONSTANTS or serial in (3, 5) or (serial > 12 and serial % 2):
            unfinished.append((len(codes), serial))
        length = 0 if serial in _CONSTANTS else (serial - 12) // 2
        codes.append(_NUMBERS.get(serial) or f"{length}s")  # the reserved 10 and 11 are refused
    return _Layout(struct.Struct(f">{len(header)}x{''.join(codes)}"), unfinished)


def _values(layout: _Layout, payload: bytes) -> list[Any]:
    values = list(layout.fields.unpack(payload))
    for at, serial in layout.unfinished:
        if serial in _CONSTANTS:
            values[at] = _CONSTANTS[serial]
        elif serial < 12:
            values[at] = int.from_bytes(values[at], signed=True)
        elif values[at].endswith(bytes(8)):
            raise ValueError("the text runs into a blank sector")
        else:
            values[at] = values[at].decode()
    return values
