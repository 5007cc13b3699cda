"""The drift checks' rules, on a plain pond whose hourly readings are worked out by hand."""

import json
import math
from dataclasses import dataclass, replace
from datetime import date

import pytest

from tameike.physics.measurements import Measured
from tameike.records.alerts.words import describe
from tameike.records.readings import Moment, derive
from tameike.records.samples import Observation
from tameike.site import load_site
from tameike.site.days import day_start, iso_time
from tameike.store import alerts, days, entries, transaction
from tameike.store.entries import Entry
from tameike_analytics.drift import history
from tameike_analytics.drift.evidence import Sighting
from tameike_analytics.drift.history import Acceptance
from tameike_analytics.service import Analytics
from tests.support.ponds import deliver
from tests.support.programs import tameike

DAY, FIRST, FLOW_M3S = 86_400, date(2025, 6, 1), 0.03
SITE = """[[pond]]
id = "p"
capacity_m3 = 160000
dam_height_m = 10
full_depth_m = 8
full_area_m2 = 32000
catchment_km2 = 0.3
paddy_ha = 20
bed_above_turbine_m = 4
intake = { mode = "intermittent", season = ["05-01", "09-30"] }
pipe = { length_m = 10, diameter_m = 0.3 }
rating = { a = 0.335, b = 1.5, zero_m = 0.03 }
"""


@dataclass(frozen=True)
class State:
    opening: float = 1
    efficiency: float = 1
    leak: float = 0
    """This and the next two are shares of the usual release."""
    into_channel: float = 0
    past_channel: float = 0
    weeds: float = 1
    channel_m: float = 0
    pond_m: float = 0
    sinking_m: float = 0
    """Of the pond gauge, each day."""


