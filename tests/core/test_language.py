import ast
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from string import Formatter

from tameike.language import japanese, say, speaking

ROOT = Path(__file__).parents[2]
NODES = [
    node
    for folder in ("core", "analytics", "app", "cli")
    for file in (ROOT / folder).rglob("*.py")
    for node in ast.walk(ast.parse(file.read_text("utf-8")))
]


def fields(text):
    found = [field for field in Formatter().parse(text) if field[1] is not None]
    return sorted((int(index or n), spec, how) for n, (_, index, spec, how) in enumerate(found))


def test_every_text_that_is_said_has_its_japanese_and_all_its_values():
    calls = [n for n in NODES if isinstance(n, ast.Call) and getattr(n.func, "id", "") == "say"]
    assert len(calls) > 300
    for text, *values in (call.args for call in calls):
        assert not isinstance(text, ast.JoinedStr)
        if isinstance(text, ast.Constant):
            assert text.value in japanese()
            spread = any(isinstance(value, ast.Starred) for value in values)
            assert spread or len(values) == len(fields(text.value)), text.value


def test_a_translation_shows_the_same_values():
    assert [en for en, ja in japanese().items() if fields(en) != fields(ja)] == []


def test_no_translation_is_left_over():
    texts = {n.value for n in NODES if isinstance(n, ast.Constant) and isinstance(n.value, str)}
    made_up = {"10-minute", "already stored", "new", "replaced", "removed"}
    assert set(japanese()) - texts - made_up == set()


def test_the_choice_holds_only_for_a_while_and_in_one_thread():
    with ThreadPoolExecutor() as pool:
        pool.submit(int).result()
        with speaking("ja"):
            assert (say("Year"), pool.submit(say, "Year").result()) == ("年", "Year")
    assert say("Year") == "Year"


def test_braces_in_a_value_stay_text():
    with speaking("ja"):
        assert say("note: {}", "{0} {x}") == "注：{0} {x}"
