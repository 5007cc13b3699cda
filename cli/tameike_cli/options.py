"""Options that several commands share, so that each has one name and one meaning."""

import math
import os
import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from datetime import date, tzinfo
from pathlib import Path

from tameike.errors import InputError, suggest
from tameike.language import Language
from tameike.messages import NAME, NAME_RULE
from tameike.rain import read_rain
from tameike.site import Pond, Site, values
from tameike.tables import Hints
from tameike.tables.dates import ORDERS, parse_moment
from tameike.tables.grid import clean
from tameike_analytics.weather.sources import RainSources
from tameike_cli import output

_GROUPED = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and low <= int(text) <= high):
            raise ArgumentTypeError(f"{text} is not a whole number from {low} to {high}")
        return int(text)

    return parse


def number(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        plain = clean(text)
        try:
            value = float(plain.replace(",", "") if _GROUPED.fullmatch(plain) else plain)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            limits = (
                f"from {low:g} to {high:g}" if high < 1e9 else "over 0" if low else "of 0 or more"
            )
            raise ArgumentTypeError(f"{text} is not a number {limits}, with no unit")
        return value

    return parse


def share(low: float) -> Callable[[str], float]:
    """As 0.8 or 80%."""

    def parse(text: str) -> float:
        if clean(text).endswith("%"):
            return number(100 * low, 100)(clean(text)[:-1]) / 100
        return number(low, 1)(text)

    return parse


def name(text: str) -> str:
    """Of a pond or a node."""
    if not NAME.fullmatch(text):
        raise ArgumentTypeError(f"must be {NAME_RULE}")
    return text


def day(text: str) -> date:
    try:
        found = set(parse_moment(clean(text)).days.values())
    except ValueError:
        found = set()
    if len(found) != 1:
        raise ArgumentTypeError(f"{text} is not a date such as 2026-06-01")
    return found.pop()


def zone(text: str) -> tzinfo:
    try:
        return values.zone_or_offset(text)
    except ValueError as error:
        raise ArgumentTypeError(f"{text} {error}") from None


def add_actions(parser: ArgumentParser, **descriptions: str) -> list[ArgumentParser]:
    """A parser for each action of a command, as in `rating fit`."""
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    parsers = [
        actions.add_parser(
            name,
            help=description.partition("\n")[0],
            description=description,
            epilog=parser.epilog,
            formatter_class=parser.formatter_class,
            allow_abbrev=False,
        )
        for name, description in descriptions.items()
    ]
    for action in parsers:
        add_language(action)
    return parsers


def add_site(parser: ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", type=Path, help="the site file")


def add_data(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data", metavar="DIR", type=Path, required=True, help="the store's folder"
    )


def add_pond(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--pond", metavar="ID", required=True, help="the pond's id in the site file"
    )


def add_ponds(parser: ArgumentParser) -> None:
    parser.add_argument("--pond", metavar="ID", help="one pond's id (default: every pond)")


def chosen_ponds(site: Site, args: Namespace) -> list[Pond]:
    return list(site.ponds.values()) if args.pond is None else [site.pond(args.pond)]


def add_language(parser: ArgumentParser) -> None:
    """With no default, which an action's parser would put over its command's choice."""
    parser.add_argument(
        "--lang",
        choices=("en", "ja"),
        default=SUPPRESS,
        help="the language of results and charts (default: the system's; with --json, en)",
    )


def language(args: Namespace) -> Language:
    """What a script reads must not depend on the system's language."""
    settings = (os.environ.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    is_japanese = next(filter(None, settings), "").startswith("ja")
    usual: Language = "ja" if is_japanese and not getattr(args, "json", False) else "en"
    return getattr(args, "lang", usual)


def rain_sources(site: Site, args: Namespace) -> RainSources:
    """The site file's sources, with --rain in place of its files where the command has that."""
    if not getattr(args, "rain", None):
        return RainSources(site.timezone)
    record = read_rain(args.rain, site.timezone, args.station, table_hints(args))
    for text in record.notes:
        output.note(text)
    return RainSources(site.timezone, record.daily())


def add_timezone(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--timezone",
        metavar="ZONE",
        type=zone,
        help="of files that give none, as UTC, +09:00 or Asia/Tokyo (default: the site's)",
    )


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_rain(parser: ArgumentParser, *, required: bool) -> None:
    parser.add_argument(
        "--rain",
        metavar="FILE",
        type=Path,
        nargs="+",
        action="extend",
        required=required,
        help="rain records, from JMA or any table; several files are joined",
    )
    add_station(parser)
    add_blank_is_dry(parser)


def add_dem(parser: ArgumentParser) -> None:
    parser.add_argument(
        "dem",
        metavar="DEM",
        type=Path,
        nargs="+",
        help="GeoTIFF, ESRI ASCII, GSI's GML or tiles; several files, or a folder, are joined",
    )
    parser.set_defaults(intermixed=True)


def add_tank(parser: ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--tank",
        metavar="FILE",
        type=Path,
        help=f"the tank model's parameters, or `paper` for the Mugi River's (default: {default})",
    )


def add_blank_is_dry(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--blank-is-dry", action="store_true", help="read a blank rain cell as 0, not as missing"
    )


def add_station(parser: ArgumentParser) -> None:
    parser.add_argument("--station", metavar="NAME", help="which station, if the file has several")


def add_table_hints(parser: ArgumentParser, roles: tuple[str, ...]) -> None:
    """`roles` are what --column may name."""
    group = parser.add_argument_group("if a file is ambiguous (the message says which is needed)")
    group.add_argument("--date-order", choices=ORDERS, help="how to read a date such as 01/02/03")
    group.add_argument("--decimal", choices=("point", "comma"), help="how to read 1,234")
    group.add_argument("--sheet", metavar="NAME", help="which sheet of a workbook")
    group.add_argument(
        "--unit",
        metavar="[HEADING=]UNIT",
        action="append",
        default=[],
        help="the unit of columns that give none, or of one column",
    )
    group.add_argument(
        "--column",
        metavar="ROLE=HEADING",
        action="append",
        default=[],
        help=f"which column is the {', '.join(roles)}",
    )
    parser.set_defaults(roles=roles)


def table_hints(args: Namespace) -> Hints:
    columns = {}
    for text in args.column:
        role, _, heading = text.partition("=")
        if role not in args.roles or not heading:
            raise InputError(f"--column {text} must be ROLE=HEADING. {suggest(role, args.roles)}")
        columns[role] = heading
    return Hints(
        args.date_order,
        args.decimal,
        args.sheet,
        args.unit,
        columns,
        zone_given=bool(getattr(args, "timezone", None)),
        blank_is_dry=getattr(args, "blank_is_dry", False),
    )
