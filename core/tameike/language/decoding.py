"""Read a user's file whatever encoding it was saved in."""

import codecs
from pathlib import Path

from tameike.language import say
from tameike.language.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """The file's content, refused unread when it is over the limit."""
    limit = limit_mb * 1_000_000
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)  # a pipe has no size to ask for
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise InputError(say("no such file"), path) from None
    except OSError as error:
        raise InputError(say("cannot be read: {}", error), path) from None
    raise InputError(say("is larger than the limit of {} MB", limit_mb), path)


def decode(data: bytes, path: Path) -> str:
    """Text with \\n line ends from UTF-8, UTF-16, cp932, EUC-JP or Windows-1252 bytes."""
    furthest = 0
    for encoding in _candidates(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            furthest = max(furthest, error.start)
            if encoding == "utf-8" and _is_damaged_utf8(data):
                break
            continue
        if encoding in ("cp932", "euc_jp") and not _looks_japanese(text):
            continue
        text = text.rstrip("\x00\x1a").lstrip("\ufeff")
        if "\x00" in text:
            break
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    line = data.count(b"\n", 0, furthest) + 1 if furthest else None
    raise InputError(say("has bytes that are not text in UTF-8, UTF-16 or Shift_JIS"), path, line)


def _is_damaged_utf8(data: bytes) -> bool:
    """Mostly good UTF-8, which another encoding would turn into nonsense without complaint."""
    text = data[:200_000].decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return sum(not char.isascii() for char in text) > 4 * damaged > 0


def _candidates(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:4000].rstrip(b"\x00")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8:  # the high bytes of UTF-16's digits and commas
        return ("utf-16-le" if odd > even else "utf-16-be",)
    return ("utf-8", "cp932", "euc_jp", "cp1252")


def _looks_japanese(text: str) -> bool:
    """Tell Japanese from other bytes that happen to decode as it.

    "°C" in Windows-1252, and all of EUC-JP, pass as cp932's half-width katakana; an accented
    letter and its neighbour pass as one rare kanji.
    """
    wide = [char for char in text[:200_000] if not char.isascii()]
    common = sum("\u3000" <= char <= "\uff5e" and _is_common(char) for char in wide)
    return 2 * common >= len(wide)


def _is_common(char: str) -> bool:
    """Whether it is a kana, a symbol or a first-level kanji of JIS X 0208."""
    return b"\x81" <= char.encode("cp932", "replace") < b"\x98\x80"
