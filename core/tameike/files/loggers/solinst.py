"""What is particular to Solinst's Levelogger and Barologger files, in XLE and CSV."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

from tameike.files.tables import Column, Hints, Table
from tameike.files.tables.grid import LIMIT_MB, clean
from tameike.files.tables.headings import parse_heading
from tameike.language import say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike.physics.units import find_unit

_MARK = "Serial_number:"


def is_solinst(table: Table) -> bool:
    return any(row[0].lower().startswith(_MARK.lower()) for row in table.preamble)


def with_units(table: Table) -> Table:
    """In the CSV, each channel's name and then "UNIT: m" stand on lines above the headings."""
    units = {
        parse_heading(name[0]).key: find_unit(unit[0])
        for name, unit in pairwise(table.preamble)
        if unit[0].upper().startswith("UNIT")
    }
    columns = [replace(c, unit=c.unit or units.get(c.key)) for c in table.columns]
    return replace(table, columns=columns)


def read_xle(path: Path, hints: Hints) -> Table:
    """Decoded before it is parsed, because the software writes Latin-1 and does not say so."""
    text = decode(read_bytes(path, LIMIT_MB), path)
    if "<!DOCTYPE" in text:
        raise InputError(say("has a DOCTYPE, which no XLE file has"), path)
    try:
        root = ElementTree.fromstring(re.sub(r"<\?xml[^>]*>", "", text, count=1))
    except ElementTree.ParseError as error:
        cause = say("is cut short or is no XML ({})", str(error).partition(":")[0])
        raise InputError(cause, path, error.position[0]) from None
    logs = root.findall("Data/Log")
    if not logs:
        cause = say("has no <Log> entries: it is not a Solinst XLE file with readings")
        raise InputError(cause, path)

    columns: list[Column] = []

    def add(heading: str, tag: str, unit: str = "") -> None:
        cells = [clean(log.findtext(tag) or "") for log in logs]
        key = parse_heading(heading).key
        columns.append(Column(len(columns) + 1, heading, key, find_unit(clean(unit)), cells))

    add("Date", "Date")
    add("Time", "Time")
    for header in root:
        if channel := re.fullmatch(r"Ch(\d+)_data_header", header.tag):
            name, unit = (header.findtext(tag) or "" for tag in ("Identification", "Unit"))
            add(name.strip(), f"ch{channel[1]}", unit)
    lines = [n for n, line in enumerate(text.split("\n"), 1) for _ in re.finditer(r"<Log\b", line)]
    place = root.findtext("Instrument_info_data_header/Location") or ""
    return Table(path, hints, ",", [[_MARK], [place]], 1, columns, lines[-len(logs) :])
