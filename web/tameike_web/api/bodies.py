"""Write a page of rows as JSON or CSV, a batch at a time, so that it is never whole in memory."""

import re
from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct, json, structs

from tameike.files.writing import csv_cell
from tameike.store.right_of_way import giving_way

Batches = Iterable[Sequence[Struct]]
_ROWS_A_STEP = 200  # msgspec holds the interpreter for the whole of a call
_PLAIN = re.compile(rb"(?:[0-9a-z][\w:+ -]*+|\n)*+")  # as times and flags are, one to a line
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def as_json(empty: Struct, batches: Batches) -> Iterator[bytes]:
    """`empty` is the body with no rows in its last field."""
    yield json.encode(empty).removesuffix(b"]}")
    for number, rows in enumerate(batches):
        yield b"," * bool(number) + b",".join(json.encode(some)[1:-1] for some in _steps(rows))
    yield b"]}"


def as_csv(row: type[Struct], batches: Batches, *, marked: bool) -> Iterator[bytes]:
    """`marked` starts it with a byte-order mark, without which Excel in Japan misreads UTF-8."""
    yield _lines([row.__struct_fields__]).encode("utf-8-sig" if marked else "utf-8")
    for rows in batches:
        yield b"".join(map(_table, _steps(rows)))


def _steps(rows: Sequence[Struct]) -> Iterator[Sequence[Struct]]:
    return giving_way(rows[n : n + _ROWS_A_STEP] for n in range(0, len(rows), _ROWS_A_STEP))


def _table(rows: Sequence[Struct]) -> bytes:
    """Rows of numbers and plain words are their JSON less its marks, which is far quicker."""
    cells = list(map(structs.astuple, rows))
    text = json.encode(cells)
    words = b"\n".join(text.split(b'"')[1::2])
    if text.count(b"[") == len(rows) + 1 and b"null" not in words and _PLAIN.fullmatch(words):
        lines = text[2:-2].replace(b"],[", b"\r\n")
        return lines.replace(b'"', b"").replace(b"null", b"") + b"\r\n"
    return _lines(map(_text, row) for row in cells).encode()


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return json.encode(value).replace(b"null", b"").decode()
    if isinstance(value, tuple):
        value = " ".join(value)
    text = "" if value is None else str(csv_cell(value))
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def _lines(rows: Iterable[Iterable[str]]) -> str:
    return "\r\n".join(map(",".join, rows)) + "\r\n"
