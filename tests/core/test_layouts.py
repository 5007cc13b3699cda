"""Tables whose times, names, units or flags stand somewhere other than in the rows."""

import pytest

from tameike.files.rain import read_rain
from tameike.files.tables import Hints, read_table
from tameike.files.tables.headings import keys
from tameike.files.tables.times import TIME_KEYS, read_times
from tameike.language.errors import InputError
from tameike.physics.units import find_unit
from tameike.site.days import JST
from tests.support import dams
from tests.support.programs import tameike

MLIT = "水系名,例川\n河川名,例川\n観測所名,例\n観測所記号,100000000000001\n#\n"
GAUGED = keys("level 水位 流量 discharge gageheight")


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "f.csv").write_text(text, "utf-8")
        return tmp_path / "f.csv"

    return save


@pytest.fixture
def rain(saved):
    def wet_steps(text):
        record = read_rain([saved(text)], JST)
        if record.step.days:
            return {str(record.day_of(end)): mm for end, mm in record.amounts.items() if mm}
        return {f"{end:%Y-%m-%d %H:%M}": mm for end, mm in record.amounts.items() if mm}

    return wet_steps


@pytest.fixture
def gauged(saved):
    def read(text, **hints):
        table = read_table(saved(text), [TIME_KEYS, GAUGED], Hints(**hints))
        column = table.one("level", GAUGED)
        unit, times = table.unit(column, "length", "flow"), read_times(table).moments
        pairs = zip(times, table.numbers(column, unit), strict=True)
        return {t.isoformat(): round(unit.to_base(v), 6) for t, v in pairs if v is not None}, table

    return read


def across(corner, labels, *rows):
    return "\n".join(",".join(map(str, row)) for row in [[corner, *labels], *rows])


def test_a_fiscal_years_months_across_end_in_the_next_year(rain):
    months = [f"{month}月" for month in (*range(4, 13), 1, 2, 3)]
    rows = [[day, *[day == 29 and 1 or 0] * 10, "-" if day > 28 else 0, 0] for day in range(1, 31)]  # noqa: RUF021
    found = rain("令和6年度 日雨量(mm)\n" + across("日\\月", months, *rows, ["合計", *[1] * 12]))
    assert (min(found), max(found), len(found)) == ("2024-04-29", "2025-01-29", 10)


def test_rain_on_a_day_that_does_not_exist_is_refused(rain):
    months = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
    with pytest.raises(InputError, match="line 4: '2025-2-30' is not a date"):
        rain("Rainfall 2025 (mm)\n" + across("Day", months, [1, *[0] * 12], [30, *[2] * 12]))


def test_hours_across_may_be_bare_numbers_under_a_month(rain):
    rows = [14, *[0] * 23, 2.5], [15, 1, *[0] * 23]
    found = rain("時間雨量月報 2025年6月\n" + across("日", range(1, 25), *rows))
    assert found == {"2025-06-15 00:00": 2.5, "2025-06-15 01:00": 1}


def test_mlits_year_of_daily_flows_has_its_year_under_the_headings(gauged):
    days = "," + ",".join(f"{day}日," for day in range(1, 32))
    february = "2月," + ",".join(["1.5, ", "0.0,$", "2.5,*", *["-9999.99,-"] * 25])
    text = f"日流量年表検索結果\n{MLIT}{days}\n2023年\n{february}\n2024年\n1月,7.0, "
    assert gauged(text)[0] == {
        "2023-02-01T00:00:00": 1.5,
        "2023-02-03T00:00:00": 2.5,
        "2024-01-01T00:00:00": 7,
    }


def test_mlits_dam_table_gives_rain_and_flows_and_names_the_rest(saved, tmp_path):
    names = ("流域平均雨量", "貯水量", "流入量", "放流量", "貯水率")
    headings = "#年月日,時刻," + ",".join(f"{name},{name}属性" for name in names)
    rows = [
        f"2014/05/31,0{n}:00,{n % 2}.0, ,158020, ,9.9, ,22.5,{' $'[n == 2]},0.0,-"
        for n in (1, 2, 3)
    ]
    path = saved(
        "\n".join([f"任意期間ダム諸量検索結果\n{MLIT}{headings}", "#属性 $:欠測", "#", *rows])
    )
    (tmp_path / "site.toml").write_text(dams.KOTOGAWA, "utf-8")
    where = [tmp_path / "site.toml", "--data", tmp_path / "data", "--pond", "dam"]
    result = tameike("import", *where, path, "--json")
    flows = [(row["inflow_m3s"], row["flow_m3s"]) for row in tameike("export", *where).csv]
    assert (flows, result.json["rain_mm"]) == ([("9.9", "22.5"), ("9.9", ""), ("9.9", "22.5")], 2)
    assert "Not read: 貯水量, 貯水率" in result.err


PASTED = (
    "例町 2025年6月{}日 （1時間ごとの値）\n時\t気圧(hPa)\t降水量\n(mm)\t気温\n(℃)\n現地\t海面\n{}\n"
)


