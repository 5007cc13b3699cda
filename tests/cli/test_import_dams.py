"""Dams' and plants' records, in the forms that their offices save."""

from datetime import date
from itertools import pairwise

import pytest

from tameike.site import load_site
from tests.support import dams
from tests.support.devices import site_with
from tests.support.programs import tameike

TIMES = [f"2023/06/01 {hour:02}:00" for hour in range(1, 7)]


@pytest.fixture
def imported(tmp_path):
    def run(headings, *columns, encoding="cp932"):
        lines = [f"時刻,{headings}"]
        lines += [",".join(map(str, row)) for row in zip(TIMES, *columns, strict=True)]
        (tmp_path / "dam.csv").write_text("\n".join(lines), encoding)
        (tmp_path / "site.toml").write_text(dams.KOTOGAWA, "utf-8")
        where = [tmp_path / "site.toml", "--data", tmp_path / "data", "--pond", "dam"]
        result = tameike("import", *where, tmp_path / "dam.csv", "--json")
        return result, tameike("export", *where).csv

    return run


@pytest.mark.parametrize(
    ("headings", "values", "wanted"),
    [
        ("貯水位,流入量,全放流量", [38.32, 9, 7], {"inflow_m3s": 9, "flow_m3s": 7}),
        ("貯水位(EL.m),放流量(m3/s)", [38.32, 7], {"flow_m3s": 7}),
        ("貯水位,全放流量,発電放流量", [38.32, 7, 5], {"flow_m3s": 5, "other_flow_m3s": 2}),
        ("貯水位,全放流量,ゲート放流量", [38.32, 7, 4], {"flow_m3s": 3, "other_flow_m3s": 4}),
        ("貯水位,1号機出力(kW),2号機出力(kW)", [38.32, 120, 80], {"power_w": 200_000}),
        ("level_m,flow_m3s,pipe_kpa", [38.32, 7, 250], {"flow_m3s": 7, "pipe_kpa": 250}),
    ],
)
def test_each_release_goes_to_its_own_measurement(imported, headings, values, wanted):
    _, rows = imported(headings, *([value] * 6 for value in values))
    wanted = {"depth_m": 28.32, "level_m": 38.32} | wanted
    assert {name: float(rows[-1][name]) for name in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("時間雨量", [0, 2, 5, 0, 1, 3]),
        ("雨量(mm)", [0, 2, 5, 0, 1, 3]),
        ("累加雨量", [10, 12, 17, 0, 1, 4]),
    ],
)
def test_rain_is_summed_however_it_is_written(imported, heading, written):
    result, _ = imported(f"貯水位,全放流量,{heading}", [38.3] * 6, [7] * 6, written)
    assert (result.json["rain_mm"], "11.0 mm in all" in result.err) == (11, True)


def test_a_row_of_zeros_is_a_dropout_and_a_column_passed_over_is_named(imported):
    columns = [38.3, 38.3, 0, 38.3, 38.3, 38.3], [7, 7, 0, 7, 7, 7], [5] * 6
    result, rows = imported("貯水位,全放流量,調整流量", *columns)
    assert [row["flags"] for row in rows] == ["", "", "pond_range dropout", "", "", ""]
    assert result.json["release_m3"] <= 7 * 5 * 3600
    assert "Not read: 調整流量" in result.err


@pytest.mark.slow
def test_a_real_daily_record_of_another_dam_is_read_as_saved(real_data):
    site_file, record = (real_data / f"reservoirs/banasura{x}" for x in (".toml", "_daily.csv"))
    [pond] = load_site(site_file).ponds
    rang = tameike("replay", site_file, "--pond", pond, record, "--json").json["alerts"]
    lines = record.read_text().splitlines()[1:]
    days = [date.fromisoformat(line[:10]) for line in lines if line[10:].strip(",")]
    gaps = sum((later - day).days > 2 for day, later in pairwise(sorted(days)))
    assert sum(alert["kind"] == "node_silent" for alert in rang) == gaps


@pytest.mark.parametrize(
    ("headings", "gap"),
    [
        ("貯水位(ELm),放流量,属性", [0, "$"]),
        ("貯水位,放流量,放流量属性", [0, "-"]),
        ("貯水位,日平均放流量(m3/s),備考", [999.99, ""]),
        ("貯水位,全放流量,備考", ["未収集", ""]),
    ],
)
def test_each_way_to_write_no_data_gives_no_flow(imported, headings, gap):
    flows, marks = zip(*[(7, "")] * 2, gap, *[("7↑", "")] * 3, strict=True)
    _, rows = imported(headings, [38.3] * 6, flows, marks)
    assert [row["flow_m3s"] for row in rows] == ["7", "7", "", "7", "7", "7"]


def test_a_heading_merged_over_its_parts_is_joined_to_each(imported):
    headings = "貯水位,放流量,,,\n,,ゲート,発電,合計,予備\n,m,m3/s,m3/s,m3/s,m3/s"
    result, rows = imported(headings, *([value] * 6 for value in (38.3, 2, 5, 7, 1)))
    assert (rows[0]["flow_m3s"], rows[0]["other_flow_m3s"]) == ("5", "2")
    assert "放流量 予備" in result.err


def test_instruments_in_rows_of_their_own_are_joined(tmp_path):
    lines = ["time,pond_m,flow_m3s,power_w"]
    for minute in range(360):
        cells = [3] * (minute % 60 == 7), [0.02] * (minute % 20 == 3), [250] * (minute % 5 == 0)
        if any(cells):
            row = ",".join(str(cell[0]) if cell else "" for cell in cells)
            lines.append(f"2025-07-01 {minute // 60:02}:{minute % 60:02},{row}")
    (tmp_path / "r.csv").write_text("\n".join(lines))
    where = [site_with(tmp_path), "--data", tmp_path / "data", "--pond", "p"]
    assert tameike("import", *where, tmp_path / "r.csv").status == 0
    assert all(row["expected_w"] and row["power_w"] for row in tameike("export", *where).csv)
