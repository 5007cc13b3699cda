"""Print results: tables for people, JSON for programs; remarks and progress on standard error."""

import json
import sys
import unicodedata
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any, NamedTuple

from tameike.language import number, say


class Column(NamedTuple):
    heading: str
    """Translated when it is printed, as is the unit."""
    value: str | Callable[[Any], Any]
    """A record's field, or a function of the record."""
    digits: int | None = None
    """None for text."""
    unit: str = ""


def show(
    args: Namespace, result: object, text: str | Callable[[], object], notes: Iterable[str] = ()
) -> None:
    """The result as JSON if that was asked for, or else `text`, which may be what prints it."""
    if args.json:
        indent = 2 if sys.stdout.isatty() else None
        print(json.dumps(plain(result), ensure_ascii=False, allow_nan=False, indent=indent))
    elif isinstance(text, str):
        print(text)
    else:
        text()
    note(*notes)


def without(result: NamedTuple, *names: str) -> dict[str, Any]:
    """For JSON that has only some of a result's fields. `from_` is the key "from"."""
    return {key.rstrip("_"): item for key, item in result._asdict().items() if key not in names}


def plain(value: Any) -> Any:
    """Dataclasses and named tuples become dicts, and dates ISO text, all the way down."""
    if value is None or isinstance(value, str | float | int):
        return value
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if names := getattr(value, "_fields", None) or getattr(value, "__dataclass_fields__", None):
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.isoformat() if isinstance(value, date) else str(value)


def note(*texts: str) -> None:
    for text in texts:
        print(say("note: {}", text), file=sys.stderr)


def print_columns(records: Iterable[Any], *columns: Column) -> None:
    def cell(record: Any, column: Column) -> str:
        key = column.value
        value = getattr(record, key) if isinstance(key, str) else key(record)
        if column.digits is None or isinstance(value, str):
            return "-" if value is None else str(value)
        return number(value, column.digits)

    rows = [[say(column.heading) for column in columns]]
    if any(column.unit for column in columns):
        rows.append([say(column.unit) for column in columns])
    rows += [[cell(record, column) for column in columns] for record in records]
    print_table(rows, "".join("<" if column.digits is None else ">" for column in columns))


def print_table(rows: Sequence[Sequence[str]], align: str) -> None:
    """`align` has < or > for each column."""
    rows = [[_printable(cell) for cell in row] for row in rows]
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = []
        for cell, room, side in zip(row, widths, align, strict=True):
            padding = " " * (room - width(cell))
            cells.append(cell + padding if side == "<" else padding + cell)
        print("  ".join(cells).rstrip())


def _printable(text: str) -> str:
    """Text from a message or a file must not steer the terminal."""
    return "".join(" " if unicodedata.category(char) == "Cc" else char for char in text)


def width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)


@contextmanager
def progress_bar(unit: str = "", **style: Any) -> Iterator[Callable[[float, float], None]]:
    """For work that takes over a second. Yields an app function's `progress`; `style` is tqdm's."""
    from tqdm import tqdm

    def advance(done: float, total: float) -> None:
        bar.total = total
        bar.update(done - bar.n)

    with tqdm(delay=1, leave=False, disable=None, unit=unit, **style) as bar:
        yield advance