class Pond:
    """It releases from 6 to 18. Each change comes at noon of the day given."""

    def __init__(self, folder):
        self.file = folder / "site.toml"
        self.file.write_text(SITE)
        self.site = load_site(self.file)
        self.pond, self.zone = self.site.pond("p"), self.site.timezone
        self.start = day_start(FIRST, self.zone)

    def at(self, day):
        return self.start + round(day * DAY)

    def samples(self, length, changes):
        pond, state, stored_m3, self.depths_m = self.pond, State(), 135_000, {}
        for hour in range(24 * length + 1):
            if hour % 24 == 12:
                state = replace(state, **changes.get(hour // 24, {}))
            state = replace(state, pond_m=state.pond_m - state.sinking_m / 24)
            usual = FLOW_M3S * (6 <= hour % 24 < 18)
            flow, depth_m = usual * state.opening, pond.depth_m(stored_m3)
            stage_m = state.weeds * ((flow + usual * state.into_channel) / 0.335) ** (2 / 3)
            values = Measured(
                pond_m=depth_m + state.pond_m + 0.001 * math.sin(hour),
                channel_m=0.03 + stage_m + state.channel_m + 0.0003 * math.sin(hour),
                power_w=state.efficiency * pond.output(depth_m, flow)[2],
            )
            self.depths_m[self.start + 3600 * hour] = depth_m
            yield Observation(self.start + 3600 * hour, "n", values)
            aside = usual * (state.into_channel + state.past_channel) + state.leak * FLOW_M3S / 2
            stored_m3 -= 3600 * (flow + aside) + 4

    def days(self, length, changes):
        rows = [Moment(derive(self.pond, *o[:3:2]), [o]) for o in self.samples(length, changes)]
        return history.finished_days(self.pond, self.zone, rows, {})

    def episodes(self, length, changes, *told):
        return history.episodes(self.pond, self.zone, self.days(length, changes), told)

    def story(self, *given):
        """Each alert's last word, and whether it has cleared."""
        found = self.episodes(*given)
        return [(e.finding.cause, e.finding.severity, bool(e.closed)) for e in found]

    def staff(self, day, error_m=0.0, gauge="pond"):
        return Sighting(self.at(day), gauge, error_m)


@pytest.fixture
def pond(tmp_path):
    return Pond(tmp_path)


FAULTS = {
    "turbine": ("efficiency", 0.85, "power"),
    "channel_gauge": ("channel_m", 0.03, "channel"),
    "pond_gauge": ("pond_m", 0.1, "level"),
    "operation": ("opening", 0.5, "release"),
    "leak": ("leak", 0.5, "water"),
}


def broken(cause):
    return dict([FAULTS[cause][:2]])


def severity(cause):
    return "critical" if cause == "leak" else "minor"


@pytest.mark.parametrize("cause", FAULTS)
def test_each_fault_is_named_with_no_rain_gauge_and_clears_when_mended(pond, cause):
    mended = {FAULTS[cause][0]: getattr(State(), FAULTS[cause][0])}
    [found] = pond.episodes(40, {12: broken(cause), 22: mended})
    assert (found.finding.cause, found.finding.severity) == (cause, severity(cause))
    assert pond.at(12.5) < found.finding.opened <= pond.at(15.5)
    assert pond.at(22.5) < found.closed


@pytest.mark.parametrize("cause", FAULTS)
def test_an_accepted_fault_is_the_new_normal(pond, cause):
    [found] = pond.episodes(45, {12: broken(cause)}, Acceptance(pond.at(22.4), FAULTS[cause][2]))
    assert found.closed == pond.at(22.4)


@pytest.mark.parametrize("first", FAULTS)
@pytest.mark.parametrize("later", FAULTS)
def test_no_alert_masks_a_later_fault(pond, first, later):
    name, size, _ = FAULTS[later]
    if first == later:  # as much again
        size = size**2 if name in ("efficiency", "opening") else 2.5 * size
    found = pond.episodes(36, {12: broken(first), 24: {name: size}})
    assert [(e.finding.cause, e.finding.opened > pond.at(24)) for e in found] == [
        (first, False),
        (later, True),
    ]


def test_weeds_their_mowing_and_a_second_outlet_into_the_channel_ring_nothing(pond):
    changes = {day: {"weeds": 1 + 0.002 * day} for day in range(50)} | {50: {"weeds": 1}}
    changes[20]["into_channel"], changes[23]["into_channel"] = 0.4, 0
    assert pond.story(60, changes) == []


def every_five_minutes(pond, changes, fouled_at=math.inf):
    rows = []
    for hour, _, values, *_ in pond.samples(18, changes):
        for t in range(hour, hour + 3600, 300):
            now = values._replace(power_w=values.power_w * (0.85 if t >= fouled_at else 1))
            rows.append(Moment(derive(pond.pond, t, now), [Observation(t, "n", now)]))
    return [episode.finding for episode in history.replay(pond.pond, pond.zone, rows, {})]


@pytest.mark.parametrize("minutes_later", [-20, 20, 60])
def test_a_turbine_that_fouls_near_the_keepers_visit_is_named_at_once(pond, minutes_later):
    [found] = every_five_minutes(pond, {12: {"opening": 1.19}}, pond.at(12.5) + 60 * minutes_later)
    assert (found.cause, found.opened) == ("turbine", pond.at(14))


def test_a_flow_that_jumps_with_no_more_power_is_not_the_turbine(pond):
    assert every_five_minutes(pond, {12: {"into_channel": 0.19}, 15: {"into_channel": 0}}) == []


def test_a_halved_flow_is_told_though_the_level_is_not_heard_at_midnight(pond):
    unheard = {"end_m3": None, "end_depth_m": None}
    seen = pond.days(15, {12: {"opening": 0.5}})
    seen[12:] = [day._replace(found=day.found._replace(**unheard)) for day in seen[12:]]
    [found] = history.episodes(pond.pond, pond.zone, seen)
    assert found.finding.cause == "operation"


def test_water_that_goes_only_in_the_keepers_hours_is_given_longer(pond):
    opened = {12: {"past_channel": 0.5}}
    assert pond.story(25, opened | {15: {"past_channel": 0}}) == []
    assert pond.story(18, opened) == [("leak", "question", False)]


def test_a_flow_that_drops_is_told_though_it_ends_within_the_keepers_range(pond):
    habit = {day: {"opening": 0.65 if day < 5 else 1} for day in range(1, 16)}
    assert pond.story(20, habit | {16: {"opening": 0.55}}) == [("operation", "minor", False)]


def test_a_screen_that_blocks_while_the_drainage_is_late_is_told(pond):
    intake = replace(pond.pond.intake, drainage=((6, 12), (6, 19)))
    pond.pond = replace(pond.pond, intake=intake)
    assert pond.story(15, {12: {"opening": 0.5}}) == [("operation", "minor", False)]


def test_a_screen_that_fouls_over_weeks_is_told_and_clears(pond):
    fouling = {day: {"opening": 0.975 ** (day - 20)} for day in range(20, 50)}
    assert pond.story(55, fouling | {50: {"opening": 1}}) == [("operation", "minor", True)]


def test_a_flow_that_follows_the_duty_of_the_crops_stage_is_no_fault(pond):
    duty_mm = pond.pond.intake.duty_mm
    stages = ((5, 1), duty_mm), ((6, 14), duty_mm / 2)
    pond.pond = replace(pond.pond, intake=replace(pond.pond.intake, duty_by_stage=stages))
    seen = pond.days(13, {}) + pond.days(20, {12: {"opening": 0.5}})[13:]
    found = history.episodes(pond.pond, pond.zone, seen)
    assert "operation" not in [one.finding.cause for one in found]


def test_a_plant_whose_flow_swings_from_day_to_day_is_judged_by_its_own_swings(pond):
    openings = 1, 1.3, 0.7, 0.55, 1.1, 1.2, 1, 0.6, 1.3, 1.1, 0.9, 1.2, 0.55, 0.5, 1.2
    swings = {day: {"opening": openings[day % len(openings)]} for day in range(45)}
    assert [one for one in pond.episodes(45, swings) if one.finding.opened > pond.at(15)] == []


def test_what_spills_over_a_lowered_crest_is_no_leak(pond):
    lowered = replace(pond.pond, full_depth_by_season=(((5, 1), 8.0), ((6, 13), 5.5)))
    seen = pond.days(20, {12: {"leak": 0.5}})
    assert history.episodes(pond.pond, pond.zone, seen) != []
    assert history.episodes(lowered, pond.zone, seen) == []


def test_a_leak_shows_in_daily_rows_whose_level_is_read_to_five_centimetres(pond):
    def story(changes):
        seen = []
        for day in pond.days(37, changes):
            coarse = {"depths_m": (), "end_depth_m": round(day.found.end_depth_m * 20) / 20}
            seen.append(day._replace(found=day.found._replace(**coarse)))
        return [one.finding.cause for one in history.episodes(pond.pond, pond.zone, seen)]

    assert (story({}), story({30: {"leak": 1}})) == ([], ["leak"])


@pytest.mark.parametrize(("waves_m", "expected"), [(0.005, 1), (0.025, 0)])
def test_a_small_jump_of_the_level_must_stand_out_from_the_waves(pond, waves_m, expected):
    seen = pond.days(14, {12: {"pond_m": 0.08}})
    seen = [day._replace(found=day.found._replace(waves_m=waves_m)) for day in seen]
    assert len(history.episodes(pond.pond, pond.zone, seen)) == expected


def test_a_loss_faster_than_weeds_asks_for_the_channels_staff(pond):
    changes = {day: {"efficiency": 1 - 0.01 * (day - 10)} for day in range(10, 28)}
    assert pond.story(30, changes) == [("unknown", "question", False)]
    assert pond.story(32, changes, pond.staff(30.4, 0, "channel")) == [("unknown", "minor", False)]
    assert pond.story(32, changes, pond.staff(30.4, 0.03, "channel")) == [
        ("unknown", "question", True),
        ("channel_gauge", "minor", False),
    ]


def test_missing_water_is_a_question_until_the_staff_or_time_settles_it(pond):
    def said(*told):
        [found] = pond.episodes(22, {12: {"leak": 0.5}}, *told)
        return [((t - pond.start) // DAY, f.cause, f.severity) for t, f in found.told]

    assert said() == [(14, "leak", "question"), (19, "leak", "critical")]
    assert said(pond.staff(15.4))[1:] == [(15, "water_loss", "minor"), (17, "leak", "critical")]


SINKING = {12: {"sinking_m": 0.015}, 20: {"sinking_m": 0}}


def test_a_staff_reading_turns_a_seeming_leak_into_a_sinking_gauge(pond):
    assert pond.story(30, SINKING, pond.staff(16.4, -0.06)) == [
        ("leak", "question", True),
        ("pond_gauge", "minor", False),
    ]


def test_a_gauge_that_has_stopped_sinking_does_not_excuse_a_leak(pond):
    readings = [pond.staff(16.4, -0.06), *(pond.staff(day, -0.12) for day in (21.4, 28.4))]
    story = pond.story(32, SINKING | {20: {"sinking_m": 0, "leak": 0.7}}, *readings)
    assert ("leak", "critical", False) in story


def test_a_staff_with_another_zero_is_no_fault_until_the_difference_changes(pond):
    readings = [pond.staff(3, 0.4), pond.staff(10, 0.41)]
    assert pond.story(12, {}, *readings) == []
    readings += [pond.staff(17, 0.48), pond.staff(24, 0.4)]
    assert pond.story(25, {}, *readings) == [("pond_gauge", "minor", True)]


@pytest.mark.parametrize("cause", ["leak", "unknown"])
def test_a_question_asks_for_the_staff_gauge(pond, cause):
    finding = replace(pond.episodes(16, {12: {"leak": 0.5}})[0].finding, cause=cause)
    assert "staff gauge" in describe(finding, "en").title


def test_replay_reads_the_staff_column(pond, tmp_path):
    lines = ["time,pond_m,channel_m,power_w,staff_m"]
    for t, _, values, *_ in pond.samples(19, SINKING):
        staff = pond.depths_m[t] if t in (pond.at(4), pond.at(17)) else ""
        cells = iso_time(t, pond.zone), values.pond_m, values.channel_m, values.power_w, staff
        lines.append(",".join(map(str, cells)))
    (tmp_path / "r.csv").write_text("\n".join(lines))
    result = tameike("replay", pond.file, "--pond", "p", tmp_path / "r.csv", "--json")
    drifts = [one["cause"] for one in result.json["alerts"] if one["kind"] == "drift"]
    assert (drifts, "staff_m" in result.err) == (["leak", "pond_gauge"], False)


def stored(db, pond, length, changes):
    samples = [
        {"seq": n, "t": one.t, **one.values._asdict()}
        for n, one in enumerate(pond.samples(length, changes))
    ]
    deliver(db, pond.site, *samples, pond="p", now=pond.at(length))
    service = Analytics(pond.site, clock=lambda: pond.at(length) + 600)
    service.update(db)
    [alert] = (one for one in alerts.still_open(db, "p") if one.finding.kind == "drift")
    return service, alert


def test_the_service_acts_at_once_on_a_staff_entry_and_on_an_answer(db, pond):
    service, asked = stored(db, pond, 16, {12: {"leak": 0.5}})
    assert asked.finding.asks
    t = pond.at(16)
    with transaction(db):
        entries.add(db, "p", Entry("pond_staff", t, t, level_m=pond.depths_m[t]))
    service.update(db)
    assert alerts.get(db, asked.id).finding.cause == "water_loss"
    with transaction(db):
        alerts.answer(db, asked, "normal", t + 300)
    service.update(db)
    assert [(one.id, one.closed) for one in alerts.history(db, "p")] == [(asked.id, t + 300)]


def test_a_staff_reading_is_set_against_the_samples_once(db, pond, monkeypatch):
    stored(db, pond, 16, {12: {"leak": 0.5}})
    t, kept = pond.at(15.5), history.Workings()
    with transaction(db):
        entries.add(db, "p", Entry("pond_staff", t, t, level_m=pond.depths_m[t]))
    [found] = first = kept.episodes(db, pond.pond, pond.zone, pond.at(16))
    assert found.finding.cause == "water_loss"
    monkeypatch.delattr(history, "readings")
    assert kept.episodes(db, pond.pond, pond.zone, pond.at(16.5)) is first


def test_evidence_without_its_hourly_levels_and_flows_still_serves(db, pond):
    _, alert = stored(db, pond, 16, {12: {"efficiency": 0.85}})
    kept = days.evidence(db, "p", date.max)
    with transaction(db):
        days.put_evidence(db, "p", {day: json.dumps(json.loads(text)[:9]) for day, text, _ in kept})
    history.update(db, pond.pond, pond.zone, pond.at(16) + 900)
    assert alerts.history(db, "p") == [alert]
