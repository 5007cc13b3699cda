"""Translate a text that was put into English earlier, such as a reason kept in the store."""

import re
from functools import cache, lru_cache
from string import Formatter

from tameike.language import Language, catalogue, chosen, say
from tameike.language.errors import SETTING_AND_FAULT

_FEWEST_LETTERS = 12  # a shorter pattern, such as "{} to {}", would fit any sentence
_AT_LINE = re.compile(r"([^:]+), line (\d+): (.+)")
_OF_POND = re.compile(r"pond (\S+): (.+)")
_OF_SETTING = re.compile(r"([\w.]+(?: = .+?)?) ((?:must|is) .+)")


def retell(english: str) -> str:
    """A text that fits nothing in the catalogue comes back as it is."""
    if chosen() == "en":
        return english
    if _AT_LINE.fullmatch(english) or _OF_POND.fullmatch(english):
        return _retell_parts(english)  # or a pattern that begins with a value would swallow these
    for pattern, longest_piece in _patterns(chosen()):
        if longest_piece in english and (found := _matcher(pattern).fullmatch(english)):
            values = {
                name: retell(value) if len(value) >= _FEWEST_LETTERS else value
                for name, value in zip(_fields(pattern), found.groups(), strict=True)
            }
            said = say(pattern)
            fields = iter(_fields(said))
            return "".join(
                piece + ("" if name is None else values[next(fields)])
                for piece, name, _, _ in Formatter().parse(said)
            )
    return _retell_parts(english)


def _retell_parts(english: str) -> str:
    """An InputError's text is put together from patterns too short to be searched for."""
    if (said := say(english)) != english:
        return said
    if found := _AT_LINE.fullmatch(english):
        return say("{}: {}", say("{}, line {}", found[1], found[2]), retell(found[3]))
    if found := _OF_POND.fullmatch(english):
        return say("pond {}: ", found[1]) + retell(found[2])
    if english.endswith(" is missing") and ": " not in english:
        return say("{} is missing", english.removesuffix(" is missing"))
    if found := _OF_SETTING.fullmatch(english):
        return say(SETTING_AND_FAULT, found[1], retell(found[2]))
    place, _, cause = english.partition(": ")
    return say("{}: {}", place, said) if cause and (said := retell(cause)) != cause else english


@cache
def _patterns(language: Language) -> list[tuple[str, str]]:
    """The texts that have values, the wordiest first, each with its longest fixed piece."""
    texts = getattr(catalogue(language), "_catalog", {})
    pieces = {
        text: [piece for piece, *_ in Formatter().parse(text)]
        for text in texts
        if isinstance(text, str) and "{" in text and "}" in text
    }
    letters = {text: sum(map(len, own)) for text, own in pieces.items()}
    wordy = sorted((t for t in pieces if letters[t] >= _FEWEST_LETTERS), key=lambda t: -letters[t])
    return [(text, max(pieces[text], key=len)) for text in wordy]


@lru_cache(maxsize=256)
def _matcher(pattern: str) -> re.Pattern[str]:
    parts = (
        re.escape(piece) + ("" if name is None else "(.{0,500}?)")
        for piece, name, _, _ in Formatter().parse(pattern)
    )
    return re.compile("".join(parts), re.DOTALL)


def _fields(pattern: str) -> list[str]:
    names = (name for _, name, _, _ in Formatter().parse(pattern) if name is not None)
    return [name or str(position) for position, name in enumerate(names)]
