"""What is stored of devices' messages, and what can be mended afterwards."""

import json
import random
import sqlite3
import time
import tomllib

import pytest

from tameike.site import load_site
from tameike.store import inbox, readings, samples
from tameike_gateway.devices.delivery import Delivery
from tameike_gateway.ingest import device_messages
from tameike_gateway.ingest.quota import Quota
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.watch.monitor import Monitor
from tests.support.devices import EXPECTED, NOON, Arrivals, body, site_with, stored
from tests.support.ponds import SMALLEST_SITE, deliver, rows, steady
from tests.support.programs import tameike

PROBE = 'id = "probe"\nmodel = "dragino-ps-lb"\ntopic = "v3/a/devices/p/up"'
ECHO = 'id = "echo"\nmodel = "dragino-dds75"\ntopic = "v3/a/devices/e/up"\nmounting_height_m = 4'
SHELLY = 'id = "meter"\nmodel = "shelly"\ntopic = "s"'
TASMOTA = 'id = "meter"\nmodel = "tasmota"\ntopic = "tele/turbine/SENSOR"'
EMON = 'id = "hub"\nmodel = "emoncms"\ncolumns = ["power_w", "energy_wh"]'


def later(name, seconds):
    message = json.loads(body(name))
    when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(NOON + seconds))
    message["uplink_message"]["received_at"] = when
    return message


def command(name, site_file, *more):
    return tameike(name, site_file, "--data", site_file.parent / "data", *more)


def test_a_repeat_or_a_retained_message_adds_no_row(db, tmp_path):
    arrive = Arrivals(db, site_with(tmp_path, PROBE, TASMOTA))
    for delay_s in (0, 5, 7200):
        arrive("probe", body("tts-pslb-depth.json"), NOON + delay_s)
    for delay_s in (60, 62):
        arrive("meter", body("tasmota-pzem.json"), NOON + delay_s)
    arrive("meter", body("tasmota-pzem-no-clock.json"), NOON + 900, retained=True)
    assert (stored(db, "pond_m"), stored(db, "power_w")) == ([(NOON, 2.5)], [(NOON + 60, 2410)])
    assert [row.t for row in rows(db, "p")] == [NOON, NOON + 60]
    assert samples.last_heard(db, "p") == {"probe": NOON, "meter": NOON + 60}


def test_a_steady_value_with_no_time_is_a_new_sample_each_time(db, tmp_path):
    arrive = Arrivals(db, site_with(tmp_path, SHELLY))
    for n in range(3):
        arrive("meter", 0, NOON + 30 * n, "s/emeter/0/power")
    assert len(stored(db, "power_w")) == 3


def test_rows_that_emonhub_sends_again_with_a_wrong_clock_are_stored_once(db, tmp_path):
    arrive = Arrivals(db, site_with(tmp_path, EMON))
    arrive("hub", [[990, 17, 2400, 1]], NOON + 5, "/input/bulk.json?sentat=1005")
    arrive("hub", [[990, 17, 2400, 1], [1000, 17, 2410, 8]], NOON + 67, "/input/bulk?sentat=1065")
    assert stored(db, "power_w") == [(NOON - 10, 2400), (NOON + 2, 2410)]


def test_history_fills_the_gap_before_it(db, tmp_path):
    arrive = Arrivals(db, site_with(tmp_path, PROBE))
    for name in ("tts-pslb-depth.json", "tts-pslb-datalog.json"):
        arrive("probe", body(name))
    assert [(r.t - NOON, r.depth_m) for r in rows(db, "p")] == [
        (-2400, 2.4),
        (-1200, 2.45),
        (0, 2.5),
    ]


def test_a_cut_cable_leaves_a_gap_rings_and_is_named(db, tmp_path):
    site_file, now = site_with(tmp_path, PROBE), [NOON]
    arrive, monitor = Arrivals(db, site_file), Monitor(load_site(site_file), lambda: now[0])
    for n in range(12):
        now[0], name = NOON + 1200 * n, "depth" if n < 6 else "broken-loop"
        arrive("probe", later(f"tts-pslb-{name}.json", 1200 * n), now[0])
        monitor.update(db)
    assert [row.depth_m for row in rows(db, "p")] == [2.5] * 6 + [None] * 6
    [alert] = command("alerts", site_file, "--json").json["alerts"]
    assert (alert["kind"], alert["subject"]) == ("sensor_fault", "pond_gauge")
    assert "pond_m: cut_cable" in command("inspect", site_file).out


