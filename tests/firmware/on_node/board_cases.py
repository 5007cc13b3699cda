"""The whole firmware on a fake ESP32, through the failures of the field."""

import gc
import json
import os
import sys

import fake_net
import fake_time
import littlefs
from fake_board import VALVE_NODE, Bench, cut_power, fit_valve, live, set_bucket, write_config
from fake_net import Gateway, stored
from fake_parts import Ds3231
from fake_time import World, at

from tameike_node import board, record, slots
from tameike_node.deadline import Deadline
from tameike_node.link.mqtt import MqttLink
from tameike_node.link.stream import look_up
from tameike_node.pins import DEFAULTS

HOUR, DAY, START = 3600, 86_400, World.ms // 1000


def run(seconds, **settings):
    write_config(**settings)
    live(seconds, lambda: board.run("a"))
    return stored()


def between(first, last, target, name, value):
    was = getattr(target, name)
    at(first, lambda: setattr(target, name, value))
    at(last, lambda: setattr(target, name, was))


def hang(*_, **__):
    while True:
        fake_time.sleep_ms(1000)


def fail(*_, **__):
    raise RuntimeError("planted")


def assert_none_missing(samples, seconds):
    assert [one["seq"] for one in samples] == list(range(len(samples)))
    assert len(samples) >= seconds // 300, len(samples)
    assert Gateway.open_sockets == 0


def test_the_first_readings_go_at_once_and_then_the_interval_holds(_):
    samples = run(2 * HOUR, send_every=6)
    assert [one["received"] - START < 40 for one in samples[:4]] == [True, True, True, False]
    assert [one["t"] % 300 for one in samples[3:]] == [0] * (len(samples) - 3)
    assert len(Gateway.messages) == 3 + 3
    assert (samples[0]["pond_kpa"], samples[0]["energy_wh"]) == (125, 16_777_217)


def test_a_sharp_change_is_sent_within_the_minute_and_a_silent_meter_is_not_0_w(_):
    between(1000, 9000, Bench.meter, "silent", True)
    first = next(one for one in run(HOUR, send_every=12) if "power_w" not in one)
    assert 0 <= first["received"] - START - 1000 <= 70
    assert (first["faults"]["power_w"], first["channel_m"]) == ("no_answer", 0.25)


def test_a_broker_that_goes_mute_or_stops_mid_packet_costs_time_and_no_sample(_):
    for hour, fault in enumerate(("mute", "half", "lost_ack", "refuse")):
        between(2 * hour * HOUR + 400, (2 * hour + 1) * HOUR, Gateway, "fault", fault)
    samples = run(9 * HOUR, deep_sleep=True)
    assert_none_missing(samples, 9 * HOUR - 300)
    assert list(Bench.resets) == ["sleep"]
    assert {b["t"] - a["t"] for a, b in zip(samples[4:], samples[5:])} <= {299, 300, 301}


def test_retries_slow_down_to_half_an_hour_and_are_not_in_step(_):
    tries = []
    Gateway.fault = "refuse"
    for minute in range(0, 1440, 5):
        at(60 * minute + 150, lambda: tries.append(Gateway.connections))
    run(DAY)
    when = [5 * n for n in range(1, len(tries)) if tries[n] > tries[n - 1]]
    gaps = {b - a for a, b in zip(when[4:], when[5:])}
    assert (len(gaps) > 1, min(gaps) >= 15, max(gaps) <= 35) == (True, True, True), gaps


def test_a_backlog_drains_over_a_link_that_loses_every_third_message(_):
    """Each visit clears two old samples, so a day's backlog takes half a day."""
    between(400, DAY, Gateway, "fault", "refuse")
    at(DAY, lambda: setattr(Gateway, "lose_every", 3))
    # The newest few may be waiting for their next try when the story ends.
    assert_none_missing(run(2 * DAY, batch=2)[:500], 500 * 300)


def test_packet_ids_wrap_past_zero(_):
    address = look_up("", 1, Deadline(1000))
    link = MqttLink({"pond": "p", "node": "n", "broker": {"host": "127.0.0.1"}}, address)
    link.open(Deadline(1000))
    link.packet_id = 65_534
    for _ in range(4):
        link.send("up", b'{"stream": "s", "samples": [{"seq": 0}]}', Deadline(1000))
    assert Gateway.ids == [65_535, 1, 2, 3]


