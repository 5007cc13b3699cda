"""Declare options, and hand their values to the app. Shared ones have one name and one meaning."""

import inspect
from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ActionsContainer
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from tameike.files.amounts import KINDS
from tameike.files.tables import Hints
from tameike.files.tables.dates import ORDERS
from tameike.language import either, mark, say
from tameike.language.errors import InputError, suggest
from tameike.site.values import zone_or_offset
from tameike_app.rain_files import RainFiles
from tameike_cli import values

T = TypeVar("T")

_RAIN = mark("rain records, from JMA or any table; several files are joined")
_ZONE = mark("of files that give none, as UTC, +09:00 or Asia/Tokyo (default: the site's)")
_INFLUX = mark("the InfluxDB database that holds a copy of the store")
_SHARED: dict[str, tuple[str, str, Any]] = {
    "site": ("SITE", mark("the site file"), Path),
    "data": ("--data DIR", mark("the store's folder"), Path),
    "pond": ("--pond ID", mark("the pond's id in the site file"), None),
    "pond?": ("--pond ID", mark("one pond's id (default: every pond)"), None),
    "json": ("--json", mark("print one JSON object"), None),
    "secrets": ("--secrets DIR", mark("the folder made by `tameike secrets init`"), Path),
    "influx": ("--influx http://HOST:PORT/DB", _INFLUX, None),
    "timezone": ("--timezone ZONE", _ZONE, values.checked(zone_or_offset)),
    "rain": ("--rain FILE", _RAIN, Path),
    "station": ("--station NAME", mark("which station, if the file has several"), None),
    "blank-is-dry": ("--blank-is-dry", mark("read a blank rain cell as 0, not as missing"), None),
}
_REQUIRED = ("data", "pond", "secrets", "influx", "rain")


def option(
    parser: _ActionsContainer, form: str, meaning: str, kind: Any = None, **settings: Any
) -> None:
    """`form` is "--year Y", "--json" for a switch, or "SITE"; `meaning` is translated here.

    `kind` reads the value, or is a tuple of the choices.
    """
    name, _, value = form.partition(" ")
    if not name.startswith("-"):
        name, value = settings.pop("dest", name.lower()), name
    if isinstance(kind, tuple):
        settings["choices"] = kind
    elif value:
        settings |= {"metavar": value, "type": kind}
    else:
        settings["action"] = "store_true"
    parser.add_argument(name, help=say(meaning), **settings)


def shared(parser: ArgumentParser, *names: str) -> None:
    """Options that several commands have. One that may be required is optional with a ? after."""
    for name in names:
        form, meaning, kind = _SHARED.get(name) or _SHARED[name.rstrip("?")]
        settings: dict[str, Any] = {"required": True} if name in _REQUIRED else {}
        if name in ("rain", "rain?"):
            option(parser, form, meaning, kind, nargs="+", action="extend", **settings)
            shared(parser, "station", "blank-is-dry")
        else:
            option(parser, form, meaning, kind, **settings)


def add_dem(parser: ArgumentParser) -> None:
    meaning = say("GeoTIFF, ESRI ASCII, GSI's GML or tiles; several files, or a folder, are joined")
    option(parser, "DEM", meaning, Path, nargs="+")
    parser.set_defaults(intermixed=True)


def add_tank(parser: ArgumentParser, default: str) -> None:
    meaning = say(
        "the tank model's parameters, or `paper` for the Mugi River's (default: {})", default
    )
    option(parser, "--tank FILE", meaning, Path)


def add_table_hints(parser: ArgumentParser, *roles: str) -> None:
    """`roles` are what --column may name."""
    title = say("if a file is ambiguous (the message says which is needed)")
    group = parser.add_argument_group(title)
    many: dict[str, Any] = {"action": "append", "default": []}
    option(group, "--date-order", "how to read a date such as 01/02/03", ORDERS)
    option(group, "--decimal", "how to read 1,234", ("point", "comma"))
    option(group, "--sheet NAME", "which sheet of a workbook")
    meaning = say("the unit of columns that give none, or of one column")
    option(group, "--unit [HEADING=]UNIT", meaning, **many)
    option(group, "--column ROLE=HEADING", say("which column is the {}", list(roles)), **many)
    if "rain" in roles:
        meaning = say("how rain or energy is written: {}", list(KINDS))
        option(group, "--amounts [ROLE=]KIND", meaning, _amounts, **many)
    parser.set_defaults(roles=roles)


def _amounts(text: str) -> tuple[str, str]:
    role, _, kind = text.rpartition("=")
    if role not in ("", "rain", "energy") or kind not in KINDS:
        cause = say("{} must be {}, alone or after rain= or energy=", text, either(KINDS))
        raise ArgumentTypeError(cause)
    return role, kind


def call(function: Callable[..., T], args: Namespace, **others: object) -> T:
    """Give each parameter the option of its name. `hints` and `rain` gather several options."""
    gathered = {"hints": _table_hints, "rain": _rain_files}
    for name in inspect.signature(function).parameters.keys() - others.keys():
        others[name] = gathered[name](args) if name in gathered else getattr(args, name)
    return function(**others)


def _rain_files(args: Namespace) -> RainFiles | None:
    return RainFiles(args.rain, args.station, _table_hints(args)) if args.rain else None


def _table_hints(args: Namespace) -> Hints:
    columns = {}
    for text in args.column:
        role, _, heading = text.partition("=")
        if role not in args.roles or not heading:
            advice = suggest(role, args.roles)
            raise InputError(say("--column {} must be ROLE=HEADING. {}", text, advice))
        columns[role] = heading
    return Hints(
        args.date_order,
        args.decimal,
        args.sheet,
        args.unit,
        columns,
        zone_given=bool(getattr(args, "timezone", None)),
        blank_is_dry=getattr(args, "blank_is_dry", False),
        amounts=dict(getattr(args, "amounts", ())),
    )
