"""Say things in the reader's language, from one gettext catalogue: `locale/ja`.

Each English text is its own key, with a {} or a {name} for each value. `make words` collects the
texts given to the functions here. The choice of language holds in one thread, so a service's log
stays English.
"""

import gettext
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, Literal, get_args

Language = Literal["en", "ja"]
LANGUAGES: tuple[Language, ...] = get_args(Language)

_CONTEXT_END = "\x04"  # as gettext joins a context to its text
_chosen: ContextVar[Language] = ContextVar("language", default="en")


def chosen() -> Language:
    return _chosen.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    token = _chosen.set(language)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def catalogue(language: Language) -> gettext.NullTranslations:
    folder = Path(__file__).with_name("locale")
    return gettext.translation("tameike", folder, [language], fallback=True)


def say(text: str, /, *values: object, **named: object) -> str:
    """`text` is ours; users' text goes in the values. Dates and lists take the language's form."""
    pattern = catalogue(chosen()).gettext(text).rpartition(_CONTEXT_END)[2] if text else ""
    return _Values().vformat(pattern, values, named) if values or named else pattern


def say_count(one: str, many: str, count: int, /, *values: object) -> str:
    """The count is the first value."""
    return _Values().format(catalogue(chosen()).ngettext(one, many, count), count, *values)


def mark(text: str) -> str:
    """Put a text in the catalogue, to be given to `say` later."""
    return text


def sense(context: str, text: str) -> str:
    """As `mark`, for an English word that needs another translation in this context."""
    return f"{context}{_CONTEXT_END}{text}"


def in_english(text: str, /, *values: object, **named: object) -> str:
    """As `say`, for a text that is stored, logged or sent. `retell` translates it for a reader."""
    with speaking("en"):
        return say(text, *values, **named)


def listed(items: Iterable[object], most: int | None = None) -> str:
    from babel.lists import format_list  # Babel is slow to import, and --help needs none of it

    names = [_Values().format_field(item, "") for item in items]
    style: Any = "standard-narrow"  # with no "and"; CLDR has it, though Babel's annotation does not
    text = format_list(names[:most], style, chosen())
    return say("{} and {} more", text, len(names) - most) if most and names[most:] else text


def either(items: Iterable[object]) -> str:
    from babel.lists import format_list

    text = format_list([str(item) for item in items], "or", chosen())
    return text.replace("、または", "または").replace("または", " または ")  # the items are Latin


def number(value: float | None, digits: int = 0) -> str:
    from babel.numbers import format_decimal

    pattern = f"#,##0.{'0' * digits}".rstrip(".")
    return "-" if value is None else format_decimal(round(float(value), digits), pattern, chosen())


class _Values(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, OSError):
            return say(value.strerror or str(value))
        if isinstance(value, list):
            return listed(value)
        if isinstance(value, date) and not format_spec and chosen() != "en":  # English keeps ISO
            from babel.dates import format_date

            clock = f" {value:%H:%M}" if isinstance(value, datetime) else ""
            return format_date(value, "long", chosen()) + clock
        return format(value, format_spec)
