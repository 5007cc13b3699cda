"""Files that are easily misread: counters that stumble, and times that the rows only half give."""

from itertools import accumulate

import openpyxl
import pytest
from pytest import approx

from tameike.files.tables import Hints
from tameike_planning.screening.register import read_register
from tests.core.test_amounts import as_rows, rolling
from tests.core.test_layouts import MLIT, across
from tests.support.ponds import SITE_FILE
from tests.support.programs import tameike

SHOWER = [0] * 8 + [1, 3, 2, 0, 4, 1] + [0] * 22
HOURS = [f"{hour}時" for hour in range(1, 25)]


@pytest.fixture
def store(tmp_path):
    return [SITE_FILE, "--data", tmp_path / "data", "--pond", "nanatani"]


@pytest.fixture
def run(tmp_path, store):
    def command(name, text, *options):
        (tmp_path / "f.csv").write_text(text, "utf-8")
        return tameike(name, *store * (name == "import"), *options, tmp_path / "f.csv", "--json")

    return command


def lines(*rows):
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("written", "rises"),
    [
        ([10, 11, 12, 1, 2, 3], 4),
        ([12, 12, 12, 0, 0, 0], 0),
        ([10, 11, 4, 12, 13], 3),
        ([10, 11, 900, 12, 13], 3),
        ([650, 652, 654, 1, 3, 5], 8),
        ([50, 51, 52, 40, 41, 42], 4),
    ],
)
def test_a_counter_that_is_reset_wraps_or_glitches_counts_its_rises(run, written, rises):
    text = as_rows("rain_mm", written).split("\n")
    rows = [f"{row},{100 * value}" for row, value in zip(text[1:], written, strict=True)]
    found = run("import", lines(f"{text[0]},energy_wh", *rows)).json
    assert (found["rain_mm"], found["energy_kwh"]) == approx((rises, rises / 10))
    assert set(found["files"][0]["columns"]) == {"rain_mm", "energy_wh"}


def test_a_counters_file_and_a_file_of_steps_add_up(run):
    heading, *steps = as_rows("energy_step_wh,rain_step_mm", [0] * 6).split("\n")
    counts = (f"{row[:-2]},{100 * n},{n}" for n, row in enumerate(steps[:3]))
    run("import", lines("time,energy_wh,rain_mm", *counts))
    run("import", lines(heading, *(f"{row[:-2]},50,2" for row in steps[3:])))
    found = run("import", as_rows("pond_m", [4] * 6)).json
    assert (found["energy_kwh"], found["rain_mm"]) == approx((0.35, 8))


def test_a_named_meter_is_a_counter_and_a_fall_is_remarked_on(run):
    text = as_rows("meter (kWh)", [10, 10.1, 10.2, 0.1, 0.2])
    result = run("import", text, "--column", "energy=meter")
    assert (result.json["energy_kwh"], "energy=step" in result.err) == (approx(0.3), True)


@pytest.mark.parametrize(
    ("heading", "written", "minutes", "total_mm"),
    [
        ("累加雨量", [100, 100, 101, 99.5, 99.5, 99.5, 100.5, 101.5], 60, 3),  # evaporation
        ("累加雨量", [0, 10, 10, 11, 55, 11, 12, 13], 60, 13),
        ("累加雨量", [0, 10, 10, 11, 4, 11, 12, 13], 60, 13),
        ("Rain today (mm)", list(accumulate(SHOWER)), 60, 11),  # it never starts again
        ("日雨量", [5], 1440, 5),
        ("rain_mm", range(1, 15), 60, 105),
        ("Rain (last hour) (mm)", rolling(SHOWER, 6)[:18], 10, 11),
        ("前1時間降水量", rolling(SHOWER, 6)[:18], 10, 11),
    ],
)
def test_rain_is_summed_through_its_gauges_faults(run, heading, written, minutes, total_mm):
    assert run("rain", as_rows(heading, list(written), minutes)).json["total_mm"] == total_mm


@pytest.mark.parametrize(
    ("heading", "written", "minutes", "answer", "total_mm"),
    [
        ("rain (mm)", rolling(SHOWER, 6)[:18], 10, "hour", 11),  # the file ends in the shower
        ("3時間雨量", [3, 3, 3, *[2, 0, 0, 0, 0, 0] * 2, 0], 60, "hour", 3),
        ("rain (mm)", [0, 2, *[8] * 20, *[5] * 9, *[9] * 9, 10], 60, "total", 13),
    ],
)
def test_the_answer_to_a_doubt_gives_the_sum_that_it_promised(
    run, heading, written, minutes, answer, total_mm
):
    text = as_rows(heading, written, minutes)
    offers = run("rain", text).err.split("--amounts rain=")
    assert [f"({total_mm:.1f} mm" in one for one in offers if one.startswith(answer)] == [True]
    assert run("rain", text, "--amounts", answer).json["total_mm"] == total_mm