def test_a_mended_setting_applies_to_the_past(db, tmp_path):
    wrong_model = ECHO.replace("dragino-dds75", "milesight-em500-swl")
    arrive = Arrivals(db, site_with(tmp_path, wrong_model, SHELLY))
    arrive("echo", body("tts-dds75-distance.json"))
    arrive("meter", body("shelly2-em1-notify.json"))
    assert [(row.depth_m, row.power_w) for row in rows(db, "p")] == [(None, -2410.5)]
    assert "echo's messages measure nothing" in command("doctor", tmp_path / "site.toml").out
    site_file = site_with(tmp_path, ECHO, f'{SHELLY}\ngeneration = "negative"')
    for changed in (1, 0):
        assert command("recompute", site_file, "--json").json["ponds"][0]["changed"] == changed
        assert [(row.depth_m, row.power_w) for row in rows(db, "p")] == [(2.15, 2410.5)]
    assert samples.last_heard(db, "p") == {"echo": NOON, "meter": NOON}


def test_a_mended_time_zone_moves_the_samples_and_leaves_no_ghost(db, tmp_path):
    arrive = Arrivals(db, site_with(tmp_path, f'{TASMOTA}\ndevice_timezone = "+09:00"'))
    arrive("meter", body("tasmota-pzem-default-zone.json"))
    assert [row.t for row in rows(db, "p")] == [NOON - 8 * 3600]
    command("recompute", site_with(tmp_path, TASMOTA))
    assert [row.t for row in rows(db, "p")] == [NOON]


def test_a_mounting_height_is_over_the_bed_wherever_the_pressure_gauge_lies(db, tmp_path):
    site_file = site_with(tmp_path, ECHO, pond="[pond.pressure_gauge]\nabove_bed_m = 0.3")
    Arrivals(db, site_file)("echo", body("tts-dds75-distance.json"))
    assert rows(db, "p")[0].depth_m == pytest.approx(4 - 1.85)


def test_a_shelly_that_sends_only_its_counter_still_has_its_steady_power(db, tmp_path):
    arrive = Arrivals(db, site_with(tmp_path, SHELLY))
    arrive("meter", {"params": {"ts": NOON, "em1:0": {"act_power": 1200}}})
    for minute in range(1, 61):
        state = {"ts": NOON + 60 * minute, "em1data:0": {"total_act_energy": 20.0 * minute}}
        arrive("meter", {"params": state}, NOON + 60 * minute)
    assert {row.power_w for row in rows(db, "p")} == {1200}
    pond = load_site(tmp_path / "site.toml").pond("p")
    assert readings.totals_between(db, pond, NOON, NOON + 3600).energy_kwh == pytest.approx(1.2)


def test_two_meters_add_up_beside_a_node_in_any_order_of_arrival(db, tmp_path):
    site_file = site_with(tmp_path, TASMOTA, TASMOTA.replace('"meter"', '"second"'))
    arrive, site = Arrivals(db, site_file), load_site(site_file)
    messages = [
        (name, NOON + offset_s + 300 * n, watts, total + watts * n / 12_000)
        for name, offset_s, watts, total in [("meter", 0, 1000, 50), ("second", 130, 500, 7)]
        for n in range(-1, 14)
    ]
    random.Random(1).shuffle(messages)
    for name, t, watts, kwh in messages:
        arrive(name, {"ENERGY": {"Power": watts, "Total": kwh}}, t)
    deliver(db, site, *steady(NOON + 45, 12, pond_m=3.0, flow_m3s=0.1), pond="p")
    hour = [row for row in rows(db, "p") if NOON <= row.t <= NOON + 3600]
    assert {(row.power_w, row.depth_m, row.flow_m3s) for row in hour} == {(1500, 3.0, 0.1)}
    totals = readings.totals_between(db, site.pond("p"), NOON, NOON + 3600)
    assert totals.energy_kwh == pytest.approx(1.5)


def test_with_our_clock_wrong_an_undated_message_is_not_misdated(db, tmp_path):
    arrive = Arrivals(db, site_with(tmp_path, TASMOTA, PROBE))
    arrive("meter", body("tasmota-pzem.json"), NOON - 86_400, behind=True)
    arrive("probe", body("tts-pslb-depth.json"), NOON - 86_400, behind=True)
    assert [(row.t, row.power_w) for row in rows(db, "p")] == [(NOON, None)]
    assert inbox.counts(db)["no_clock"] == 1


def test_a_fault_of_our_own_sets_one_message_aside_and_keeps_it(db, tmp_path, monkeypatch):
    site_file = site_with(tmp_path, TASMOTA)
    with monkeypatch.context() as patch:
        patch.setattr(device_messages, "interpret", lambda *_: 1 / 0)
        assert Arrivals(db, site_file)("meter", body("tasmota-pzem.json")).kind == "internal_error"
    command("recompute", site_file)
    assert stored(db, "power_w") == [(NOON, 2410)]


