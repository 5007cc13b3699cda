from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tameike.language import either, in_english, listed, number, say, sense, speaking
from tameike.language.errors import InputError
from tameike.language.retelling import retell


def test_the_choice_holds_only_for_a_while_and_in_one_thread():
    with ThreadPoolExecutor() as pool:
        pool.submit(int).result()
        with speaking("ja"):
            assert (say("Year"), pool.submit(say, "Year").result()) == ("年", "Year")
    assert say("Year") == "Year"


def test_braces_in_a_value_stay_text():
    with speaking("ja"):
        assert say("note: {}", "{0} {x}") == "注：{0} {x}"


def test_a_context_is_never_shown():
    assert say(sense("commands", "Plan")) == "Plan"
    with speaking("ja"):
        assert (say(sense("commands", "Plan")), say(sense("none", "Plan"))) == ("計画", "Plan")


def test_dates_lists_and_numbers_take_the_languages_form():
    def said():
        moments = [date(2026, 6, 1), datetime(2026, 6, 2, 14, 10, tzinfo=UTC)]
        return say("{}", moments), listed("abcd", 2), either("ab"), number(-1234.5678, 2)

    english = "2026-06-01, 2026-06-02 14:10:00+00:00", "a, b and 2 more", "a or b", "-1,234.57"
    assert said() == english
    with speaking("ja"):
        japanese = "2026年6月1日、2026年6月2日 14:10", "a、b、ほか 2 件", "a または b", "-1,234.57"
        assert said() == japanese


@given(st.floats(-1e12, 1e12), st.integers(0, 3))
def test_a_number_is_rounded_as_python_rounds_it(value, digits):
    assert float(number(value, digits).replace(",", "")) == float(f"{value:.{digits}f}")


def test_an_error_names_its_place_in_the_readers_language():
    assert str(InputError("x", "a.csv", 3)) == "a.csv, line 3: x"
    with speaking("ja"):
        assert str(InputError("x", "a.csv", 3)) == "a.csv の 3 行目：x"


@given(st.text(max_size=11))
def test_a_text_that_was_stored_in_english_is_retold_as_it_would_have_been_said(name):
    with speaking("ja"):
        stored = in_english("there is no command {}. {}", name, in_english("Did you mean {}?", "a"))
        direct = say("there is no command {}. {}", name, say("Did you mean {}?", "a"))
        assert stored.startswith("there is no command")
        assert retell(stored) == direct or ". " in name
    assert retell(stored) == stored


def test_a_text_that_is_not_ours_is_not_retold():
    with speaking("ja"):
        for text in ("failed to connect: {0}", "", "x" * 100_000):
            assert retell(text) == text


def test_the_systems_usual_errors_are_translated(tmp_path):
    with pytest.raises(IsADirectoryError) as caught:
        tmp_path.read_text()
    assert say("cannot be read: {}", caught.value) == "cannot be read: Is a directory"
    with speaking("ja"):
        assert say("cannot be read: {}", caught.value).endswith("フォルダーです")
