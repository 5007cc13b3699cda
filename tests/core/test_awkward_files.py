"""Invented files in the forms that real ones have. The right values were given with them."""

from pathlib import Path

import pytest
from pytest import approx

from tests.support.programs import tameike


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("awkward"))


@pytest.fixture
def imported(tmp_path):
    def run(words):
        where = ["site.toml", "--data", tmp_path, "--pond", "pond1"]
        result = tameike("import", *where, *words.split(), "--json")
        assert result.status == 0, result.err
        return result, tameike("export", *where).csv

    return run


@pytest.mark.parametrize(
    ("words", "kind", "total_mm", "missing", "step"),
    [
        ("rolling_hour_total.csv", "hour", 11, 0, "10-minute"),
        ("rolling_60min.csv", "hour", 11, 0, "10-minute"),
        ("rolling_60min.csv --column rain=60分雨量", "hour", 11, 0, "10-minute"),
        ("running_total_resets.csv --column rain=累加雨量", "total", 14, 0, "hourly"),
        ("running_total_midnight.csv", "total", 16, 0, "hourly"),
        ("running_total_midnight.csv --amounts step", "step", 260, 0, "hourly"),
        ("running_total_dip.csv", "total", 13, 0, "hourly"),
        ("mlit_flags_rain.dat", "step", 8, 3, "hourly"),
        ("mlit_hours_across.dat", "step", 6, 1, "hourly"),
        ("jma_10min_table.tsv", "step", 11, 0, "10-minute"),
        ("jma_two_heading_rows.csv", "step", 2.5, 0, "hourly"),
        ("rain_year_table.csv", "step", 120, 26, "daily"),  # it has no 29th, 30th or 31st
        ("hobo_tips.csv --column rain=3 --unit mm", "tips", 3, 0, "hourly"),
        ("hobo_tips.csv --unit 0.2mm", "tips", 0.6, 0, "hourly"),
    ],
)
def test_rain_is_summed_as_it_was_meant(words, kind, total_mm, missing, step):
    found = tameike("rain", *words.split(), "--json").json
    assert [found[key] for key in ("amounts", "missing", "step")] == [kind, missing, step]
    assert found["total_mm"] == approx(total_mm)


def test_a_zone_in_the_title_moves_the_rain_to_japans_day():
    result = tameike("rain", "rain_zone_in_title.csv", "--daily", "--json")
    days = {day["day"]: day["rain_mm"] for day in result.json["days"]}
    assert (days, "times are in UTC" in result.err) == ({"2025-06-14": 0, "2025-06-15": 5}, True)


@pytest.mark.parametrize(
    ("words", "key", "amount"),
    [
        ("import_step_rain.csv", "rain_mm", 13),
        ("import_unread_rain.csv", "rain_mm", 13),
        ("import_step_energy.csv --column energy=発電量(kWh)", "energy_kwh", 14.4),
        ("import_unread_energy.csv", "energy_kwh", 14.4),
    ],
)
def test_the_amounts_of_steps_are_not_taken_for_a_counter(imported, tmp_path, words, key, amount):
    result, _ = imported(words)
    [day] = tameike("export", "site.toml", "--data", tmp_path, "--pond", "pond1", "--daily").csv
    assert (result.json[key], float(day[key.replace("rain", "gauge_rain")])) == approx([amount] * 2)
    assert "the amount of each row" in result.err


@pytest.mark.parametrize(
    ("words", "first", "count"),
    [
        ("--pond-gauge diver_zone.csv --level absolute", "08:00", 4),
        ("--pond-gauge offset_column.csv", "17:00", 4),
        ("--pond-gauge zone_column.csv", "09:00", 4),
        ("--pond-gauge hobo_gozen_after.csv", "11:00", 4),
        ("--pond-gauge toa5_7999.dat", "00:00", 2),
        ("--channel-gauge mlit_flags_stage.dat --unit m", "01:00", 3),
        ("--channel-gauge mlit_flags_stage.dat", "01:00", 3),
    ],
)
def test_each_good_row_is_stored_at_its_time(imported, words, first, count):
    _, rows = imported(words)
    assert (rows[0]["time"], len(rows)) == (f"2025-06-14T{first}:00+09:00", count)


@pytest.mark.parametrize(
    ("words", "depths_m"),
    [
        ("tandd_webstorage.csv --column pond=No.1 --unit m", [4, 4.01, 4.02, 4.03]),
        ("tandd_webstorage.csv", [4, 4.01, 4.02, 4.03]),
        ("diver.MON --level compensated", [14.502, 14.512, 14.522, 14.532]),
        ("solinst.lev --level compensated", [14.5, 14.51, 14.52, 14.53]),
    ],
)
def test_a_loggers_own_file_gives_its_levels(imported, words, depths_m):
    _, rows = imported(f"--pond-gauge {words}")
    assert [float(row["depth_m"]) for row in rows] == approx(depths_m)


def test_jmas_doubtful_pressure_is_left_out_and_its_other_column_named(imported):
    result, rows = imported("--pond-gauge pond_pressure.csv --barometer jma_pressure.csv")
    assert [float(row["depth_m"]) for row in rows] == approx([4.03] * 4, abs=0.002)
    assert (result.json["files"][1]["new"], "Not read: 海面気圧" in result.err) == (3, True)


@pytest.mark.parametrize(
    "options", ["", "--feet --column stage=gage_height_va --column flow=discharge_va"]
)
def test_usgs_gaugings_are_in_feet(options):
    fit = tameike("rating", "fit", "usgs_rdb.txt", *options.split(), "--json").json
    law = [fit["segments"][0][key] for key in ("a", "b", "zero_m")]
    assert (fit["gaugings"], law) == (8, approx([0.9, 1.5, 0.05], rel=0.02))


def test_a_registers_name_may_be_headed_in_the_upper_row():
    found = tameike("screen", "register_merged_heading.csv", "--rain", "year.csv", "--json").json
    assert [pond["name"] for pond in found["ponds"]] == ["例池", "新池"]