def test_tls_that_finds_no_memory_leaves_no_socket_and_the_next_wake_is_clean(_):
    class Tls:
        PROTOCOL_TLS_CLIENT = CERT_REQUIRED = 0
        short = False

        class SSLContext:
            def __init__(self, _protocol):
                pass

            def load_verify_locations(self, cadata):
                assert fake_time.gmtime(fake_time.time())[0] == 2026

            def wrap_socket(self, link, **_):
                if Tls.short:
                    raise OSError(12)
                return link

    sys.modules["ssl"] = Tls
    between(400, HOUR, Tls, "short", True)
    broker = {"host": "127.0.0.1", "ca": "AAAA"}
    samples = run(2 * HOUR, deep_sleep=True, broker=broker, installed=START - 9 * DAY)
    assert_none_missing(samples, 2 * HOUR - 300)
    assert abs(samples[0]["t"] - START) <= 2
    assert samples[6]["received"] > START + HOUR


def test_a_modem_that_is_deaf_or_falls_silent_is_power_cycled_with_one_session_a_boot(_):
    Bench.modem.deaf_starts = 1
    between(HOUR, HOUR + 200, Gateway, "fault", "mute")
    assert_none_missing(run(2 * HOUR, lte={"apn": "soracom.io"}), 2 * HOUR - 300)
    assert (Bench.modem.starts, Bench.most_sessions, Bench.resets) == (3, 1, {"asked": 1})
    assert b'AT+CGDCONT=1,"IP","soracom.io"\r' in Bench.modem.heard


def test_the_modem_is_shut_down_before_each_sleep_and_the_samples_keep_their_times(_):
    samples = run(HOUR - 100, lte={"apn": "x"}, deep_sleep=True)
    assert (Bench.modem.starts > 10, Bench.modem.cuts) == (True, 0)
    assert {one["t"] % 300 for one in samples[3:]} <= {299, 0, 1}


def test_the_modem_is_shut_down_after_a_failed_upload_and_before_an_updates_restart(_):
    from tameike_node.update import Updater

    slots.save({"active": "a", "newest": 1, "trial": None, "failed": None})
    between(500, 800, Gateway, "fault", "mute")
    between(2000, 2200, Updater, "visit", lambda *_: True)
    run(HOUR, lte={"apn": "x"}, update_key="key")
    assert (Bench.resets, Bench.modem.cuts) == ({"asked": 2}, 0)


def test_the_key_does_not_stop_a_modem_that_started_with_its_supply(_):
    Bench.modem.starts_itself = True
    assert (len(run(60, lte={"apn": "x"})), Bench.modem.starts) == (3, 1)


def test_the_modem_attaches_with_the_sims_apn_and_login_and_does_not_save_power(_):
    Bench.modem.saves_power = True
    assert run(60, lte={"apn": "soracom.io", "username": "sora", "password": "word"})
    assert (Bench.modem.attached_as, Bench.login) == (b"soracom.io", (1, "sora", "word"))
    assert not Bench.modem.saves_power


def test_the_watchdog_still_works_after_hundreds_of_bursts_from_the_modem(_):
    write, heard = fake_net.socket.write, []

    def answered(self, packet):
        polls = Bench.ppp.polls
        Bench.ppp.uart.burst()
        heard.append(Bench.ppp.polls > polls)
        return write(self, packet)

    fake_net.socket.write = answered
    between(2 * HOUR - 10, 2 * HOUR + 20, Bench.meter, "answer", hang)
    run(2 * HOUR + 300, lte={"apn": "x"}, interval_s=60)
    assert (len(heard) > 300, all(heard)) == (True, True), len(heard)
    assert Bench.resets == {"watchdog": 1}, Bench.resets


def test_a_sim_that_needs_its_login_to_attach_is_given_it(_):
    Bench.modem.needs = b"user", b"word"
    assert run(60, lte={"apn": "x", "username": "user", "password": "word"})


def test_a_modem_that_refuses_the_login_command_still_logs_in_by_ppp(_):
    Bench.modem.knows_cgauth = False
    assert run(60, lte={"apn": "x", "username": "user", "password": "word"})


def test_the_last_sims_login_is_cleared_and_one_networks_denial_is_waited_out(_):
    Bench.modem.login, Bench.modem.denials = (b"old", b"old"), 20
    assert (bool(run(60, lte={"apn": "x"})), Bench.modem.login) == (True, None)


def test_a_denied_sim_is_not_blamed_on_the_antenna(_):
    Bench.modem.needs = b"user", b"word"
    assert not run(300, lte={"apn": "x", "username": "user", "password": 'wr"ong'})
    assert json.loads(Bench.memory)["upload"].startswith("the network denied the SIM")
    assert Bench.modem.login == (b"user", b"wr\\22ong")


