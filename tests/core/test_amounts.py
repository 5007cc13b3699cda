"""One known rain, or output, written in each way under a heading that does not tell which."""

import csv
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from random import Random

import pytest
from pytest import approx

from tameike.files.rain import read_rain
from tameike.language.errors import InputError
from tameike.site.days import JST
from tests.support.ponds import SITE_FILE
from tests.support.programs import tameike

START = datetime.fromisoformat("2025-06-01")


def as_rows(heading, values, minutes=10):
    times = (START + timedelta(minutes=minutes * n) for n in range(1, len(values) + 1))
    return "\n".join(
        [f"time,{heading}", *(f"{t},{v:g}" for t, v in zip(times, values, strict=True))]
    )


def rolling(amounts, rows):
    return [sum(amounts[max(n + 1 - rows, 0) : n + 1]) for n in range(len(amounts))]


def since_midnight(amounts, rows_a_day):
    days = (amounts[at : at + rows_a_day] for at in range(0, len(amounts), rows_a_day))
    return [total for day in days for total in accumulate(day)]


def since_the_storm_began(amounts, dry_rows):
    totals, total = [], 0
    for amount, lately in zip(amounts, rolling(amounts, dry_rows), strict=True):
        totals.append(total := total + amount if lately else 0)
    return totals


def ways_to_write(amounts, rows_an_hour):
    yield "step", amounts
    yield "total", list(accumulate(amounts))
    yield "total", since_midnight(amounts, 24 * rows_an_hour)
    yield "total", since_the_storm_began(amounts, 6 * rows_an_hour)
    yield "day", rolling(amounts, 24 * rows_an_hour)
    if rows_an_hour > 1:
        yield "hour", rolling(amounts, rows_an_hour)


def read_back(path, heading, written, minutes):
    path.write_text(as_rows(heading, written, minutes))
    record = read_rain([path], JST)
    return record.kind, record.total_mm


@pytest.fixture
def command(tmp_path):
    def run(name, text, *options):
        (tmp_path / "f.csv").write_text(text)
        store = [SITE_FILE, "--data", tmp_path / "data", "--pond", "nanatani"] * (name == "import")
        return tameike(name, *store, tmp_path / "f.csv", *options, "--json")

    return run


