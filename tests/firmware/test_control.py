"""The controller against the simulated valve, siphon and pond."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tameike.site.days import day_of
from tameike_gateway.access.keys import signature
from tameike_simulator.faults import Faults
from tameike_simulator.outlet import STROKE_S
from tests.support.ponds import JUNE_1
from tests.support.valves import KEY, Loop

pytestmark = pytest.mark.lengthy

HOUR, DAY = 3600, 86_400
MORNING = JUNE_1 + 7 * HOUR


@pytest.fixture
def loop(site, tmp_path):
    """Irrigating steadily at Nanatani, from a pond that is well under its crest."""
    one = Loop(site.pond("nanatani"), site.timezone, MORNING, tmp_path)
    one.world.storage_m3 *= 0.8
    one.give_plan()
    assert one.run(1800) == ("running", "irrigation")
    return one


@pytest.mark.parametrize("pond", ["nanatani", "matsutani"])
@pytest.mark.parametrize("outlet", [{}, {"curve": 1, "oversize": 3}, {"curve": 3, "oversize": 1.2}])
def test_the_flow_settles_within_5_percent_and_does_not_hunt(site, tmp_path, pond, outlet):
    loop = Loop(site.pond(pond), site.timezone, MORNING, tmp_path, outlet)
    for share in (1, 0.5, 0.8, 0.3):
        loop.order(target := share * loop.pond.peak_flow_m3s)
        loop.run(1800)
        before, flows = len(loop.pulses), []
        for _ in range(60):
            loop.run(60)
            flows.append(loop.world.flow_m3s)
        assert flows == approx([target] * 60, rel=0.05)
        assert len(loop.pulses) - before <= 2


def test_a_day_goes_from_boot_through_priming_and_the_release_to_rest(site, tmp_path):
    loop = Loop(
        site.pond("nanatani"), site.timezone, JUNE_1 + 5 * HOUR, tmp_path, {"position": 0.6}
    )
    loop.world.storage_m3 *= 0.8
    loop.give_plan()
    loop.run(15 * HOUR)
    assert [state for state, _ in loop.actions] == [
        *("closing", "closed", "priming", "running", "closing", "closed")
    ]
    assert loop.released_m3 == approx(45 * 10 * 5.5 / 0.85, rel=0.05)


@pytest.mark.parametrize(
    ("faults", "reason", "within_s"),
    [
        (Faults(generator_stopped=True), "lost_load", 200),
        (Faults(dead_sensor="power_w"), "lost_load", 200),
        (Faults(overspeed=True), "overvoltage", 130),
        (Faults(dead_sensor="channel_m"), "gauge", 150),
        (Faults(dead_sensor="pond_kpa"), "gauge", 150),
        (Faults(dead_sensor="air_kpa"), "gauge", 150),
        (Faults(dead_sensor="battery_v"), "gauge", 150),
        (Faults(pond_offset_m=5), "gauge", 150),
        (Faults(pond_gauge_stuck=True), "stale_gauge", 6 * HOUR + 150),
        (Faults(battery_flat=True), "battery", 200),
        (Faults(intake_blocked=True), "no_flow", 900),
        (Faults(siphon_leaks=True), "not_primed", 1500),
        (Faults(siphon_breaks=True), "not_primed", 1000),
    ],
)
def test_each_fault_shuts_the_valve_with_its_reason_and_it_opens_again_once_mended(
    loop, faults, reason, within_s
):
    loop.world.faults = faults
    assert (loop.run(within_s), loop.outlet.position) == (("closed", reason), 0)
    loop.world.faults = Faults()
    assert loop.run(2 * HOUR) == ("running", "irrigation")


def test_a_fault_that_stays_is_tried_less_and_less_often(loop):
    loop.order(0.06)
    loop.world.faults = Faults(generator_stopped=True)
    loop.run(8 * HOUR + 2000)
    assert loop.actions.count(("closed", "lost_load")) == 4  # at 0, 1, 3 and 7 hours


def test_the_pump_gets_three_tries(loop):
    loop.world.faults, pumping = Faults(siphon_leaks=True), [False]
    for _ in range(300):
        loop.run(10)
        pumping.append(loop.outlet.pumping)
    assert sum(now and not before for before, now in pairwise(pumping)) == 3


def test_a_stuck_valve_rests_its_motor_until_the_keeper_or_the_hour_tries_again(loop):
    loop.world.faults = Faults(valve_stuck=True)
    loop.order(0)
    assert loop.run(600) == ("stuck", "stuck")
    before = len(loop.pulses)
    loop.run(2400)
    assert len(loop.pulses) == before
    loop.world.faults, loop.outlet.switch = Faults(), -1
    assert loop.run(300) == ("closed", "keeper")


@pytest.mark.parametrize("flow_m3s", [0.067, 0.005])
@pytest.mark.parametrize("reset", [False, True])
def test_a_valve_whose_closed_contact_shorts_is_shut_by_time(loop, flow_m3s, reset):
    loop.order(flow_m3s)
    loop.run(1800)
    loop.world.faults = Faults(at_closed=True)
    loop.order(0)
    if reset:
        loop.boot()
    loop.run(200)
    assert loop.outlet.position == approx(0, abs=1e-9)
    loop.order(0.067)
    for _ in range(4):  # no retry leaves it further open
        assert (loop.run(HOUR + 700)[1], loop.outlet.position) == ("stuck", 0)
        loop.memory["locked"] = None


def test_a_valve_that_never_reports_wide_open_is_shut(loop):
    loop.world.faults = Faults(at_open=False, release=0.5)
    assert (loop.run(HOUR), loop.outlet.position) == (("stuck", "stuck"), 0)


def test_other_water_in_the_channel_is_no_fault_but_power_from_a_shut_valve_is(loop):
    loop.order(0)
    loop.run(300)
    loop.boot()
    loop.run(60)
    loop.world.faults, loop.pulses = Faults(channel_offset_m=0.2), []
    assert loop.run(2 * HOUR) == ("closed", "irrigation")
    assert sum(ms for _, ms in loop.pulses) == approx(-1250 * STROKE_S, abs=2000)
    loop.world.faults, loop.outlet.position = Faults(at_closed=True), 0.6
    assert loop.run(400) == ("stuck", "stuck")
    loop.run(HOUR + 200)
    assert loop.outlet.position == 0


def test_a_siphon_that_breaks_on_opening_gets_three_tries(loop):
    loop.world.faults, loop.actions = Faults(siphon_breaks=True), []
    assert loop.run(HOUR) == ("closed", "not_primed")
    assert loop.actions.count(("closing", "unprimed")) == 3


def test_the_switch_at_open_primes_first_and_opens_even_if_that_fails(site, tmp_path):
    for leaks in (False, True):
        loop = Loop(site.pond("nanatani"), site.timezone, MORNING, tmp_path)
        loop.world.faults, loop.outlet.switch = Faults(siphon_leaks=leaks), 1
        assert (loop.run(600), loop.outlet.position) == (("opened", "keeper"), 1)
        assert (loop.world.flow_m3s > 0, loop.outlet.pumping) == (not leaks, False)


@pytest.mark.parametrize(
    ("faults", "reason", "seconds", "every_s"),
    [
        (Faults(pond_gauge_stuck=True), "stale_gauge", 6 * HOUR + 900, 1500),
        (Faults(siphon_leaks=True), "not_primed", 1600, 200),
        (Faults(generator_stopped=True), "lost_load", 240, 30),
        (Faults(valve_stuck=True, at_closed=True), "stuck", 1800, 60),
    ],
)
def test_the_modems_restarts_put_off_no_interlock(loop, faults, reason, seconds, every_s):
    loop.world.faults, loop.actions = faults, []
    for _ in range(seconds // every_s):
        loop.run(every_s)
        loop.restart()
    assert loop.run(200)[1] == reason
    assert ("closing", "boot") not in loop.actions


def test_a_hold_outlasts_the_modems_restart(loop):
    loop.world.faults = Faults(dead_sensor="channel_m")
    loop.run(200)
    loop.world.faults = Faults()
    loop.restart()
    assert loop.run(200) == ("closed", "gauge")


def test_the_keepers_switch_outranks_the_plan_and_the_interlocks(loop):
    loop.outlet.switch = -1
    assert loop.run(200) == ("closed", "keeper")
    loop.world.faults, loop.outlet.switch = Faults(battery_flat=True, dead_sensor="pond_kpa"), 1
    assert (loop.run(200), loop.outlet.position) == (("opened", "keeper"), 1)
    loop.outlet.switch = 0
    assert loop.run(300)[0] == "closed"


def test_an_expired_plan_gives_way_to_the_standing_schedule_but_its_stops_hold(loop):
    loop.give_plan(stops=[(MORNING + 6 * DAY, MORNING + 6 * DAY + 2 * HOUR)])
    plan, peak = loop.controller.plan, approx(loop.pond.peak_flow_m3s, rel=0.01)
    assert plan.wanted(MORNING + 3 * DAY, 7) == (peak, "irrigation")
    assert plan.wanted(MORNING + 5 * DAY, 8.5) == (peak, "standing")
    loop.boot()
    plan = loop.controller.plan
    assert plan.wanted(MORNING, 7)[1] == "standing"  # putting the clock back does not revive it
    assert plan.wanted(MORNING + 6 * DAY, 7) == (0, "planned_stop")
    for hours in range(0, 400 * 24, 5):
        t = JUNE_1 + 10 * DAY + hours * HOUR
        due = loop.pond.intake.irrigates_on(day_of(t, loop.zone)) and 6 <= hours % 24 < 18
        assert bool(plan.wanted(t, 7)[0]) == due
    assert plan.wanted(None, 7) == (0, "no_time")


def test_a_plan_made_by_a_clock_that_is_a_year_ahead_gives_way_to_the_standing_schedule(loop):
    assert loop.controller.plan.wanted(MORNING - 365 * DAY, 7)[1] == "standing"
    assert loop.controller.plan.wanted(MORNING, 7)[1] == "irrigation"


def test_only_a_fresh_answer_under_the_nodes_key_is_obeyed(loop):
    said = []

    def gateway(key, replay=False):
        def ask(question):
            question["n"] = str(len(said))
            text = json.dumps(None)
            said.append(
                {"plan": text, "signature": signature(key, f"plan {question['n']} {text}".encode())}
            )
            return said[-2 if replay else -1]

        return ask

    plan = loop.controller.plan
    with pytest.raises(ValueError, match="not signed"):
        plan.fetch(gateway("another key"))
    plan.fetch(gateway(KEY))
    assert loop.run(200) == ("closed", "off")
    loop.give_plan()
    with pytest.raises(ValueError, match="not signed"):
        plan.fetch(gateway(KEY, replay=True))
    assert loop.run(200) == ("running", "irrigation")


FAULTS = [
    Faults(),
    *(Faults(dead_sensor=name) for name in ("pond_kpa", "channel_m", "power_w", "battery_v")),
    *(Faults(**{name: True}) for name in ("generator_stopped", "overspeed", "battery_flat")),
    *(Faults(**{name: True}) for name in ("valve_stuck", "siphon_leaks", "intake_blocked")),
    *(Faults(**{name: made}) for name in ("at_closed", "at_open") for made in (True, False)),
    Faults(at_closed=True, dead_sensor="channel_m"),
    Faults(at_closed=True, battery_flat=True),
    Faults(siphon_breaks=True),
]
EVENTS = st.one_of(
    st.tuples(st.just("order"), st.sampled_from([0, 0.03, 0.067, 5, -1, float("nan"), "x"])),
    st.tuples(st.just("spill"), st.sampled_from([0.0, 7.9, 8.01])),
    st.tuples(st.just("fault"), st.sampled_from(FAULTS)),
    st.tuples(st.just("fill"), st.sampled_from([0.19, 0.21, 0.9, 1.02])),
    st.tuples(st.just("switch"), st.sampled_from([0, 0, 1, -1])),
    st.tuples(st.just("reset"), st.booleans()),
    st.tuples(st.just("restart"), st.none()),
)


def apply(loop, kind, value):
    if kind == "order":
        loop.order(value)
    elif kind == "spill":
        loop.order(0, spill=[0.067, value, value])
    elif kind == "fault":
        loop.world.faults = value
    elif kind == "fill":
        loop.world.storage_m3 = value * loop.pond.capacity_m3
    elif kind == "switch":
        loop.outlet.switch = value
    elif kind == "restart":
        loop.restart()
    else:
        loop.memory = loop.memory if value else {}  # the watchdog, or a power cut
        loop.boot()


def dangers(loop, kind):
    """From the simulation's own truth, each with the seconds that the node has to notice."""
    world, faults, design = loop.world, loop.world.faults, loop.pond.design_flow_m3s
    unloaded = faults.generator_stopped or faults.dead_sensor == "power_w"
    found = {
        ("reserve", 10): world.storage_m3 < 0.195 * loop.pond.capacity_m3,
        ("gauge", 5): faults.dead_sensor in ("pond_kpa", "channel_m", "battery_v"),
        ("battery", 70): faults.battery_flat,
        ("overvoltage", 10): faults.overspeed and world.flow_m3s > 0,
        ("load", 130): unloaded and world.flow_m3s > 0.35 * design,
        ("keeper", 10): loop.outlet.switch < 0,
        ("paddies", 600): kind == "spill" and world.storage_m3 < 0.95 * loop.pond.capacity_m3,
    }
    return [danger for danger, present in found.items() if present and loop.outlet.switch <= 0]


