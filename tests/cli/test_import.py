import sqlite3
from contextlib import closing

import pytest
from pytest import approx

from tameike.store import entries, open_store
from tests.support.ponds import SITE_FILE, SMALLEST_SITE
from tests.support.programs import tameike

READINGS = """time,pond_kpa,air_kpa,channel_m,power_w,rain_mm
2011-06-01T06:00:00+09:00,170.2,101.3,0.224,2410,10
2011-06-01T06:05:00+09:00,170.2,101.3,0.224,,10.5
"""
SOLINST = """Serial_number:
123
Location:
dam
LEVEL
UNIT: m
Offset: 0.000000 m
TEMPERATURE
UNIT: °C
Date,Time,ms,LEVEL,TEMPERATURE
6/13/2011,01:00:00 pm,0,15.000,21.5
"""
TOA5 = """"TOA5","dam","CR300","1","OS","CPU:x.CR300","1","Table1"
"TIMESTAMP","RECORD","BattV_Min","Lvl_m_Avg","Weir","BP_mbar"
"TS","RN","Volts","meters","cm","mbar"
"","","Min","Avg","Smp","Smp"
"2011-06-13 13:00:00",0,12.5,6.5,22.4,1002
"2011-06-13 13:10:00",1,12.5,"NAN",22.4,1002
"""


class Study:
    def __init__(self, folder):
        self.folder, self.site, self.pond = folder, SITE_FILE, "nanatani"

    def file(self, text, name="file.csv", encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))
        return self.folder / name

    def run(self, command, *options):
        return tameike(
            command, self.site, "--data", self.folder / "data", "--pond", self.pond, *options
        )

    def load(self, *options):
        return self.run("import", *options, "--json")

    def column(self, name):
        return [float(row[name]) if row[name] else None for row in self.run("export").csv]

    def dump(self):
        with closing(sqlite3.connect(self.folder / "data" / "tameike.sqlite")) as db:
            return list(db.iterdump())


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


def test_a_readings_csv_gives_what_live_samples_would(study):
    study.load(study.file(READINGS))
    assert study.column("expected_w") == approx([2470.1] * 2, 1e-4)
    assert study.column("power_w") == [2410, None]
    assert study.run("export", "--daily").csv[0]["gauge_rain_mm"] == "0.5"


def test_headings_may_be_written_as_words(study):
    study.load(study.file(READINGS.replace("_", " ").title()))
    assert study.column("power_w") == [2410, None]
    assert study.run("export", "--daily").csv[0]["gauge_rain_mm"] == "0.5"


def test_importing_twice_changes_nothing(study):
    study.load(study.file(READINGS))
    before = study.dump()
    assert study.load(study.file(READINGS)).json["files"][0]["already_stored"] == 2
    assert study.dump() == before


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (READINGS.replace("10.5", "ten"), "line 3: 'ten'"),
        (READINGS.replace("2410", "2411"), "line 2: an earlier import has other values"),
        (
            "time,power_w\n2011-06-01T06:00:00+09:00,9\n",
            "line 2: an earlier import has other values",
        ),
        (READINGS.replace("06:05", "06:00"), "line 3: repeats the time of line 2"),
        (READINGS.replace("2011", "2111"), "in the future"),
        (READINGS.replace("170.2", "30"), "less than the air's alone"),
        (READINGS.replace("101.3", "1013"), "no air pressure"),
        ("time,水位(m)\n2011-06-01 06:00,1\n", "one of --pond-gauge, --channel-gauge"),
    ],
)
def test_a_failed_import_leaves_nothing_of_any_file(study, text, words):
    study.load(study.file(READINGS))
    before = study.dump()
    result = study.load(
        study.file(READINGS.replace("06-01", "06-02"), "good.csv"), study.file(text)
    )
    assert (result.status, words in result.err, study.dump() == before) == (2, True, True), (
        result.err
    )


def test_a_failed_first_import_makes_no_store(study):
    assert study.load(study.file("nonsense")).status == 2
    assert not (study.folder / "data").exists()