@pytest.mark.parametrize("rows_an_hour", [1, 6])
def test_a_dams_real_rain_comes_back_from_each_way(real_data, tmp_path, rows_an_hour):
    text = (real_data / "reservoirs/kotogawa_10min_2023.csv").read_text("utf-8-sig")
    totals = [float(row["ダム_累加雨量"] or 0) for row in csv.DictReader(text.splitlines())]
    tens = [
        0,
        *(max(b - a, 0) * bool(a or b < 9) for a, b in pairwise(totals)),
    ]
    group = 6 // rows_an_hour
    amounts = [sum(tens[at : at + group]) for at in range(0, len(tens), group)]
    for kind, written in ways_to_write(amounts, rows_an_hour):
        found = read_back(tmp_path / "f.csv", "rain (mm)", written, 60 // rows_an_hour)
        assert found == (kind, approx(sum(amounts), rel=0.005))


@pytest.mark.parametrize("seed", range(12))
def test_simulated_showers_are_read_right_or_asked_about(tmp_path, seed):
    tip_mm, rows_an_hour = (0.2, 0.5, 1)[seed % 3], (1, 6)[seed % 2]
    chance, amounts, day = Random(seed), [], 24 * rows_an_hour
    for _ in range(3):
        amounts += [0] * chance.randrange(day + 1, 2 * day)
        hours = chance.randint(3, 12)
        amounts += [tip_mm * int(chance.expovariate(0.4)) for _ in range(hours * rows_an_hour)]
    amounts += [0] * (2 * day - len(amounts) % day)
    for _, written in ways_to_write(amounts, rows_an_hour):
        try:
            _, total_mm = read_back(tmp_path / "f.csv", "rain (mm)", written, 60 // rows_an_hour)
        except InputError as error:
            assert f"({sum(amounts):,.1f} mm in all)" in str(error)  # noqa: PT017
        else:
            assert total_mm == approx(sum(amounts))


def test_where_both_fit_it_asks_and_each_answer_gives_its_sum(command):
    text = as_rows("rain (mm)", [0, 1, 1, 2, 2, 3, 3, 4, 5], 60)
    asked = command("rain", text)
    assert (asked.status, "rain=step if it is the amount of each row (21.0 mm" in asked.err) == (
        2,
        True,
    )
    answers = (command("rain", text, "--amounts", one) for one in ("rain=step", "total"))
    assert [answer.json["total_mm"] for answer in answers] == [21, 5]


@pytest.mark.parametrize(
    ("heading", "written", "minutes", "total_mm"),
    [
        ("rain (mm)", [0, *[10] * 24, 0], 60, 240),  # a design storm
        ("日雨量", [*[2] * 24, 5, *[7] * 23], 60, 7),  # it rained through midnight
        ("累加雨量", [0, 4, 9, 9, 0, 0, 9, 10, 10, 0, 2], 10, 12),  # a dropout, then a new storm
        ("時間雨量", [1, 1, 3, 3, 3, 4, 0, 2, 2, 2, 2, 2], 10, 6),  # since the hour began
        ("24時間雨量", rolling([0] * 20 + [3] * 8 + [0] * 44, 24), 60, 24),
    ],
)
def test_rain_that_looks_like_another_kind(command, heading, written, minutes, total_mm):
    assert command("rain", as_rows(heading, written, minutes)).json["total_mm"] == approx(total_mm)


@pytest.mark.parametrize(
    ("heading", "written", "minutes", "words"),
    [
        ("10分雨量", [0, 2, 0], 60, "only a part of the rain"),
        ("時間雨量", [0, 2, 0, 0, 0, 0, 0, 3, 0, 0], 10, "can be read in two ways"),
        ("rain (mm)", [840] * 5, 60, "ever fallen. If it is a running total, add --amounts total"),
        ("rain (mm)", [0, 500, 300, 0], 10, "ever fallen. Check the unit"),
    ],
)
def test_a_refusal_advises_only_what_can_be_right(command, heading, written, minutes, words):
    result = command("rain", as_rows(heading, written, minutes))
    assert (result.status, words in result.err) == (2, True), result.err


def test_steady_rain_is_taken_as_it_stands_with_a_word_of_doubt(command):
    steady = command("rain", as_rows("rain (mm)", [0, *[0.5] * 12], 60))
    assert (steady.json["total_mm"], "add --amounts rain=total" in steady.err) == (6, True)
    assert command("rain", as_rows("rain (mm)", [0, 3, 2, 0.5, 0], 60)).err == ""


def test_more_rain_than_japan_has_seen_is_remarked_on(command):
    assert "more rain than Japan" in command("rain", as_rows("rain (mm)", [0, 200, 90, 0], 60)).err
    assert "Japan" not in command("rain", as_rows("rain (mm)", [0, 150, 90, 0], 60)).err


def test_energy_comes_back_from_each_way(command):
    by_day = [0] * 6 + [1.2, 1.3, 1.2, 1.1] * 3 + [0] * 6
    for amounts in (by_day * 3, [0, *[1.2] * 35, *[1.1] * 36]):
        for written in (amounts, since_midnight(amounts, 24), list(accumulate(amounts))):
            text = as_rows("発電量(kWh)", written, 60)
            assert command("import", text).json["energy_kwh"] == approx(sum(amounts))
            command("import", text, "--remove")


def test_steady_energy_is_asked_about_unless_the_power_settles_it(command):
    text = as_rows("発電量(kWh)", [1.2] * 5, 60)
    assert "--amounts energy=step" in command("import", text).err
    lines = zip(text.split("\n"), ["出力(kW)", *["1.2"] * 5], strict=True)
    assert command("import", "\n".join(map(",".join, lines))).json["energy_kwh"] == approx(6)


def test_energy_in_the_wrong_unit_is_remarked_on(command):
    text = as_rows("発電量(kWh)", [1200, 1100, 1200, 900], 60)
    assert "more than this pond can make" in command("import", text).err