def test_a_float_whose_wire_is_cut_shuts_the_valve(_):
    Bench.i2c[0x68] = chip = Ds3231()
    chip.status, valve, seen = 0, fit_valve(0), []
    with open("plan.json", "w") as file:
        plan = {"number": 1, "expires": START + DAY, "stops": [], "spill": None}
        json.dump(plan | {"releases": [[START, START + DAY, 0.05, "irrigation"]]}, file)
    Bench.levels[DEFAULTS["float"]] = 0
    at(600, lambda: (seen.append(valve.position), Bench.levels.pop(DEFAULTS["float"])))
    node = VALVE_NODE | {"valve": VALVE_NODE["valve"] | {"float_switch": True}}
    node["sensors"] = node["sensors"] + [{"type": "float"}]
    samples = run(950, clock_chip=True, **node)
    ups = [one["float_up"] for one in samples if "float_up" in one]
    assert (seen[0] > 0.3, valve.position, ups[0], ups[-1]) == (True, 0, 1, 0)
    assert [one["reason"] for one in samples if "reason" in one][-1] == "float"


def test_a_port_that_counts_from_1970_sends_the_same_times(_):
    World.epoch = 0
    assert [one["t"] - START for one in run(1000)[3:]] == [300, 600, 900]


def test_a_port_that_counts_from_2000_sends_the_same_times(_):
    assert [one["t"] - START for one in run(1000)[3:]] == [300, 600, 900]