@pytest.mark.parametrize(("heading", "minutes"), [("1時間積算雨量", 60), ("日積算雨量", 1440)])
def test_a_sum_over_each_row_is_no_running_total(run, heading, minutes):
    text = as_rows(heading, [1, 2, 4], minutes)
    assert run("rain", text, "--column", "rain=2").json["total_mm"] == 7


def test_a_total_that_rose_during_a_gap_says_so(run):
    rows = ["12 22:00,0", "12 23:00,1", "15 01:00,41", "15 02:00,41", "15 03:00,41"]
    result = run("rain", lines("time,累加雨量", *(f"2025-06-{row}" for row in rows)))
    assert "40.0 mm came during gaps" in result.err


def test_overlapping_files_of_rolling_sums_agree(run):
    heading, *rows = as_rows("時間雨量", rolling(SHOWER, 6), 10).split("\n")
    run("import", lines(heading, *rows[:20]))
    assert run("import", lines(heading, *rows[9:])).json["files"][0]["new"] == 16
    assert run("import", lines(heading, *rows)).json["rain_mm"] == approx(11)


def test_of_ecowitts_totals_the_years_is_taken(run):
    names = ",".join(f"{span} Rain(mm)" for span in ("Hourly", "Event", "Daily", "Yearly"))
    rows = ["00:00,0,9,0,400", "00:05,1,10,1,401", "00:10,3,6,3,403"]
    text = lines(f"Time,{names}", *(f"2025/6/14 {row}" for row in rows))
    assert run("rain", text).json["total_mm"] == 3


@pytest.mark.parametrize(
    "rows",
    [
        ["03:12,0.5", "03:12,0.5", "03:15,0.5", "05:47,0.5"],
        ["03:12:11,0.5", "03:13:50,1", "03:15:07,1.5", "05:47:33,2"],
        ["01:00:00,0", "03:12:11,0.5", "03:13:50,1.5", "05:47:33,2"],
    ],
)
def test_every_tip_counts(run, rows):
    found = run("rain", lines("日時,雨量(mm)", *(f"2025-06-14 {row}" for row in rows))).json
    assert (found["amounts"], found["total_mm"]) == ("tips", 2)


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("2025年6月14日\n時刻,雨量\n3:00,1\n2:00,0\n1:00,2", "06-14T01", "06-14T03"),
        (
            "2026年\n月日,時刻,雨量\n1/1,2:00,1\n1/1,1:00,0\n12/31,24:00,2\n12/31,23:00,0",
            "12-31T23",
            "",
        ),
        (
            "2025/12/31～2026/1/1\n月日,時刻,雨量\n12/31,23:00,1\n,24:00,2\n1/1,1:00,0",
            "12-31T23",
            "",
        ),
        ("日付,時,雨量\n45822,1,1\n45822,2,2", "06-14T01", "06-14T02"),
        ("2025年6月\n日,雨量\n1.0,1\n2.0,2", "06-01", "06-02"),
        ("令和6年度 2月3日\n時刻,雨量\n1:00,1\n2:00,2", "02-03T01", "02-03T02"),
        ("日付,時刻,雨量\n2025/6/14,12:00 午後,1\n,1:00 午後,2", "06-14T12", "06-14T13"),
        ("日付,区分,時刻,雨量\n2025/6/14,午後,1:00,1\n2025/6/14,,2:00,2", "06-14T13", "06-14T14"),
        ("2025年6月\n日付,雨量\n1日(日),1\n2日(月),2\n月合計,3\n降雨日数,2", "06-01", "06-02"),
        ("日時,気温,雨量,風向\n,℃,mm,16方位\n2025/6/14,20,3,北", "06-14", "06-14"),
        (
            "2025年6月 雨量\n"
            + across("時", [f"{d}日" for d in range(1, 7)], [1, 3, *[0] * 5], [2, *[0] * 6]),
            "06-01T01",
            "06-06T02",
        ),
    ],
)
def test_half_given_times_are_completed(run, text, first, last):
    found = run("rain", text).json
    assert found["total_mm"] == 3
    assert found["first"].startswith(f"2025-{first}")
    assert found["last"].startswith(f"2025-{last}" if last else "2026-01-01")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("rain", "2025年6月\n日,雨量\n30,1\n1,2", "line 4: the days start again"),
        (
            "rain",
            "雨量\n" + across("日付", HOURS[9:] + HOURS[:9], ["2025/6/14", *[0] * 24]),
            "each row has two dates",
        ),
        ("rain", "2025年\n月,雨量\n1,26\n2,6", "monthly totals"),
        ("import", "観測所,日時,池水位(m)\n甲,2025-06-14,3\n乙,2025-06-15,5", "several stations"),
        ("import", ",甲,乙\n日付,雨量,雨量\n2025-06-14,3,5", "more than one rain column"),
    ],
)
def test_what_would_be_mixed_up_is_refused(run, name, text, words):
    result = run(name, text)
    assert (result.status, words in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("title", "heading", "cell", "first"),
    [
        ("UTC offset,+01:00", "x", "", "09:00"),
        ("Times are Europe/London", "x", "", "09:00"),
        ("Time zone: Japan Standard Time", "x", "", "01:00"),
        ("", "UTC offset (min)", "540", "01:00"),
        ("", "utc_offset", "5.5", "04:30"),
        ("", "zone", "3", "01:00"),  # of a farm
    ],
)
def test_a_zone_is_taken_however_it_is_written(run, title, heading, cell, first):
    rows = (f"2025-06-14 0{hour}:00,{cell},0" for hour in (1, 2))
    found = run("rain", lines(title, f"time,{heading},rain_mm", *rows)).json
    assert found["first"] == f"2025-06-14T{first}:00"


