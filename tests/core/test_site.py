import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tameike.language import speaking
from tameike.language.errors import InputError
from tameike.language.templates import template
from tameike.site import load_site
from tameike.site.intake import mode_seen
from tameike.site.keys import KEYS
from tests.support.ponds import SITE_FILE, SMALLEST_SITE


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "site.toml").write_bytes(text.encode(encoding))
        return load_site(tmp_path / "site.toml")

    return load


def test_five_keys_make_a_pond(load):
    site = load(SMALLEST_SITE)
    pond = site.pond("p")
    assert (pond.name, pond.full_depth_m, pond.full_area_m2, pond.efficiency) == ("p", 4, 5000, 0.5)
    assert (pond.ratings.at(0), pond.intake.mode, site.timezone.key) == (None, "auto", "Asia/Tokyo")


@pytest.mark.parametrize(
    ("mode", "mm_per_h"),
    [("continuous", (15.7 + 24) / 24), ("intermittent", (5.5 + 24) / 12), ("auto", 29.5 / 12)],
)
def test_the_usual_pipe_carries_the_puddling_flow_at_a_metre_a_second(load, mode, mm_per_h):
    keys = f'intake.mode = "{mode}"\nintake.puddling = ["06-01", "06-05"]'
    pond = load(SMALLEST_SITE + keys).pond("p")
    flow_m3s = mm_per_h / 1000 / 3600 * pond.paddy_ha * 10_000 / 0.85
    assert flow_m3s / (0.785398 * pond.pipe.diameter_m**2) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp932", "euc_jp"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(load, site, encoding):
    assert load(SITE_FILE.read_text("utf-8").replace("\n", "\r\n"), encoding) == site


def test_full_width_typing_is_made_plain_except_in_names(load):
    text = SMALLEST_SITE.replace("paddy_ha = 2", 'paddy_ha　＝　２\nname = "第１池"　# 名')
    pond = load(text).pond("p")
    assert (pond.paddy_ha, pond.name) == (2, "第１池")


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        ("eficiency = 0.5", ["line 7", "pond p", "eficiency", "Did you mean efficiency?"]),
        ("efficiency = 50", ["line 7", "efficiency = 50", "from 0.01 to 1"]),
        ("efficiency = nan", ["efficiency = nan"]),
        ("efficiency = true", ["must be a number"]),
        ("full_depth_m = 6", ["line 7", "more than dam_height_m"]),
        ("full_area_m2 = 100", ["cannot hold", "from 2,500"]),
        ('[pond.intake]\nmode = "continous"', ["line 8", "intake.mode", "Did you mean continuous"]),
        ('[pond.intake]\nseason = ["02-30", "09-17"]', ["line 8", "intake.season"]),
        ('[pond.intake]\nhours = ["06:00", "25:00"]', ["line 8", "two times of day"]),
        ('[pond.intake]\ndrainage = ["07-16", "07-10"]', ["line 8", "earlier day first"]),
        ("[pond.pipes]\nlength_m = 3", ["line 7", "Did you mean pipe?"]),
        ("[pond.rating]\na = 1", ["line 7", "rating.b is missing"]),
        ("pipe = 3", ["line 7", "[pond.pipe]"]),
        ("name = 池", ["line 7", "not valid TOML", "name = 池"]),
        (SMALLEST_SITE, ["line 8", "same id"]),
        ('[[pond]]\nid = "a/b"', ["line 8", "A-Z a-z 0-9"]),
        ('[[pond]]\nid = "q"', ["line 7", "pond q", "capacity_m3 is missing"]),
    ],
)
def test_a_mistake_is_named_with_its_line_pond_and_key(load, addition, words):
    with pytest.raises(InputError) as caught:
        load(SMALLEST_SITE + addition)
    assert [word for word in ["site.toml", *words] if word not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2\nfuture = 1\n" + SMALLEST_SITE, "needs a newer Tameike"),
        ('timezone = "Asia/Tokio"\n' + SMALLEST_SITE, "Did you mean Asia/Tokyo"),
        ("", r"has no \[\[pond\]\]"),
    ],
)
def test_the_whole_file_is_checked_too(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def test_a_season_and_hours_may_run_over_the_years_and_the_days_end(load):
    text = '[pond.intake]\nmode = "intermittent"\n'
    text += 'season = ["11-01", "03-01"]\nhours = ["22:00", "04:00"]'
    intake = load(SMALLEST_SITE + text).pond("p").intake
    assert intake.season_dates(2011) == (date(2011, 11, 1), date(2012, 3, 1))
    assert [intake.irrigates_on(date(2012, month, 2)) for month in (1, 3, 11)] == [
        True,
        False,
        True,
    ]
    assert intake.hours_per_day == 6


def templates():
    with speaking("ja"):
        japanese = template("tameike.site")
    return template("tameike.site"), japanese


def test_the_template_gives_one_site_in_either_language(load):
    english, japanese = map(load, templates())
    assert english == japanese
    assert english.pond("pond1").fingerprint == japanese.pond("pond1").fingerprint
    assert english.pond("pond1").ratings.at(0) is None


def test_every_line_of_the_template_is_valid_when_uncommented(load):
    english, japanese = (load(re.sub(r"(?m)^# (?=\[|\w+ = )", "", text)) for text in templates())
    assert english == japanese
    assert english.pond("pond1").ratings.at(0) is not None


def test_each_comment_of_the_template_is_in_one_language():
    english, japanese = (re.findall(r"# (?!\w+ = |\[)(.+)", text) for text in templates())
    assert len(english) > 30
    assert [text for text in english if not text.isascii()] == []
    assert [text for text in japanese if text.isascii()] == []


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        ("efficiency = 50", "7 行目：ため池 p：efficiency = 50：0.01 から 1 までの値"),
        ("eficiency = 0.5", "eficiency というキーはありません。efficiency の誤り"),
        ("name = 池", "TOML の書き方に合いません：値を読めません"),
        ('name = "池\n', "引用符が閉じていません"),
        ("level_area = 3", "[水深 m, 面積 m²] の組"),
        ('device = { id = "d", model = "pzem" }', "機器 d：Modbus で読むため"),
    ],
)
def test_a_mistake_is_named_in_japanese(load, addition, words):
    with speaking("ja"), pytest.raises(InputError, match=re.escape(words)):
        load(SMALLEST_SITE + addition)


@pytest.mark.parametrize(("hours", "mode"), [(18, "intermittent"), (18.1, "continuous")])
def test_a_release_of_over_eighteen_hours_is_day_and_night(hours, mode):
    assert mode_seen(hours) == mode


_VALUES = st.sampled_from(
    [
        "0",
        "-1",
        "0.5",
        "3",
        "1e400",
        '"x"',
        '""',
        "[]",
        "[1, 2]",
        "{}",
        "true",
        "2020-01-01",
        "[{}]",
    ]
)
_LINES = st.sampled_from([(table, key) for table in KEYS if "pond" in table for key in KEYS[table]])


@given(st.lists(st.tuples(_LINES, _VALUES), max_size=3))
def test_any_values_give_a_usable_pond_or_a_message(load, entries):
    lines = [
        f"{table[5:] + '.' * (table != 'pond')}{key} = {value}" for (table, key), value in entries
    ]
    try:
        pond = load(SMALLEST_SITE + "\n".join(lines)).pond("p")
    except InputError as error:
        outcome = "site.toml, line" in str(error)
    else:
        outcome = pond.storage_m3(pond.full_depth_m) == pytest.approx(pond.capacity_m3)
    assert outcome