def test_replace_overwrites_and_remove_undoes(study):
    study.load(study.file(READINGS))
    study.load(study.file(READINGS.replace("2410", "7")), "--replace")
    assert study.column("power_w") == [7, None]
    other = study.file("time,power_w\n2011-06-01T06:00:00+09:00,9\n", "meter.csv")
    study.load(other, "--replace")
    assert study.column("power_w")[0] == 9
    study.load(study.file(READINGS.replace("0.224", "0.5")), "--remove")
    assert len(study.run("export").csv) == 2
    study.load(study.file(READINGS.replace("2410", "7")), other, "--remove")
    assert (study.run("export").csv, study.run("export", "--daily").csv) == ([], [])


def test_a_solinst_level_includes_the_air_unless_told_otherwise(study):
    level = study.file(SOLINST, encoding="latin-1")
    assert "--barometer FILE" in study.load("--pond-gauge", level).err
    air = study.file("日時,気圧(hPa)\n2011/6/13 13:20,980.665\n", "air.csv", "cp932")
    study.load("--pond-gauge", level, "--barometer", air)
    assert study.column("depth_m")[0] == approx(5, abs=0.005)
    study.load("--pond-gauge", level, "--barometer", air, "--remove")
    assert "behind a dam of 9 m" in study.load("--pond-gauge", level, "--level", "compensated").err
    assert study.column("depth_m") == [15]


def test_toa5_is_read_by_its_units_row_and_named_columns(study):
    named = ["--column", "pond=Lvl_m_Avg", "--column", "channel=Weir"]
    study.load(study.file(TOA5, "dam.dat"), *named, "--timezone", "UTC")
    assert study.run("export").csv[0]["time"] == "2011-06-13T22:00:00+09:00"
    assert study.column("depth_m") == [6.5, None]
    assert study.column("flow_m3s") == approx([0.066775] * 2, 1e-4)


def test_the_repeated_hour_at_the_end_of_summer_time_is_kept(study):
    hours = ("00:30", "01:30", "01:30", "02:30")
    text = "time,power_w\n" + "".join(f"2023-11-05 {h},{n}\n" for n, h in enumerate(hours))
    study.load(study.file(text), "--timezone", "America/New_York")
    assert [row["time"][11:16] for row in study.run("export").csv] == [
        "13:30",
        "14:30",
        "15:30",
        "16:30",
    ]


def test_sentinels_and_marked_values_are_missing_and_a_sparse_log_is_explained(study):
    rows = ["0:00,3,", "2:00,9999,", "4:00,0.00,欠測", "6:00,3,"]
    text = "日時,水位(m),フラグ,水路水位(m)\n" + "".join(f"2011/6/1 {row},0.2\n" for row in rows)
    result = study.load(study.file(text), "--column", "pond=水位")
    assert (study.column("depth_m"), "totals cover 0%" in result.err) == ([3, None, None, 3], True)


def test_a_cut_off_xle_is_refused(study):
    path = study.file("<Body_xle>\n<Data>\n<Log><Date>2018/04/24", "cut.xle")
    assert "line 3: is cut short" in study.load("--pond-gauge", path).err


def test_real_hobo_files_in_their_own_time_zone(study, real_data):
    level, air = (next(real_data.glob(f"loggers/hobo_u20_{k}*")) for k in ("stream", "baro"))
    result = study.load("--pond-gauge", level, "--barometer", air).json
    assert [file["new"] for file in result["files"]] == [8959, 8976]
    air_kpa = next(line for line in air.read_text().splitlines() if "10/16/24 10:00:00 AM" in line)
    row = next(row for row in study.run("export").csv if row["time"] == "2024-10-17T02:00:00+09:00")
    assert float(row["depth_m"]) == approx((96.069 - float(air_kpa.split(",")[2])) / 9.8)


