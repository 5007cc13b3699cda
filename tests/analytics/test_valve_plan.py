"""The plan, how it reaches a node, and the advice that comes of it."""

import json
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tameike.files.rain import DailyRain
from tameike.records.alerts.words import describe
from tameike.records.plan import DaysRain
from tameike.store import alerts, control, entries
from tameike.store.entries import Entry
from tameike_analytics.pond import valve_plan
from tameike_analytics.service import Analytics
from tameike_analytics.weather.sources import RainSources
from tameike_gateway.answers import plans
from tameike_gateway.answers.limits import limits_id
from tameike_gateway.watch.monitor import Monitor
from tests.support.ponds import JUNE_1, SITE_FILE, deliver, steady
from tests.support.programs import TAMEIKE
from tests.support.valves import KEY, automatic

HOUR, DAY = 3600, 86_400
DUTY_M3S = 45 * 10 * 5.5 / 0.85 / (12 * HOUR)


def with_control(site, **settings):
    return replace(site, ponds={"nanatani": automatic(site.pond("nanatani"), **settings)})


def test_the_release_keeps_its_hours_and_is_held_for_rain_and_drainage(site):
    rain_mm = {"2026-07-08": DaysRain(5, 5), "2026-07-09": DaysRain(30, 30)}
    plan = valve_plan.make(site.pond("nanatani"), site.timezone, date(2026, 7, 8), rain_mm)
    assert [one.reason for one in plan.releases] == [
        "irrigation",
        "rain",
        "rain",
        *["drainage"] * 2,
    ]
    shares = [1, (5.5 - 0.8 * 5) / 5.5, 0, 0, 0]
    assert [one.flow_m3s for one in plan.releases] == approx(
        [s * DUTY_M3S for s in shares], abs=1e-4
    )
    assert plan.releases[1][:2] == (JUNE_1 + 37 * DAY + 6 * HOUR, JUNE_1 + 37 * DAY + 18 * HOUR)
    assert (plan.spill, plan.expires) == (None, JUNE_1 + 41 * DAY)


@given(st.dates(date(2026, 1, 1), date(2027, 12, 31)), st.floats(0, 200), st.booleans())
def test_no_plan_asks_for_more_than_the_duty_from_under_the_crest(site, day, mm, first):
    pond = automatic(site.pond("nanatani" if first else "matsutani"))
    plan = valve_plan.make(pond, site.timezone, day, {str(day): DaysRain(mm, mm)})
    assert all(one.flow_m3s <= pond.peak_flow_m3s + 1e-4 for one in plan.releases)
    assert plan.spill.start_m > plan.spill.stop_m >= pond.full_depth_m


def test_spill_leaves_what_lingers_over_the_crest_while_the_paddies_may_need_it(site):
    def over_crest_m(month, day):
        pond = automatic(site.pond("nanatani"))
        return valve_plan.make(pond, site.timezone, date(2026, month, day), {}).spill.stop_m - 8

    days = (5, 15), (5, 16), (7, 1), (9, 1), (12, 1)
    assert [over_crest_m(*day) for day in days] == approx([0.002, 0.1, 0.1, 0.002, 0.002])


@pytest.mark.parametrize(
    ("rise_m", "files_mm", "reason"),
    [(0, None, "irrigation"), (0.04, None, "rain"), (0, 0, "irrigation"), (0, 25, "rain")],
)
def test_rain_spares_water_only_if_the_pond_or_another_source_bears_it_out(
    db, site, rise_m, files_mm, reason
):
    site, now, rain = with_control(site), JUNE_1 + 6 * HOUR, RainSources(site.timezone)
    if files_mm is not None:
        june_1 = date(2026, 6, 1)
        rain.override = DailyRain({june_1: files_mm}, frozenset([june_1]), june_1, june_1)
    for n in range(73):
        values = {"rain_mm": n / 2, "pond_m": 7 + rise_m * n / 72 + n % 2 / 1000}
        deliver(db, site, *steady(JUNE_1 + 300 * n, 1, first_seq=n, **values))
    Analytics(site, rain, lambda: now).update(db)
    assert control.plan(db, "nanatani").releases[1].reason == reason


