"""Read one option's value. Each function is a `type` for argparse, or makes one."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from tameike.files.tables.dates import parse_moment
from tameike.files.tables.grid import clean
from tameike.language import say
from tameike.language.errors import SETTING_AND_FAULT
from tameike.site.names import NAME, NAME_RULE

T = TypeVar("T")

_GROUPED = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and low <= int(text) <= high):
            raise ArgumentTypeError(say("{} is not a whole number from {} to {}", text, low, high))
        return int(text)

    return parse


def number(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        plain = clean(text)
        try:
            value = float(plain.replace(",", "") if _GROUPED.fullmatch(plain) else plain)
        except ValueError:
            value = math.nan
        if low <= value <= high:
            return value
        limits = say("over 0") if low else say("of 0 or more")
        limits = say("from {:g} to {:g}", low, high) if high < 1e9 else limits
        raise ArgumentTypeError(say("{} is not a number {}, with no unit", text, limits))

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
        raise ArgumentTypeError(say("must be {}", say(NAME_RULE)))
    return text


def day(text: str) -> date:
    try:
        found = set(parse_moment(clean(text)).days.values())
    except ValueError:
        found = set()
    if len(found) != 1:
        raise ArgumentTypeError(say("{} is not a date such as 2026-06-01", text))
    return found.pop()


def checked(check: Callable[[str], T]) -> Callable[[str], T]:
    """By one of the site file's checks, in `tameike.site.values`."""

    def parse(text: str) -> T:
        try:
            return check(text)
        except ValueError as error:
            raise ArgumentTypeError(say(SETTING_AND_FAULT, text, error)) from None

    return parse


PORT = whole_number(0, 65535)