def test_messages_wait_with_their_own_times_while_the_store_is_held(db, tmp_path, monkeypatch):
    monkeypatch.setattr("tameike_gateway.ingest.receiver._HELD_RETRY_S", 0)
    now = [NOON]
    receiver = Receiver(load_site(site_with(tmp_path, SHELLY)), Quota(), wall=lambda: now[0])
    db.execute("PRAGMA busy_timeout = 0")
    other = sqlite3.connect(tmp_path / "data/tameike.sqlite", isolation_level=None)
    other.execute("BEGIN IMMEDIATE")
    for now[0] in (NOON, NOON + 30):
        receiver.deliver(db, [Delivery("s/emeter/0/power", b"5", ("p", "meter"))])
    assert "cannot write" in receiver.problem
    other.close()
    now[0] += 500
    receiver.deliver(db, [])
    assert (stored(db, "power_w"), receiver.problem) == ([(NOON, 5), (NOON + 30, 5)], None)


@pytest.mark.parametrize(
    "name",
    [
        *("tts-pslb-depth.json", "chirpstack-em500swl-history.json", "tasmota-pzem.json"),
        *("shelly1-power.txt", "shelly2-em1data-notify.json", "victron-power.json"),
        "emonhub-json.json",
    ],
)
def test_a_strangers_table_works_as_pasted(db, tmp_path, name):
    site_file, topic = site_with(tmp_path), EXPECTED[name]["topic"]
    Arrivals(db, site_file)(None, body(name), int(time.time()), topic)
    [stranger] = command("inspect", site_file, "--json").json["strangers"]
    assert stranger["settings"] in command("inspect", site_file).out
    assert f"looks like a {stranger['model']}" in command("doctor", site_file).out
    site_file.write_text(SMALLEST_SITE + stranger["settings"])
    [device] = load_site(site_file).pond("p").devices
    Arrivals(db, site_file)(device, body(name), topic=topic)
    values = [value for one in ("pond_m", "power_w", "energy_wh") for _, value in stored(db, one)]
    wanted = EXPECTED[name]["values"] or EXPECTED[name]["history"][0]
    assert wanted.get("depth_m", wanted.get("power_w", wanted.get("energy_wh"))) in values
    assert command("inspect", site_file, "--json").json["strangers"] == []


def test_a_known_devices_other_topics_are_no_strangers_and_a_strangers_text_stays_text(
    db, tmp_path
):
    site_file, topic = site_with(tmp_path, TASMOTA), 'x"\n[evil]\\\x1b[2J/池'
    arrive = Arrivals(db, site_file)
    arrive(None, {"UptimeSec": 5}, topic="tele/turbine/STATE")
    arrive(None, {'a"\nb': 5}, topic=topic)
    [stranger] = command("inspect", site_file, "--json").json["strangers"]
    [table] = tomllib.loads(stranger["settings"])["pond"]["device"]
    assert (table["topic"], "\x1b" in command("inspect", site_file).out) == (topic, False)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('model = "dragino-dds75"\ntopic = "a"', "needs mounting_height_m"),
        ('model = "dragino-ps-lb"', "its EUI as sender"),
        ('model = "dragino-ps-lb"\ntopic = "v3/a/devices/+/up"', "every device's uplinks"),
        ('model = "sunspec"', "needs host or serial"),
        ('model = "tasmota"\ntopic = "tameike/#"', "Tameike's own nodes"),
        ('model = "tasmota"\ntopic = "a"\npassword = "x"', "password_env"),
        ('model = "custom"\npond_m = { path = "a:b" }', "is not a JMESPath"),
        ('model = "custom"\npond_m = { unit = "kW" }', "no unit of length"),
    ],
)
def test_a_device_that_cannot_work_is_refused_with_its_line(tmp_path, table, words):
    result = command("inspect", site_with(tmp_path, f'id = "d"\n{table}'))
    assert (result.status, words in result.err, ", line " in result.err) == (2, True, True)


def test_a_shellys_idle_clamp_is_not_the_one_suggested_and_ids_differ(db, tmp_path):
    site_file = site_with(tmp_path)
    arrive, state = Arrivals(db, site_file), {"em1:0": {"act_power": 0}, "em1:1": {"act_power": -9}}
    arrive(None, -2400, topic="shellies/em/emeter/0/power")
    arrive(None, 0, topic="shellies/em/emeter/1/power")
    arrive(None, {"params": state}, topic="pro/events/rpc")
    for name in "ab":
        arrive(None, body("tts-pslb-depth.json"), topic=f"v3/x@ttn/devices/{name}/up")
    strangers = command("inspect", site_file, "--json").json["strangers"]
    site_file.write_text(SMALLEST_SITE + "".join(one["settings"] for one in strangers))
    found = {
        d.id: (d.channel, d.generation) for d in load_site(site_file).pond("p").devices.values()
    }
    assert (found["em"], found["pro"], len(found)) == ((0, "negative"), (1, "negative"), 4)