def test_nothing_is_planned_or_offered_unless_the_site_file_turns_it_on(db, site):
    Analytics(site, clock=lambda: JUNE_1).update(db)
    assert control.plan(db, "nanatani") is None
    assert "plan" not in deliver(db, site, *steady(JUNE_1, 1))[0]
    assert deliver(db, site, *steady(JUNE_1, 1), plan=77)[0]["plan"] == 0


def test_rain_and_a_planned_stop_reach_the_valves_node_alone(db, site):
    site, now = with_control(site), JUNE_1 + 8 * HOUR
    pond, analytics = site.pond("nanatani"), Analytics(site, clock=lambda: now)

    def fetched(node="n1", limits=None):
        analytics.update(db)
        question = {"n": "x", "limits": limits or limits_id(pond, now)}
        return json.loads(plans.answer(db, pond, node, question, KEY, now)["plan"])

    first = fetched()
    assert (
        "plan"
        not in deliver(db, site, *steady(JUNE_1, 1, rain_mm=0, pond_m=7), plan=first["number"])[0]
    )
    wet = steady(JUNE_1 + 7 * HOUR, 2, HOUR, 1, rain_mm=12, pond_m=7.02)
    deliver(db, site, *wet)
    assert fetched()["releases"][1][2:] == [0, "rain"]
    entries.add(db, "nanatani", Entry("stop", now + 90 * DAY, now + 91 * DAY))
    assert fetched()["stops"] == [[now + 90 * DAY, now + 91 * DAY]]
    assert deliver(db, site, *wet, plan=first["number"])[0]["plan"] == fetched()["number"]
    assert fetched("n2") is None
    assert (fetched(limits="older")["spill"], control.is_outdated(db, "nanatani")) == (None, True)


@pytest.mark.parametrize(
    ("hour", "values", "title", "told"),
    [
        (20, {"pond_m": 8.1, "channel_m": 0}, "The pond is spilling", "67.4 L/s. It is 0 L/s."),
        (7, {"pond_m": 7, "channel_m": 0.1}, "More water is due", "67.4 L/s"),
        (19, {"pond_m": 7, "channel_m": 0.224}, "Less water is needed", "Set the flow to 0 L/s"),
    ],
)
def test_advice_says_what_to_set_and_what_it_would_gain(db, site, hour, values, title, told):
    site, now = with_control(site, mode="advise"), JUNE_1 + hour * HOUR + 9000
    deliver(db, site, *steady(JUNE_1 + hour * HOUR, 31, **values))
    Analytics(site, clock=lambda: now).update(db)
    Monitor(site, lambda: now).update(db)
    [found] = [a.finding for a in alerts.still_open(db, "nanatani") if a.finding.kind == "advice"]
    text = describe(found, "en")
    assert (text.title.startswith(title), told in text.seen, found.critical) == (True, True, False)
    if found.cause == "spill":  # 0.5 × 9.8 × 67.4 L/s × (8.1 + 0.7 − 0.19) m, for 24 hours
        assert found.figures["gain_kwh_per_day"] == approx(68.2, abs=0.3)


def test_automatic_control_needs_a_node_and_secrets(processes, tmp_path):
    text = SITE_FILE.read_text("utf-8") + '\n[pond.control]\nmode = "automatic"\n'
    for more, cause in (("", "control.node is missing"), ('node = "n1"\n', "--secrets")):
        (tmp_path / "site.toml").write_text(text + more, "utf-8")
        run = processes.start(*TAMEIKE, "gateway", "site.toml", "--data", "data")
        assert (run.wait(60), cause in run.output()) == (2, True)