@settings(max_examples=60)
@given(st.lists(st.tuples(EVENTS, st.sampled_from([3, 90, 700])), min_size=4, max_size=10))
def test_no_sequence_of_commands_and_faults_breaks_an_interlock(site, tmp_path, events):
    loop = Loop(site.pond("nanatani"), site.timezone, MORNING, tmp_path, closing_s=120)
    loop.order(0.067)
    loop.run(700)
    since, command, boots, jammed, shorted = {}, "order", [], False, False
    for (kind, value), seconds in events:
        apply(loop, kind, value)
        command = kind if kind in ("order", "spill") else command
        if kind == "reset":
            since, boots = {}, [*boots, loop.world.t]
        jammed, shorted = (
            jammed or loop.world.faults.valve_stuck,
            shorted or loop.world.faults.at_closed,
        )
        end = loop.world.t + seconds
        while (now := loop.world.t) < end:
            since = {danger: since.get(danger, now) for danger in dangers(loop, command)}
            late_s = max((now - began - danger[1] for danger, began in since.items()), default=-1)
            loop.step()
            if late_s >= 0:
                assert not (loop.pulses[-1][0] == now and loop.pulses[-1][1] > 0), since
            if late_s > 250 and not loop.world.faults.valve_stuck:
                excused = jammed and (shorted or ("stuck", "stuck") in loop.actions)
                # A shorted contact is believed at power-up if no water is passing.
                dry = shorted and loop.world.flow_m3s < 0.03 * loop.pond.design_flow_m3s
                assert loop.outlet.position < 1e-9 or excused or dry, since
            assert shorted or not (loop.outlet.pumping and loop.outlet.position)
            assert 0 <= loop.controller.target_m3s <= loop.pond.design_flow_m3s + 1e-4
    closings = [(t, -ms) for t, ms in loop.pulses if ms < 0]
    for (t, ms), (next_t, _) in pairwise(closings):
        assert ms / 1000 / STROKE_S <= (next_t - t) / 120 or any(t < b <= next_t for b in boots)


def test_a_long_fast_pipe_is_closed_more_slowly(site, tmp_path):
    pond = site.pond("matsutani")
    pond = replace(pond, pipe=replace(pond.pipe, length_m=600))
    velocity = pond.peak_flow_m3s / (3.14159 * 0.1**2)
    closing_s = Loop(pond, site.timezone, MORNING, tmp_path).config["valve"]["closing_s"]
    assert 2 * 600 * velocity / (9.8 * closing_s / 10) == approx(0.2 * 11.3, rel=0.01)