@pytest.mark.parametrize(
    "text",
    [
        PASTED.format(14, "23\t1005.1\t1013.0\t--\t20.1\n24\t1005.1\t1013.0\t2.5 )\t20.1")
        + PASTED.format(15, "1\t1005.1\t1013.0\t1.0\t20.1\n2\t1005.1\t1013.0\t9.0 ]\t20.1"),
        "2025年6月\n日,時,気圧(hPa),,降水量\n,,現地,海面,(mm)\n14,24,1005,1013,2.5\n15,1,1005,1013,1",
        "2025年\n月日,時刻,雨量(mm)\n6月14日,24:00,2.5\n6月15日,1:00,1",
        "2025/6/15\n時刻,雨量(mm)\n0:00,2.5\n1:00,1",
        ",mm,degC\ntime,rain,temp\n2025-06-15 00:00,2.5,20\n2025-06-15 01:00,1,20",
        "All times are UTC\ntime,rain (mm)\n2025-06-14 15:00,2.5\n2025-06-14 16:00,1",
        "Timezone: Asia/Kolkata\ntime,rain (mm)\n2025-06-14 20:30,2.5\n2025-06-14 21:30,1",
        "Saved 2025-07-01 10:00 UTC\ntime,rain (mm)\n2025-06-15 00:00,2.5\n2025-06-15 01:00,1",
        "time,UTCOffset,rain (mm.h-1)\n2025-06-14 08:00,-7,2.5\n2025-06-14 08:00,-8,1",
    ],
)
def test_two_wet_hours_are_found_in_each_layout(rain, text):
    assert rain(text) == {"2025-06-15 00:00": 2.5, "2025-06-15 01:00": 1}


@pytest.mark.parametrize(
    "head",
    [
        "日\t降水量(mm)\t気温(℃)\n合計\t最大\t平均\n1時間\t10分間",
        "日\t降水量(mm)\t\t\t気温(℃)\n\t合計\t最大\t\t平均\n\t\t1時間\t10分間\t",
        "日\t降水量(mm)\t降水量(mm).1\t降水量(mm).2\t気温(℃)\n日\t合計\t最大\t最大\t平均",
    ],
)
def test_jmas_daily_table_gives_the_days_total_and_not_its_peaks(rain, head):
    text = f"例町 2025年6月 （日ごとの値）\n{head}\n1\t12.5\t6.0\t2.0\t20.1\n2\t--\t--\t--\t21.0"
    assert rain(text) == {"2025-06-01": 12.5}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("時刻,雨量(mm)\n0:10,1\n0:20,0", "line 2: '0:10' is no whole date, and no title gives"),
        ("2025/6/1 - 2025/6/3\n時刻,雨量(mm)\n0:10,1\n0:20,0", "no title gives"),
        ("作成日 2025/7/1\n時刻,雨量(mm)\n0:10,1\n0:20,0", "no title gives"),
        (
            "UTC+1 in winter; UTC+2 in summer\ntime,rain_mm\n2025-06-14 01:00,1",
            "several time zones",
        ),
        ("time,tz,rain_mm\n2025-06-14 01:00,CST,1", "the time zone in 'CST'"),
    ],
)
def test_a_time_that_the_file_leaves_open_is_not_guessed(rain, text, words):
    with pytest.raises(InputError, match=words):
        rain(text)


def test_the_users_zone_outranks_one_that_a_title_only_mentions(gauged):
    found, table = gauged("Logger UTC+1\ntime,level (m)\n2025-06-14 01:00,1", zone_given=True)
    assert (list(found), "names UTC+1" in table.notes[0]) == (["2025-06-14T01:00:00"], True)


def test_usgs_series_have_codes_for_headings_zones_and_ice(gauged):
    rows = ["01:30\tEDT\t100\tA", "01:30\tEST\t200\tP:e", "02:30\tEST\tIce\tP"]
    text = "# retrieved: 2025-11-03 09:00:00 -05:00\n"
    text += "agency_cd\tsite_no\tdatetime\ttz_cd\t69928_00060\t69928_00060_cd\n"
    text += "5s\t15s\t20d\t6s\t14n\t10s\n"
    found, _ = gauged(text + "\n".join(f"USGS\t01\t2025-11-02 {row}" for row in rows))
    assert found == {"2025-11-02T01:30:00-04:00": 2.831685, "2025-11-02T01:30:00-05:00": 5.663369}


def test_a_flag_named_after_its_column_is_honoured_and_an_unknown_code_told(gauged):
    rows = ["01,1,5,bad", "02,2,5,7", "03,3,5,NULL"]
    found, table = gauged(
        "date,level (m),other,level_qual\n" + "\n".join(f"2025-06-{r}" for r in rows)
    )
    assert list(found.values()) == [2, 3]
    assert ("1 value of level (m) is flagged" in table.notes[0], "(7)" in table.notes[1]) == (
        True,
        True,
    )


@pytest.mark.parametrize("written", ["m3.s-1", "m3 s-1", "m^3 s^-1", "m3·s-1", "m3s-1", "m3*s-1"])
def test_a_unit_may_have_a_negative_power(gauged, written):
    assert find_unit(written).name == "m3/s"
    assert list(gauged(f"date,Discharge [{written}]\n2025-06-14,2")[0].values()) == [2]
