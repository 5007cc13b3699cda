"""Translate a text that was put into English earlier, such as a reason kept in the store."""

import re
from functools import cache, lru_cache
from string import Formatter

from tameike.language import Language, catalogue, chosen, say

_FEWEST_LETTERS = 12  # a shorter pattern, such as "{} to {}", would fit any sentence


def retell(english: str) -> str:
    """A text that fits nothing in the catalogue comes back as it is."""
    if chosen() == "en":
        return english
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
    return say(english)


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
