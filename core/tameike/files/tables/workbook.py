"""An xlsx workbook's visible sheets, as rows of text."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from functools import cache, partial
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from tameike.language import say
from tameike.language.errors import InputError

LIMIT_UNZIPPED_MB = 300
LIMIT_CELLS = 40_000_000

_FAR_COLUMN = re.compile(rb'c r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)>')
_ROW = re.compile(rb' r="[A-Z]+([0-9]{1,9})"')


def sheets(data: bytes, path: Path) -> dict[str, Callable[[], Iterator[list[str]]]]:
    """For each sheet, a function that gives its rows from the first."""
    try:
        _check_size(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except (zipfile.BadZipFile, zlib.error, CalamineError, RuntimeError, EOFError) as error:
        raise InputError(say("is not a readable .xlsx workbook ({})", error), path) from None

    @cache
    def sheet(name: str) -> CalamineSheet:
        try:
            return book.get_sheet_by_name(name)
        except CalamineError as error:
            raise InputError(say("is a damaged .xlsx workbook ({})", error), path) from None

    def rows(name: str) -> Iterator[list[str]]:
        if sheet(name).start is not None:
            for cells in sheet(name).iter_rows():
                yield [_text(cell) for cell in cells]

    visible = (one.name for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible)
    return {name: partial(rows, name) for name in visible}


def _check_size(data: bytes, path: Path) -> None:
    """The reader holds a sheet as a full rectangle, so one far-flung cell could fill the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LIMIT_UNZIPPED_MB * 1_000_000:
            raise InputError(
                say("unpacks to more than the limit of {} MB", LIMIT_UNZIPPED_MB), path
            )
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            xml = archive.read(name)
            last_value = max(xml.rfind(b"v>"), xml.rfind(b"is>"), 0)
            last_row = _ROW.match(xml, max(xml.rfind(b' r="', 0, last_value), 0))
            letters = max(_FAR_COLUMN.findall(xml), key=lambda one: (len(one), one), default=b"Z")
            columns = sum((byte - 64) * 26**place for place, byte in enumerate(reversed(letters)))
            if last_row and int(last_row[1]) * columns > LIMIT_CELLS:
                corner = f"{letters.decode()}{int(last_row[1])}"
                cause = say("has cells out to {}, more than the limit of {:,}", corner, LIMIT_CELLS)
                raise InputError(cause, path)


def _text(value: object) -> str:
    match value:
        case str():
            return value
        case float():
            return str(int(value)) if value.is_integer() else str(value)
        case datetime():
            # A spreadsheet keeps times as fractions of a day, so 01:00 may be 00:59:59.999.
            return (value + timedelta(seconds=0.5)).replace(microsecond=0).isoformat(" ")
        case time():
            seconds = value.second + value.microsecond / 1e6
            return _text(timedelta(hours=value.hour, minutes=value.minute, seconds=seconds))
        case timedelta():
            minutes, whole_seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{whole_seconds:02}"
    # 24:00 under a plain time format is day 1 of the spreadsheet's calendar.
    return "24:00" if str(value) in ("1900-01-01", "1899-12-31") else str(value)
