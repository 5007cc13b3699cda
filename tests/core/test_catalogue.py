"""The Japanese catalogue has every text in the code, with its values, in the glossary's terms."""

import ast
import re
import subprocess
import sys
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.pofile import read_po

from tameike.language import catalogue

ROOT = Path(__file__).parents[2]
SOURCE = re.search(r"^SOURCE := (.*)", (ROOT / "Makefile").read_text("utf-8"), re.M)[1].split()


def texts_in(path):
    """Each English text, with its context and plural, and its translation."""
    with path.open("rb") as file:
        return {
            (one.context, *(one.id if one.pluralizable else [one.id])): (
                "" if one.fuzzy else one.string[0] if one.pluralizable else one.string
            )
            for one in read_po(file)
            if one.id
        }


JAPANESE = texts_in(ROOT / "core/tameike/language/locale/ja/LC_MESSAGES/tameike.po")


def placeholders(text):
    braces = [field for field in Formatter().parse(text) if field[1] is not None]
    found = {(name or str(n), spec, how or "") for n, (_, name, spec, how) in enumerate(braces)}
    return found | set(re.findall(r"%(?:\(\w+\))?[srdg](?![a-z])", text))


@pytest.fixture(scope="module")
def calls():
    return [
        (f"{file.relative_to(ROOT)}:{node.lineno}", node)
        for folder in SOURCE
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    ]


def test_the_catalogue_has_the_texts_in_the_code_and_no_others(tmp_path):
    """If not, run `make words`."""
    extract = "-m babel.messages.frontend extract -F pyproject.toml --no-default-keywords -k say"
    command = [sys.executable, *extract.split(), "-o", tmp_path / "new.pot", *SOURCE]
    done = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True)
    assert "warning:" not in done.stderr  # as of an f-string
    assert texts_in(tmp_path / "new.pot").keys() ^ JAPANESE.keys() == set()


def test_every_text_is_translated():
    assert len(JAPANESE) > 1000
    assert [english for english, japanese in JAPANESE.items() if not japanese] == []


def test_a_translation_shows_the_same_values():
    assert [en for en, ja in JAPANESE.items() if placeholders(en[-1]) != placeholders(ja)] == []


def test_the_compiled_catalogue_is_up_to_date():
    """If not, run `make test`, which compiles it."""
    for (context, english, *plural), japanese in JAPANESE.items():
        key = english if context is None else f"{context}\x04{english}"
        compiled = catalogue("ja")
        assert (compiled.ngettext(key, *plural, 2) if plural else compiled.gettext(key)) == japanese


def test_each_text_is_given_as_many_values_as_it_shows(calls):
    said = [(place, call) for place, call in calls if call.func.id in ("say", "in_english")]
    assert len(said) > 500
    for place, call in said:
        text, *values = call.args
        spread = any(isinstance(one, ast.Starred) for one in values)
        if isinstance(text, ast.Constant) and not (spread or call.keywords):
            shown = {one[0] for one in placeholders(text.value) if isinstance(one, tuple)}
            assert shown == {str(n) for n in range(len(values))}, place


def test_babel_finds_both_forms_of_each_count(calls):
    """It misses the plural where another text is said among the values."""
    counted = [call.args[:2] for _, call in calls if call.func.id == "say_count"]
    assert {(None, one.value, many.value) for one, many in counted} - JAPANESE.keys() == set()


def test_no_error_or_printed_line_goes_round_the_catalogue(calls):
    def words(node):
        match node:
            case ast.Constant(str(text)):
                return re.search(r"[a-z]{2,} [a-z]{2,}", text) and "tameike " not in text[:12]
            case ast.JoinedStr(parts):
                return any(map(words, parts))
            case ast.BinOp(left, _, right) | ast.IfExp(_, left, right):
                return words(left) or words(right)

    speakers = ("InputError", "ArgumentTypeError", "print")
    found = [at for at, call in calls if call.func.id in speakers and any(map(words, call.args))]
    assert found == []


def test_the_japanese_keeps_to_the_glossary():
    rows = re.findall(
        r"^\|.*\| ([^|A-Z]*\S) \|$", (ROOT / "docs/glossary.md").read_text("utf-8"), re.M
    )
    others = [word for row in rows for word in row.split(", ")]
    assert {"アラート", "ノード", "放水"} <= set(others)
    assert [(word, text) for word in others for text in JAPANESE.values() if word in text] == []
