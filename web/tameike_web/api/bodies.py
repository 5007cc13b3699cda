"""Write a page of rows as JSON or CSV, a batch at a time, so that it is never whole in memory."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct, json, structs

from tameike.files.writing import csv_cell

Batches = Iterable[Sequence[Struct]]


def as_json(empty: Struct, batches: Batches) -> Iterator[bytes]:
    """`empty` is the body with no rows in its last field."""
    yield json.encode(empty).removesuffix(b"]}")
    for number, rows in enumerate(batches):
        yield b"," * bool(number) + json.encode(rows)[1:-1]
    yield b"]}"


def as_csv(row: type[Struct], batches: Batches, *, marked: bool) -> Iterator[bytes]:
    """`marked` starts it with a byte-order mark, without which Excel in Japan misreads UTF-8."""
    yield _lines([row.__struct_fields__]).encode("utf-8-sig" if marked else "utf-8")
    for rows in batches:
        columns = map(_cells, zip(*map(structs.astuple, rows), strict=True))
        yield _lines(zip(*columns, strict=True)).encode()


def _cells(column: tuple[object, ...]) -> Iterable[object]:
    """A column at a time, since most are empty or hold only numbers."""
    if column.count(None) == len(column):
        return column
    if isinstance(column[0], tuple):
        column = tuple(" ".join(words) for words in column)  # type: ignore[arg-type]
    return map(csv_cell, column)


def _lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
