"""What particular programs' files leave unsaid, or say in a way of their own."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple


class Format(NamedTuple):
    sign: str
    """A pattern in the file's first lines."""
    meanings: Mapping[str, str] = {}
    """For headings that match a pattern, the plain heading that they stand for."""
    sentinels: tuple[float, ...] = ()
    as_table: Callable[[str], str] = str
    """Rewrites the text as a table. Each line stays where it was, for the errors."""
    marks_thousands: bool = True


def _channels_as_headings(text: str) -> str:
    """The head describes each channel. After [Data] come the count of rows, and padded rows."""
    data = re.search(r"^\[Data\] *\n *[0-9]+ *$", text, re.M)
    if data is None:  # the same head stands over a CSV table
        return text
    head, channels = text[: data.start()], {}
    for number, block in re.findall(r"^\[Channel ([0-9]+).*\n([^\[]*)", head, re.M | re.I):
        name = re.search(r"Identification *= *(?:[0-9]: *)?(.*)", block)
        unit = re.search(r"(?:Unit|Reference(?: level)?) *= *[-+0-9.,]* *(.*)", block)
        if name and unit:
            channels[number] = f"{name[1].strip()} [{unit[1].strip()}]"
    headings = "\t".join(["Date", "Time", *channels.values()])
    rows = _unpadded(text[data.end() :].split("\n"), 2 + len(channels))
    return f"{head}\n{headings}" + "\n".join(rows)


def _unpadded(lines: list[str], width: int) -> Iterator[str]:
    """A missing value is only spaces, so a short row is cut where a full one's cells end."""
    full = next((line for line in lines if line[:1].isdigit() and len(line.split()) >= width), "")
    ends = [0, *(cell.end() for cell in re.finditer(r"\S+", full))]
    for line in lines:
        if not line[:1].isdigit():
            yield line
        elif len(line.split()) >= width or not full:
            yield re.sub(r"(?<=[0-9M])\s+(?=[-+0-9])", "\t", line)
        else:
            yield "\t".join(line[start:end] for start, end in pairwise(ends))


_JMA_HEADINGS = re.compile(r"^(時分|時|日)\t(気圧|降水量).*\n(?:(?![0-9:]+\t).*\n){0,30}", re.M)


def _jma_headings_in_a_row(text: str) -> str:
    """A browser copies merged headings unpadded, so they no longer stand over their columns.

    Every such table begins alike, and has the pressures only at a staffed station.
    """

    def in_a_row(found: re.Match[str]) -> str:
        first_row = text[found.end() : found.end() + 2000].partition("\n")[0]
        if (spare := first_row.count("\t")) <= found[0].partition("\n")[0].count("\t"):
            return found[0]
        names = [found[1], *["現地気圧(hPa)", "海面気圧(hPa)"] * (found[2] == "気圧"), "降水量(mm)"]
        padding = "\t" * (spare + 1 - len(names))
        return "\t".join(names) + padding + "\n" * found[0].count("\n")

    return _JMA_HEADINGS.sub(in_a_row, text)


PLAIN = Format("")
CAMPBELL = Format(r'\A"?TOA5', sentinels=(6999, 7999))  # the ends of its two-byte numbers
DIVER_OR_LEV = Format(
    r"\AData file for DataLogger", as_table=_channels_as_headings, marks_thousands=False
)
_JMA_PAGE = Format(r"(?m)^(時分|時|日)\t(気圧|降水量)", as_table=_jma_headings_in_a_row)
_MLIT = Format(
    r"(?m)^\"?観測所記号",
    {"(.*雨量)": r"\1 (mm)", "(.*水位)": r"\1 (m)", "(.*流量|流入量)": r"\1 (m3/s)"},
)
_USGS_CODES = {
    "00010": "water temperature (degC)",
    "00045": "precipitation (in)",
    "00060": "discharge (cfs)",
    "00065": "gage height (ft)",
    "00062|62614|62615": "reservoir level (ft)",
}
_USGS = Format(
    r"(?m)^\"?agency_cd",
    {f"[0-9]+_({code})(_0000[36])?": name for code, name in _USGS_CODES.items()}
    | {"gage_height_va": "gage height (ft)", "discharge_va": "discharge (cfs)"}
    | {"measurement_dt": "datetime", "site_no": "station"},
)


def format_of(head: str) -> Format:
    known = CAMPBELL, DIVER_OR_LEV, _JMA_PAGE, _MLIT, _USGS
    return next((one for one in known if re.search(one.sign, head)), PLAIN)
