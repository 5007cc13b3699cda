import json
import time
from itertools import pairwise

import pytest
from pytest import approx

from tameike.records.alerts.model import NO_POND
from tameike.site.days import day_of, day_start
from tameike.store import alerts, open_store
from tests.support.grafana import (
    ROOT,
    View,
    ask,
    boards,
    node,
    provisioned,
    rows,
    table_frames,
    targets,
)
from tests.support.grafana_answers import Record, answers
from tests.support.grafana_demo import DAY, HOUR, MARKUP, REAL, beat, fill

pytestmark = pytest.mark.lengthy


@pytest.fixture(scope="module")
def summer(influx_server, tmp_path_factory):
    return fill(tmp_path_factory.mktemp("summer"), influx_server.database())


@pytest.fixture(scope="module")
def records(summer):
    with open_store(summer.data) as db:
        return {name: Record(db, p, summer.site.timezone) for name, p in summer.site.ponds.items()}


def query(ref):
    return next(t for board in boards("en").values() for t in targets(board) if t["refId"] == ref)


def season(summer):
    zone = summer.site.timezone
    dates = summer.site.pond("nanatani").intake.season_dates(day_of(summer.now, zone).year)
    return day_start(dates[0], zone), day_start(dates[1], zone) + DAY


def comparable(found, target, timed):
    """Times in seconds; a chart's one column as "value", and without its gaps."""
    if target.get("resultFormat") == "time_series":
        names = {one["columns"][1] for one in found}
        found = [{"value" if k in names else k: v for k, v in row.items()} for row in rows(found)]
        found = [row for row in found if "value" in row]
    else:
        found = rows(found)
    return in_order(
        {k: v // 1000 if k == "time" else v for k, v in row.items() if timed or k != "time"}
        for row in found
    )


def in_language(row, language):
    other = "_ja" if language == "en" else "_en"
    return {k.removesuffix(f"_{language}"): v for k, v in row.items() if not k.endswith(other)}


def in_order(found):
    keys = ("pond", "node", "gateway", "time", "value")
    return sorted(found, key=lambda row: [(key in row, row.get(key, 0)) for key in keys])


def nearly(row):
    return {key: approx(cell) if isinstance(cell, float) else cell for key, cell in row.items()}


def test_every_query_returns_what_the_store_holds(summer, records):
    spans = [
        (summer.now - 5 * DAY, summer.now, HOUR),
        (*season(summer), DAY),
        (summer.midnight - 3 * DAY, summer.midnight + 420, 6 * HOUR),
    ]
    queries = {
        target["query"]: (name[:2], target)
        for name, board in boards().items()
        for target in targets(board)
    }
    refs = {target["refId"] for _, target in queries.values()}
    with open_store(summer.data) as db:
        system = "Tameike (nanatani)", alerts.history(db, NO_POND)
    answered, wrong = set(), {}
    for view in (View(pond, *span) for pond in records for span in spans):
        expected = answers(records, system, summer.beats, view)
        assert set(expected) == refs
        for language, target in queries.values():
            ref = target["refId"]
            want = in_order(in_language(row, language) for row in expected[ref])
            got = comparable(
                ask(summer.influx, target, view), target, any("time" in r for r in want)
            )
            if got != [nearly(row) for row in want]:
                wrong[ref] = view, got[:3], want[:3]
            answered |= {ref} if want else set()
    assert wrong == {}
    assert answered == refs


def test_energy_at_2355_and_0005_in_japan_falls_on_different_days(summer):
    view = View(REAL, summer.midnight - DAY, summer.midnight + HOUR)
    bars = [
        row for row in rows(ask(summer.influx, query("each_pond_kwh"), view)) if row["pond"] == REAL
    ]
    assert [(time.gmtime(row["time"] / 1000).tm_hour, row["last"]) for row in bars] == [
        (15, approx(0.2)),
        (15, approx(0.45)),
    ]


def test_an_outage_is_a_gap_longer_than_a_line_may_bridge(summer):
    view = View("matsutani", summer.now - 5 * DAY, summer.now - 1, step=60)
    [series] = ask(summer.influx, query("mean_power_w"), view)
    [chart] = [
        p for p in boards("en")["en/power"]["panels"] if query("mean_power_w") in p["targets"]
    ]
    times = [t for t, watts in series["values"] if watts is not None]
    steps = [later - t for t, later in pairwise(times)]
    bridged_ms = chart["fieldConfig"]["defaults"]["custom"]["spanNulls"]
    assert [ms for ms in steps if ms >= bridged_ms] == [(6 * HOUR + 300) * 1000]
    assert len(series["values"]) == 5 * 24 * 60  # Grafana breaks a line only at a null


def test_the_forecast_runs_from_today_to_the_seasons_end(summer):
    view = View("nanatani", summer.now, summer.now + 60 * DAY)
    band = [
        row["time"] // 1000
        for row in rows(ask(summer.influx, query("storage_p50_m3"), view))
        if "last" in row
    ]
    assert band == list(range(summer.midnight + 2 * DAY, season(summer)[1] + 1, DAY))


def shown(summer, view, language="en"):
    """The text of every tile, table and map, by dashboard and title."""
    panels = {
        (name[3:], panel["title"], panel["type"]): panel
        for name, board in boards(language).items()
        for panel in board["panels"]
        if panel["type"] != "timeseries"
    }
    asked = [{"panel": p, "frames": table_frames(summer.influx, p, view)} for p in panels.values()]
    result = node("show.cjs", given=json.dumps(asked))
    assert result.returncode == 0, result.stderr
    return dict(zip(panels, json.loads(result.stdout.splitlines()[-1]), strict=True))


def test_grafanas_own_code_joins_the_fleet_table_and_shows_a_silent_pond_as_blank(summer, records):
    page = shown(summer, View("nanatani", summer.now - 7 * DAY, summer.now))
    [table] = page["fleet", "All ponds", "table"]
    found = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
    ponds = {row["Pond"]: row for row in found}
    record = records["matsutani"]
    last = record.readings[-1][1]
    assert list(ponds["matsutani"].items())[:8] == [
        ("Name", record.pond.name),
        ("Open alerts", "1"),
        ("Power", f"{last.power_w / 1000:.2f} kW"),
        ("Expected", f"{last.expected_w / 1000:.2f} kW"),
        ("Today", f"{record.days[-1][1].energy_kwh:.1f} kWh"),
        ("Flow", f"{last.flow_m3s * 1000:.1f} L/s"),
        ("Storage", f"{last.storage_m3 / record.pond.capacity_m3:.0%}"),
        ("Questions", "1"),
    ]
    assert list(ponds[REAL].values())[:8] == [MARKUP, *"–" * 7]
    assert {name: row["Data"] for name, row in ponds.items()} == {
        REAL: "Measured",
        "matsutani": "Simulated",
        "nanatani": "Simulated",
    }
    [ringing] = page["fleet", "Open alerts and questions", "table"]
    assert list(zip(ringing["Pond"], ringing["Urgency"], strict=True)) == [
        ("nanatani", "Urgent"),
        ("matsutani", "Ordinary"),
        ("–", "Ordinary"),
        ("matsutani", "Question"),
    ]
    [markers] = page["fleet", "Map (GSI Tiles)", "geomap"]
    assert markers["Name"] == [p.name for _, p in sorted(summer.site.ponds.items()) if p.latitude]


def test_grafanas_own_code_finds_every_tile_and_column_in_japanese(summer):
    page = shown(summer, View("nanatani", summer.now - 7 * DAY, summer.now), "ja")
    page |= {
        key: tables
        for key, tables in shown(summer, View("nanatani", *season(summer)), "ja").items()
        if key[0] == "water"
    }
    for name, board in boards("ja").items():
        for panel in (panel for panel in board["panels"] if panel["type"] != "timeseries"):
            [table] = page[name[3:], panel["title"], panel["type"]]
            if panel["type"] == "stat":
                assert len(table[panel["options"]["reduceOptions"]["fields"].strip("/^$")]) == 1
            else:
                assert len(table) == len(panel["transformations"][-1]["options"]["includeByName"])
                assert not any(heading.isascii() for heading in table)
    [logbook] = page["power", "記録", "table"]
    assert logbook["種類"] == ["水路の量水標", "メモ", "池の量水標", "計画停止"]
    assert (logbook["内容"][1], logbook["量水標"]) == (MARKUP, ["0.21 m", "–", "5.25 m", "–"])
    assert page["power", "データ", "stat"][0]["simulated"] == ["模擬データ"]


def quiet_gateways(influx):
    """The rule's three stages: its query, the last value of each series, and the threshold."""
    [rule] = provisioned("alerting")["groups"][0]["rules"]
    asking, reducing, judging = rule["data"]
    chain = [reducing["model"]["expression"], judging["model"]["expression"], rule["condition"]]
    assert chain == [stage["refId"] for stage in rule["data"]]
    [condition] = judging["model"]["conditions"]
    assert (reducing["model"]["reducer"], condition["evaluator"]["type"]) == ("last", "lt")
    now = int(time.time())
    series = ask(influx, asking["model"], View("", now - asking["relativeTimeRange"]["from"], now))
    assert len(series) == len({one["tags"]["gateway"] for one in series})
    limit = condition["evaluator"]["params"][0]
    return {one["tags"]["gateway"]: one["values"][-1][1] < limit for one in series}


def test_the_rule_fires_for_each_quiet_gateway_but_not_for_a_missed_beat(influx):
    now = int(time.time())

    def minutes_ago(minutes, ok=True):
        return [(now - 60 * n, ok, 0) for n in minutes]

    gateways = {
        "well": (minutes_ago(range(30)), False),
        "missed one": (minutes_ago(range(2, 30)), False),
        "just back": (minutes_ago([0, 600]), False),
        "dead": (minutes_ago(range(6, 30)), True),
        "dead for weeks": (minutes_ago([20 * 1440]), True),
        "no broker": (minutes_ago(range(6), ok=False) + minutes_ago(range(6, 30)), True),
    }
    beat(influx, {name: beats for name, (beats, _) in gateways.items()})
    assert quiet_gateways(influx) == {name: fires for name, (_, fires) in gateways.items()}


def test_the_rule_fires_for_a_lone_gateway_with_no_recent_series(influx):
    beat(influx, {"only": [(int(time.time()) - DAY, True, 0)]})
    assert quiet_gateways(influx) == {"only": True}


def test_the_manuals_statement_forgets_a_gateway(influx):
    manual = (ROOT / "docs/grafana.md").read_text("utf-8")
    [statement] = [text for text in manual.split("`") if text.endswith("gateway = 'NAME'")]
    assert statement.startswith("DELETE")  # InfluxDB 2 has no DROP SERIES
    beat(influx, {name: [(int(time.time()) - DAY, True, 0)] for name in ("NAME", "other")})
    influx.query(statement)
    assert quiet_gateways(influx) == {"other": True}


def test_no_data_and_errors_fire_only_after_two_more_checks():
    [group] = provisioned("alerting")["groups"]
    [rule] = group["rules"]
    assert (rule["noDataState"], rule["execErrState"]) == ("Alerting", "Alerting")
    assert int(rule["for"].removesuffix("m")) >= 2 * int(group["interval"].removesuffix("m"))