def test_a_zones_abbreviation_is_not_passed_over_unsaid(run):
    assert "names PST" in run("rain", "Times are in PST\n" + as_rows("rain_mm", [1, 0])).err


def test_one_station_is_chosen_from_hours_across(run):
    text = "2025年6月14日 雨量\n" + across("観測所", HOURS, ["甲", *[0] * 24], ["乙", *[1, 0] * 12])
    assert run("rain", text, "--station", "乙").json["total_mm"] == 12


def test_a_stations_name_may_be_merged_over_its_columns(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["日付", "甲", None, "乙", None])
    book.active.append([None, *["水位(m)", "雨量(mm)"] * 2])
    book.active.append(["2025-06-14", 1, 9, 1, 3])
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "f.xlsx")
    assert tameike("rain", tmp_path / "f.xlsx", "--station", "乙", "--json").json["total_mm"] == 3


def test_a_days_amounts_at_24_belong_to_that_day_and_its_level_to_that_moment(run, store):
    rows = ["2025-06-14 24:00,5,4.1", "2025-06-15 24:00,0,4.2", "2025-06-16 24:00,7,4.3"]
    assert run("import", lines("日時,雨量(mm),池水位(m)", *rows)).json["rain_mm"] == 12
    days = tameike("export", *store, "--daily").csv
    assert (days[0]["day"], days[0]["gauge_rain_mm"]) == ("2025-06-14", "5")
    depths = [row["time"] for row in tameike("export", *store).csv if row["depth_m"]]
    assert depths[0] == "2025-06-15T00:00:00+09:00"


def test_a_divers_missing_level_is_not_filled_by_its_temperature(run):
    text = lines(
        "Data file for DataLogger.",
        *("[Channel 1]", "Identification =PRESSURE", "Reference level =400,000 cm"),
        *("[Channel 2]", "Identification =TEMPERATURE", "Reference level =-20,000 °C"),
        *("[CHANNEL 1 from data header]", "Identification =WATER HEAD (WC)", "Unit =cm"),
        *("[Data]", "2"),
        "2025/06/14 00:00:00.0                   18,100",
        "2025/06/14 01:00:00.0      450,250      18,100",
    )
    assert run("import", text, "--pond-gauge").json["depth_m"] == approx([4.5025] * 2)


def test_t_and_ds_errors_are_missing_and_its_seconds_follow_an_apostrophe(run):
    text = "Date/Time,水位(m)\n2025/06/14 00:00'00,4.0\n2025/06/14 01:00'00,E1"
    assert run("import", text, "--pond-gauge").json["files"][0]["new"] == 1


def test_mlits_daily_flows_are_in_cubic_metres(tmp_path):
    months = ([f"{month}月", *[2] * 28] for month in range(1, 13))
    days = [f"{day}日" for day in range(1, 29)]
    text = f"日流量年表検索結果 2024年\n{MLIT}{across('', days, *months)}"
    (tmp_path / "f.dat").write_text(text, "cp932")
    result = tameike("plant", "annual", "--flows", tmp_path / "f.dat", "--head", "10")
    assert result.out.split()[:3] == ["Mean", "flow", "2"], result.err


def test_a_registers_headings_may_take_three_rows(tmp_path):
    text = "名称,堤体,総貯水量,面積,\n,堤高,,流域,受益\n,(m),(千m3),(km2),(ha)\n例池,8,50,0.3,10"
    (tmp_path / "f.csv").write_text(text, "utf-8")
    [pond] = read_register(tmp_path / "f.csv", Hints(), [])
    assert (pond.dam_height_m, pond.capacity_m3, pond.catchment_km2) == (8, 50_000, 0.3)


def test_a_file_that_is_stored_as_one_source_is_not_split_when_it_comes_again(run):
    rows = [f"2025-06-14 {n // 6:02}:{n % 6}0,4,{'' if n % 6 else 101}" for n in range(30)]
    run("import", lines("time,pond_m,air_kpa", *rows[:13]))  # too few to tell the air's pace
    [file] = run("import", lines("time,pond_m,air_kpa", *rows)).json["files"]
    assert (file["new"], file["already_stored"]) == (17, 13)
