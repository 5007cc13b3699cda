"""Write a page of rows as JSON or CSV, a batch at a time, so that it is never whole in memory."""

import re
from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct, json, structs

from tameike.files.writing import csv_cell
from tameike.store.right_of_way import giving_way

Batches = Iterable[Sequence[Struct]]
_ROWS_A_STEP = 200  # msgspec holds the interpreter for the whole of a call
_NUMBERS = {float, int, bool, type(None)}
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
        yield "".join(map(_table, _steps(rows))).encode()


def _steps(rows: Sequence[Struct]) -> Iterator[Sequence[Struct]]:
    return giving_way(rows[n : n + _ROWS_A_STEP] for n in range(0, len(rows), _ROWS_A_STEP))


def _table(rows: Sequence[Struct]) -> str:
    columns = map(_cells, zip(*map(structs.astuple, rows), strict=True))
    return _lines(zip(*columns, strict=True))


def _cells(column: tuple[object, ...]) -> Iterable[str]:
    """Numbers are written as in the JSON. The csv module would take several times as long."""
    if _NUMBERS.issuperset(map(type, column)):
        return json.encode(column)[1:-1].replace(b"null", b"").decode().split(",")
    return map({value: _text(value) for value in set(column)}.__getitem__, column)


def _text(value: object) -> str:
    if isinstance(value, tuple):
        value = " ".join(value)
    text = "" if value is None else str(csv_cell(value))
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def _lines(rows: Iterable[Iterable[str]]) -> str:
    return "\r\n".join(map(",".join, rows)) + "\r\n"
