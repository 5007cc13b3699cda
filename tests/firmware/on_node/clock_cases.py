"""The whole firmware on a fake ESP32, with each clock wrong in turn."""

import json

from board_cases import DAY, HOUR, START, assert_none_missing, between, hang, run
from fake_board import Bench
from fake_net import Gateway
from fake_parts import Ds3231
from fake_time import World, at

YEAR = 365 * DAY


def fit_chip(offset_s=0):
    Bench.i2c[0x68] = chip = Ds3231()
    chip.status, chip.offset_s = 0, offset_s
    return chip


def note_true_times():
    """Of each answer of the meter. A node that does not watch asks it once for each sample."""
    taken, read = [], Bench.meter.answer
    Bench.meter.answer = lambda *request: (taken.append(World.ms // 1000), read(*request))[1]
    return taken


def errors_s(samples, taken):
    assert 0 <= len(taken) - len(samples) < 6  # the last few may wait on the node
    return [abs(one["t"] - t) for one, t in zip(samples, taken)]


def test_a_gateway_a_year_ahead_for_a_night_does_not_move_a_good_chip(_):
    chip, taken = fit_chip(), note_true_times()
    between(HOUR, 12 * HOUR, Gateway, "ahead_s", YEAR)
    between(13 * HOUR, 16 * HOUR, Gateway, "ahead_s", YEAR)  # its patience starts afresh
    assert max(errors_s(run(15 * HOUR, clock_chip=True, deep_sleep=True), taken)) <= 3
    assert abs(chip.offset_s) <= 2


def test_a_chip_that_is_wrong_from_power_up_gives_way_in_half_a_day(_):
    chip, seen = fit_chip(9 * HOUR), []
    at(11 * HOUR, lambda: seen.append(chip.offset_s))
    run(12 * HOUR + 700, clock_chip=True, deep_sleep=True)
    assert (seen, abs(chip.offset_s) <= 2) == ([9 * HOUR], True)


def test_a_wrong_time_given_to_a_new_chip_is_held_no_longer_than_it_had_stood(_):
    Bench.i2c[0x68] = chip = Ds3231()
    Gateway.ahead_s = -7 * DAY
    at(500, lambda: setattr(Gateway, "ahead_s", 0))
    run(HOUR // 2, clock_chip=True)
    assert abs(chip.offset_s) <= 2


def test_a_chip_that_jumps_with_no_link_misdates_nothing_and_is_set_by_the_first_answer(_):
    chip, taken = fit_chip(), note_true_times()
    between(600, 3 * HOUR, Bench, "wifi", False)
    at(HOUR, lambda: setattr(chip, "offset_s", YEAR))
    assert max(errors_s(run(4 * HOUR, clock_chip=True, watch_s=0), taken)) <= 3
    assert abs(chip.offset_s) <= 2


def test_a_chip_that_stops_misdates_nothing(_):
    chip, taken = fit_chip(), note_true_times()

    def stop():
        read, frozen = chip.read, chip.read(0, 7)
        chip.read = lambda register, count: read(register, count) if register else frozen

    between(600, 3 * HOUR, Bench, "wifi", False)
    at(HOUR, stop)
    assert max(errors_s(run(5 * HOUR, clock_chip=True, watch_s=0), taken)) <= 3


def after_a_watchdog_reset(drift_s, **settings):
    """Two days awake, then a hang with no link. The reset brings in the RC clock's drift."""
    from tameike_node.node import Node

    def hang_once(*_):
        Node._rest = rest
        at(1, lambda: setattr(World, "rtc_ms", World.rtc_ms + 1000 * drift_s))
        hang()

    rest, taken = Node._rest, note_true_times()
    between(2 * DAY - HOUR, 2 * DAY + 6 * HOUR, Bench, "wifi", False)
    at(2 * DAY, lambda: setattr(Node, "_rest", hang_once))
    samples = run(2 * DAY + 7 * HOUR, watch_s=0, send_every=6, **settings)
    assert Bench.resets == {"watchdog": 1}
    assert json.loads(Bench.memory)["powered"] < 10
    assert max(errors_s(samples, taken)) <= 3, max(errors_s(samples, taken))
    assert_none_missing(samples, 2 * DAY + 6 * HOUR + 1200)
    return {one.get("clock") for one in samples if 600 < one["t"] - START - 2 * DAY < 5 * HOUR}


def test_a_watchdog_reset_that_puts_the_seconds_forward_misdates_nothing(_):
    assert after_a_watchdog_reset(43 * 60) == {"counted"}


def test_a_watchdog_reset_that_puts_the_seconds_back_is_no_power_cut(_):
    assert after_a_watchdog_reset(-43 * 60) == {"counted"}


def test_after_a_watchdog_reset_a_good_chip_is_not_taken_to_have_jumped(_):
    fit_chip()
    assert after_a_watchdog_reset(43 * 60, clock_chip=True) == {None}