def test_a_sleep_clock_2_percent_fast_through_a_weeks_outage_is_put_right(_):
    Bench.sleep_rate, taken = 1.02, []
    read = Bench.meter.answer
    Bench.meter.answer = lambda *request: (taken.append(World.ms // 1000), read(*request))[1]
    between(HOUR, HOUR + 7 * DAY, Bench, "wifi", False)
    samples = run(7 * DAY + 4 * HOUR, deep_sleep=True)
    assert_none_missing(samples, 7 * DAY)
    assert all(a["t"] < b["t"] for a, b in zip(samples, samples[1:]))
    assert max(abs(one["t"] - t) for one, t in zip(samples, taken)) <= 160
    assert [one.get("clock") for one in samples[60:2000]] == ["counted"] * 1940
    after = next(message for received, message in Gateway.messages if received > START + 2 * HOUR)
    assert after["samples"][-1]["seq"] > 2016


def test_with_no_time_from_anywhere_only_samples_before_a_power_cut_are_doubtful(_):
    between(0, 6 * HOUR, Bench, "wifi", False)
    Bench.wifi = False
    at(HOUR + 100, lambda: cut_power(2 * HOUR))
    samples = run(7 * HOUR)
    kinds = [one.get("clock") for one in samples]
    first = kinds.index("counted")
    assert (kinds[:first], kinds[-1]) == (["doubtful"] * 15, None), kinds
    assert abs(samples[first]["t"] - (START + 3 * HOUR + 100)) <= 3
    assert all(a["t"] < b["t"] for a, b in zip(samples, samples[1:]))


def test_a_clock_chip_is_distrusted_until_set_and_then_carries_the_time_over_a_power_cut(_):
    Bench.i2c[0x68] = chip = Ds3231()
    chip.offset_s = -400 * DAY
    between(100, 5 * HOUR, Bench, "wifi", False)
    at(HOUR + 100, lambda: cut_power(2 * HOUR))
    samples = run(6 * HOUR, clock_chip=True, deep_sleep=True)
    assert [one.get("clock") for one in samples] == ["counted"] + [None] * (len(samples) - 1)
    assert (START + 3 * HOUR + 300 in [one["t"] for one in samples], chip.status) == (True, 8)


def test_an_error_or_a_hang_at_any_step_ends_in_sleep_or_the_watchdog(_):
    import fake_board

    from tameike_node import spool

    steps = [
        (fake_board.I2C, "writeto_mem"),
        (fake_board.UART, "write"),
        (record, "pack"),
        (fake_board.WLAN, "connect"),
        (fake_net, "getaddrinfo"),
        (spool.Spool, "next_batch"),
        (fake_net.socket, "write"),
        (fake_net.socket, "read"),
        (spool.Spool, "acknowledge"),
    ]
    for n, (target, name) in enumerate(steps * 2):
        between(n * HOUR + 250, n * HOUR + 500, target, name, fail if n < len(steps) else hang)
    samples = run(19 * HOUR, deep_sleep=True)
    assert Bench.resets["watchdog"] == len(steps), Bench.resets
    # A planted error in `pack`, and three hangs while sampling, each cost that one sample.
    assert len(samples) == 19 * 12 + 2 - 4, len(samples)


def tip(seconds):
    """With bounce as it closes and as it opens."""
    for n, ms in enumerate((0, 1, 2, 4, 5, 180, 181, 183)):
        at(seconds + ms / 1000, lambda n=n: set_bucket(n % 2))


def test_each_tip_counts_once_awake_asleep_and_during_an_upload(_):
    between(1190, 1300, Gateway, "fault", "mute")
    for seconds in (5, 100, 112, 301, 1205, 1217, 2000):
        tip(seconds)
    samples = run(HOUR, deep_sleep=True)
    assert (samples[-1]["rain_mm"], len(samples)) == (3.5, 14)


def test_a_stuck_bucket_counts_once_and_does_not_keep_waking_the_node(_):
    at(400, lambda: set_bucket(0))
    at(2000, lambda: set_bucket(1))
    tip(2500)
    assert (run(HOUR, deep_sleep=True)[-1]["rain_mm"], Bench.resets["bucket"] <= 4) == (1, True)


def test_a_failed_adc_blanks_one_field(_):
    adc = {"type": "adc", "field": "battery_v", "pin": 3, "table": [[0, 0], [3, 18]]}
    [sample] = run(5, sensors=[adc, {"type": "pzem017"}])
    assert (sample["faults"], sample["power_w"]) == ({"battery_v": "no_answer"}, 2410)


def test_a_flash_filled_by_something_else_drains_unaided_and_counts_what_it_dropped(_):
    os.chdir(littlefs.mount(24))
    with open("other", "wb") as file:
        file.write(bytes(10 * 4096))
    between(600, 3 * DAY, Bench, "wifi", False)
    samples = run(3 * DAY + HOUR)
    dropped = max(message.get("dropped", 0) for _, message in Gateway.messages)
    assert (dropped > 100, len(samples) > 100) == (True, True)
    assert len(samples) + dropped == (3 * DAY + HOUR) // 300 + 2, (len(samples), dropped)


def test_power_up_and_the_watchdog_shut_the_valve_and_a_modems_restart_leaves_it_running(_):
    Bench.i2c[0x68] = chip = Ds3231()
    chip.status, valve, seen = 0, fit_valve(0.5), []
    with open("plan.json", "w") as file:
        releases = [[START, START + DAY, 0.05, "irrigation"]]
        json.dump(
            {"number": 1, "expires": START + DAY, "stops": [], "spill": None, "releases": releases},
            file,
        )

    def look():
        seen.append(valve.position)
        at(10, look)

    look()
    between(HOUR, HOUR + 200, Gateway, "fault", "mute")
    between(2 * HOUR, 2 * HOUR + 20, Bench.meter, "answer", hang)
    run(3 * HOUR, lte={"apn": "x"}, clock_chip=True, **VALVE_NODE)
    assert Bench.resets == {"asked": 1, "watchdog": 1}
    assert (0 in seen[:12], 0 in seen[30:720], 0 in seen[720:750]) == (True, False, True)
    assert (abs(seen[700] - 0.5) < 0.025, abs(seen[-1] - 0.5) < 0.025) == (True, True)
    reasons = [one["reason"] for one in stored() if one.get("state") == "closing"]
    assert reasons == ["boot", "boot"], reasons


def test_the_interlocks_work_on_through_a_stalled_upload(_):
    Bench.i2c[0x68] = chip = Ds3231()
    chip.status, valve, Bench.modem.deaf_starts, seen = 0, fit_valve(0), 99, []
    with open("plan.json", "w") as file:
        json.dump({"number": 1, "expires": 0, "stops": []}, file)
    at(5, lambda: Bench.levels.update({DEFAULTS["switch_open"]: 0}))
    at(35, lambda: seen.append(valve.position))
    run(40, lte={"apn": "x"}, clock_chip=True, **VALVE_NODE)
    assert (seen[0] > 0.1, Bench.modem.starts, Gateway.connections) == (True, 2, 0), seen


def test_a_sleeping_node_on_a_slow_line_drains_its_backlog_and_sends_nothing_twice(_):
    write = fake_net.socket.write

    def at_1200_baud(self, packet):
        fake_time.sleep_ms(len(packet) * 1000 // 120)
        return write(self, packet)

    fake_net.socket.write = at_1200_baud
    between(600, 10 * HOUR, Bench, "wifi", False)
    samples = run(13 * HOUR, deep_sleep=True, batch=5)
    assert_none_missing(samples, 13 * HOUR - 300)
    assert sum(len(message["samples"]) for _, message in Gateway.messages) == len(samples)


def test_the_brokers_name_is_looked_up_once_and_again_when_its_address_fails(_):
    asked, answer = [], fake_net.getaddrinfo
    fake_net.getaddrinfo = lambda *what: (asked.append(World.ms // 1000), answer(*what))[1]
    between(HOUR, 2 * HOUR, Gateway, "fault", "refuse")
    assert_none_missing(run(3 * HOUR), 3 * HOUR - 300)
    assert (len(asked) in (2, 3), asked[1] - START > HOUR + 300) == (True, True), asked


def test_a_resolver_that_never_answers_costs_no_sample_and_no_reset(_):
    at(HOUR, lambda: setattr(Gateway, "fault", None))
    Gateway.fault = "no_resolver"
    assert_none_missing(run(2 * HOUR), 2 * HOUR - 300)
    assert (Gateway.messages[0][0] - START >= HOUR, Bench.resets.get("watchdog", 0)) == (True, 0)


def trial(**settings):
    """The slots after ten minutes of new code, with a sample that the old left in the spool."""
    from tameike_node.spool import Spool

    Spool("spool").append(0, START, True, b"")
    slots.save({"active": "a", "newest": 1, "trial": 1, "failed": None})
    assert run(600, update_key="key", **settings)[0]["seq"] == 0
    return slots.load()


def test_new_code_passes_its_trial_with_a_sample_of_its_own(_):
    Bench.i2c[0x68] = Ds3231()
    fit_valve(0)
    assert trial(clock_chip=True, **VALVE_NODE)["trial"] is None


def test_new_code_that_cannot_make_a_record_stays_on_trial(_):
    record.body = fail
    state = trial()
    assert (state["trial"], state["error"]) == (1, "it delivered no sample of its own")


def test_new_code_that_cannot_work_the_valve_stays_on_trial(_):
    from tameike_node.control.interlocks import Interlocks

    Bench.i2c[0x68], Interlocks.cause = Ds3231(), fail
    fit_valve(0)
    state = trial(clock_chip=True, **VALVE_NODE)
    assert (state["trial"], state["error"]) == (1, "it could not work the valve")


def test_a_node_that_cannot_measure_still_calls_in(_):
    between(400, DAY, record, "body", fail)
    last = run(HOUR)[-1]
    assert (sorted(last), last["received"] > START + 3000) == (["received", "seq", "t"], True)


def test_what_a_valve_hands_over_fits_the_rtc_and_keeps_the_pumps_count(_):
    Bench.i2c[0x68] = chip = Ds3231()
    chip.status, valve, pumped = 0, fit_valve(0), []
    relay = valve.relay
    valve.relay = lambda: (relay(), Bench.levels.update({DEFAULTS["primed"]: 1}))
    valve.relay()
    with open("plan.json", "w") as file:
        plan = {"number": 1, "expires": START + DAY, "stops": [], "spill": None}
        json.dump(plan | {"releases": [[START, START + DAY, 0.05, "irrigation"]]}, file)
    for seconds in range(5, HOUR, 10):
        at(seconds, lambda: pumped.append(10 * Bench.levels[DEFAULTS["pump"]]))
    Gateway.fault = "refuse"
    run(HOUR, lte={"apn": "x"}, clock_chip=True, **VALVE_NODE)
    assert (Bench.resets["asked"] > 2, 800 < sum(pumped) <= 930) == (True, True), sum(pumped)


def soak(folder):
    """Thirty days with link faults. It prints what the gateway got, and keeps none of it."""

    def keep(message, _id):
        print("got", json.dumps([[message["stream"], one["seq"]] for one in message["samples"]]))

    def each_day():
        gc.collect()
        print("heap", gc.mem_alloc())
        day = (World.ms // 1000 - START) // DAY
        at(DAY, each_day)
        if 9 <= day < 16:  # a week with no network
            Bench.wifi = False
        elif day < 29:
            Bench.wifi = True
            fault = ("mute", "half", "lost_ack", "refuse")[day % 4]
            between(HOUR, HOUR * (2 + day % 7), Gateway, "fault", fault)

    Gateway.keep = keep
    os.chdir(littlefs.mount(256, folder + "/flash"))
    at(150, each_day)
    run(30 * DAY, watch_s=0)
    print("resets", len(Bench.resets))
