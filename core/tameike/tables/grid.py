"""A file as rows of text cells, before anything is known about what they mean."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from tameike.errors import InputError
from tameike.text import decode, read_bytes

LIMIT_MB = 64
LIMIT_ROWS = 2_000_000
LIMIT_COLUMNS = 2000
LIMIT_UNZIPPED_MB = 300

_MINUS_SIGNS = str.maketrans(dict.fromkeys("−‐‑‒–—", "-") | dict.fromkeys("\u200b\ufeff"))


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    """One way to see a file as rows: a separator for text, a sheet for a workbook."""

    separator: str | None
    sheet: str | None
    rows: Callable[[], Iterator[Row]]


def grids(path: Path) -> list[Grid]:
    data = read_bytes(path, LIMIT_MB)
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls file or has a password. Save it as .xlsx or CSV", path)
    text = decode(data, path)
    if text.count("\n") > LIMIT_ROWS:
        raise InputError(f"has more rows than the limit of {LIMIT_ROWS:,}", path)
    head = text[:50_000]
    separators = sorted("\t;,", key=head.count, reverse=True)
    return [Grid(mark, None, _text_rows(text, mark, path)) for mark in separators]


def clean(cell: str) -> str:
    """Without padding, and with full-width letters, digits and signs made plain."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_MINUS_SIGNS)
    return cell.strip()


def filled_down(cells: list[str]) -> Iterator[str]:
    """With each blank standing for the cell above it."""
    above = ""
    for cell in cells:
        yield (above := cell or above)


def _text_rows(text: str, separator: str, path: Path) -> Callable[[], Iterator[Row]]:
    def rows() -> Iterator[Row]:
        lines = (match[0] for match in re.finditer(r".*\n|.+", text))
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                # A note may span lines, but not swallow the rows below it.
                if reader.line_num > line and any(_holds_rows(c, separator) for c in cells):
                    raise InputError('a quotation mark (") is opened and not closed', path, line)
                if row := _row(line, cells, path):
                    yield row
                line = reader.line_num + 1
        except csv.Error:
            cause = 'a cell is too long, or a quotation mark (") is opened and not closed'
            raise InputError(cause, path, line) from None

    return rows


def _holds_rows(cell: str, separator: str) -> bool:
    return re.search(rf"\n[0-9][^\n{separator}]*{separator}\s*-?[0-9]", cell) is not None


def _row(line: int, cells: list[str], path: Path) -> Row | None:
    if len(cells) > LIMIT_COLUMNS:
        if any(cells[LIMIT_COLUMNS:]):
            raise InputError(f"has more columns than the limit of {LIMIT_COLUMNS:,}", path, line)
        del cells[LIMIT_COLUMNS:]
    cleaned = [clean(cell) for cell in cells]
    return Row(line, cleaned) if any(cleaned) else None


def _sheets(data: bytes, path: Path) -> list[Grid]:
    from openpyxl import load_workbook  # slow to import, and most files are text

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unzipped = sum(member.file_size for member in archive.infolist())
        if unzipped > LIMIT_UNZIPPED_MB * 1_000_000:
            raise InputError(f"unpacks to more than the limit of {LIMIT_UNZIPPED_MB} MB", path)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets many kinds through
        raise InputError(f"is not a readable .xlsx workbook ({error})", path) from None

    def sheet_grid(name: str) -> Grid:
        def rows() -> Iterator[Row]:
            sheet = book[name]
            sheet.reset_dimensions()  # some programs misstate them
            return _sheet_rows((tuple(map(_shown, cells)) for cells in sheet.iter_rows()), path)

        return Grid(None, name, rows)

    return [sheet_grid(sheet.title) for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _shown(cell: Any) -> object:
    """A cell that shows 5% holds 0.05."""
    if isinstance(cell.value, float) and cell.number_format.endswith("%"):
        return f"{cell.value * 100:.12g}%"
    return cell.value


def _sheet_rows(values: Iterable[tuple[object, ...]], path: Path) -> Iterator[Row]:
    try:
        for line, cells in enumerate(values, 1):
            if line > LIMIT_ROWS:
                raise InputError(f"has more rows than the limit of {LIMIT_ROWS:,}", path)
            if row := _row(line, [_cell_text(cell) for cell in cells], path):
                yield row
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is a damaged .xlsx workbook ({error})", path) from None


def _cell_text(value: object) -> str:
    match value:
        case None:
            return ""
        case datetime():
            # A spreadsheet keeps times as fractions of a day, so 01:00 may be 00:59:59.999.
            moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
            return "24:00" if moment.isoformat() == "1900-01-01T00:00:00" else moment.isoformat(" ")
        case time():
            return _cell_text(datetime.combine(date.min, value) - datetime.min)  # noqa: DTZ901
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        case float() if value.is_integer():
            return str(int(value))
    return str(value)