@pytest.mark.slow
def test_a_real_pressure_logger_may_stand_in_the_channel(study, real_data):
    level, air = (next(real_data.glob(f"loggers/hobo_u20_{k}*")) for k in ("stream", "baro"))
    study.load("--channel-gauge", level, "--barometer", air)
    flows = [flow for flow in study.column("flow_m3s") if flow]
    assert (len(flows) > 8900, max(flows)) == (True, approx(0.92 * 0.86**1.5, abs=0.01))


def test_real_solinst_files_in_feet_and_psi(study, real_data):
    level, air = (next(real_data.glob(f"loggers/solinst_{k}*")) for k in ("level", "baro"))
    study.load("--pond-gauge", level, "--barometer", air, "--timezone=-06:00")
    row = study.run("export").csv[1]
    assert row["time"] == "2018-04-25T02:30:00+09:00"
    # Solinst's own conversion: 1 psi is 0.70307 m of water.
    assert float(row["depth_m"]) == approx(43.8629 * 0.3048 - 12.5851 * 0.70307, abs=0.005)


def test_a_real_japanese_gauge_export(study, real_data):
    path = next(real_data.glob("loggers/water-level*"))
    assert "Add --unit" in study.load("--pond-gauge", path).err
    study.load("--pond-gauge", path, "--unit", "m")
    last = study.run("export").csv[-1]
    assert (last["time"], last["depth_m"]) == ("2023-07-02T00:00:00+09:00", "3.25")


DAYS = "time,pond_m,channel_m\n" + "".join(
    f"2011-06-{day:02} {hour}:00,3,0.3\n" for day in range(1, 21) for hour in range(24)
)
DATED = """
[[pond.rating]]
a = 1
b = 1
[[pond.rating]]
from = 2011-06-10
a = 2
b = 1
gauged_m = [0.1, 0.25]
[[pond.calibration]]
from = 2011-06-15T12:00:00
measurement = "channel_m"
offset = -0.1
[[pond.pressure_gauge]]
[[pond.pressure_gauge]]
from = 2011-06-20
above_bed_m = 0.5
"""


def test_recompute_applies_dated_changes_to_history_and_can_be_undone(study):
    first = SMALLEST_SITE + "[pond.rating]\na = 1\nb = 1\n"
    study.site, study.pond = study.file(first, "site.toml"), "p"
    study.load(study.file(DAYS))
    original = study.run("export").out
    study.file(SMALLEST_SITE + DATED, "site.toml")
    assert "`tameike recompute`" in study.load(study.file(DAYS)).err
    assert study.run("recompute", "--json").json["ponds"][0]["changed"] == 11 * 24
    assert study.column("flow_m3s") == approx([0.3] * 9 * 24 + [0.6] * 132 + [0.4] * 132)
    assert study.column("depth_m") == [3] * 19 * 24 + [3.5] * 24
    flags = [row["flags"] for row in study.run("export").csv]
    assert flags == [""] * 9 * 24 + ["outside_gauged_range"] * 132 + [""] * 132
    assert float(study.run("export", "--daily").csv[11]["release_m3"]) == approx(0.6 * 86_400)
    assert "recompute" not in study.load(study.file(DAYS)).err
    study.file(first, "site.toml")
    study.run("recompute")
    assert study.run("export").out == original


def test_staff_readings_enter_the_logbook_once_and_leave_with_their_import(study):
    def logbook():
        with open_store(study.folder / "data") as db:
            return [(one.kind, one.level_m) for one in entries.between(db, "nanatani", 0, 2**40)]

    text = "time,pond_m,staff (cm)\n2011-06-01 06:00,3,\n2011-06-01 07:00,3,305\n"
    for _ in range(2):
        study.load(study.file(text))
        assert logbook() == [("pond_staff", 3.05)]
    mended = study.file(text.replace("305", "295"))
    assert "line 3: the logbook has another" in study.load(mended).err
    study.load(mended, "--replace")
    assert logbook() == [("pond_staff", 2.95)]
    study.load(mended, "--remove")
    assert logbook() == []
