"""Declare options, and hand their values to the app. Shared ones have one name and one meaning."""

import inspect
from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from tameike.files.tables import Hints
from tameike.files.tables.dates import ORDERS
from tameike.language import say
from tameike.language.errors import InputError, suggest
from tameike.site.values import zone_or_offset
from tameike_app.rain_files import RainFiles
from tameike_cli import values

T = TypeVar("T")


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
    """Options that several commands have. A name that ends in ? is optional."""
    for name in names:
        _shared(parser, name.rstrip("?"), required=not name.endswith("?"))


def _shared(parser: ArgumentParser, name: str, *, required: bool) -> None:
    match name:
        case "site":
            option(parser, "SITE", "the site file", Path)
        case "data":
            option(parser, "--data DIR", "the store's folder", Path, required=required)
        case "pond" if required:
            option(parser, "--pond ID", "the pond's id in the site file", required=True)
        case "pond":
            option(parser, "--pond ID", "one pond's id (default: every pond)")
        case "json":
            option(parser, "--json", "print one JSON object")
        case "secrets":
            meaning = say("the folder made by `tameike secrets init`")
            option(parser, "--secrets DIR", meaning, Path, required=required)
        case "influx":
            meaning = say("the InfluxDB database that holds a copy of the store")
            option(parser, "--influx http://HOST:PORT/DB", meaning, required=required)
        case "timezone":
            meaning = say(
                "of files that give none, as UTC, +09:00 or Asia/Tokyo (default: the site's)"
            )
            option(parser, "--timezone ZONE", meaning, values.checked(zone_or_offset))
        case _:
            _of_rain(parser, name, required=required)


def _of_rain(parser: ArgumentParser, name: str, *, required: bool) -> None:
    match name:
        case "rain":
            meaning = say("rain records, from JMA or any table; several files are joined")
            option(
                parser, "--rain FILE", meaning, Path, nargs="+", action="extend", required=required
            )
            shared(parser, "station", "blank-is-dry")
        case "station":
            option(parser, "--station NAME", "which station, if the file has several")
        case "blank-is-dry":
            option(parser, "--blank-is-dry", "read a blank rain cell as 0, not as missing")
        case _:
            raise KeyError(name)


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
    group = parser.add_argument_group(
        say("if a file is ambiguous (the message says which is needed)")
    )
    many: dict[str, Any] = {"action": "append", "default": []}
    option(group, "--date-order", "how to read a date such as 01/02/03", ORDERS)
    option(group, "--decimal", "how to read 1,234", ("point", "comma"))
    option(group, "--sheet NAME", "which sheet of a workbook")
    meaning = say("the unit of columns that give none, or of one column")
    option(group, "--unit [HEADING=]UNIT", meaning, **many)
    option(group, "--column ROLE=HEADING", say("which column is the {}", list(roles)), **many)
    parser.set_defaults(roles=roles)


def call(function: Callable[..., T], args: Namespace, **others: object) -> T:
    """Give each parameter the option of its name. `hints` and `rain` gather several options."""
    gathered = {"hints": table_hints, "rain": rain_files}
    for name in inspect.signature(function).parameters.keys() - others.keys():
        others[name] = gathered[name](args) if name in gathered else getattr(args, name)
    return function(**others)


def rain_files(args: Namespace) -> RainFiles | None:
    return RainFiles(args.rain, args.station, table_hints(args)) if args.rain else None


def table_hints(args: Namespace) -> Hints:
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
    )
