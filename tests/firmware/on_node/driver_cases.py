"""The drivers, on frames captured from real devices and on fake ones."""

import struct
from binascii import hexlify, unhexlify

from fake_board import Bench
from fake_parts import Ds3231, Slave
from fake_time import World

from tameike_node import sensors
from tameike_node.board.esp32s3 import Board
from tameike_node.drivers.ds3231 import ClockChip
from tameike_node.pins import DEFAULTS

LOOP = {"type": "ads1115", "field": "pond_kpa", "input": 0, "loop_ohms": 100}
LOOP["table"] = [[4, 0], [20, 200]]
PZEM_017 = "0104100540000a000d00000002000000000000d629"


class Captured:
    """Behind a transceiver that echoes, on a line that starts with noise."""

    def __init__(self, reply, request=None):
        self.request, self.reply = request, unhexlify(reply)

    def answer(self, request, *_):
        assert self.request in (None, hexlify(request).decode())
        return request + b"\x00" + self.reply


def read(configs, *devices, bus="rs485"):
    Bench.uarts[DEFAULTS[bus + "_tx"]] = devices
    values, faults = sensors.read_all(sensors.build(configs, Board({"sensors": []})))
    return {name: round(value, 4) for name, value in values.items()}, faults


def words(first, layout, value):
    return dict(enumerate(struct.unpack(">HH", struct.pack(layout, value)), first))


def test_the_captured_frames_give_what_the_meters_showed(_):
    ac = Captured("01041408d1006c000000f400000026000001f4006400005134", "01040000000a700d")
    dc = Captured(PZEM_017, "010400000008f1cc")
    assert read([{"type": "pzem004t"}], ac, bus="ttl")[0] == {
        "generator_v": 225.7,
        "power_w": 24.4,
        "energy_wh": 38,
    }
    assert read([{"type": "pzem017"}], dc)[0] == {
        "generator_v": 13.44,
        "power_w": 1.3,
        "energy_wh": 2,
    }


def test_each_make_has_its_own_word_order_and_line_settings_on_one_bus(_):
    pzem = Slave({0: 1, 2: 0x0002, 3: 0x0001, 4: 0x0001, 5: 0x0100}, stop=2)
    values = read([{"type": "pzem017"}], pzem)[0]
    assert (values["power_w"], repr(values["energy_wh"])) == (6553.8, "16777217")
    floats = words(0, ">f", 201.5) | words(0x0C, ">f", -177.3) | words(0x156, ">f", 1234.5)
    sdm120 = {"type": "sdm120", "address": 2, "reversed": True}
    values = read([sdm120], pzem, Slave(floats, address=2, baud=2400))[0]
    assert values == {"generator_v": 201.5, "power_w": 177.3, "energy_wh": 1_234_500}


def test_any_meter_is_read_by_its_map_and_a_wrong_register_is_refused(_):
    meter = Slave(words(100, ">i", -70_000) | {7: 65_535}, function=3)
    config = {"type": "modbus", "function": 3}
    config["registers"] = {"power_w": [100, "s32", 0.01], "water_c": [7, "s16", 0.5]}
    assert read([config], meter) == ({"power_w": -700, "water_c": -0.5}, {})
    config["registers"] = {"power_w": [99, "u16", 1]}
    assert read([config], meter) == ({}, {"power_w": "refused"})


def test_a_silent_or_garbled_meter_is_not_0_w_and_blanks_no_other_sensor(_):
    for devices, reason in (((), "no_answer"), ((Captured(PZEM_017[:-2] + "00"),), "garbled")):
        values, faults = read([{"type": "pzem017"}, LOOP], *devices)
        assert (values, faults["power_w"]) == ({"pond_kpa": 100}, reason)


def level(code, places, count, full=0, **settings):
    """The depth, or the reason for having none."""
    gauge = Slave({0: 1, 2: code, 3: places, 4: count, 6: full}, function=3)
    values, faults = read([{"type": "qdy30a"} | settings], gauge)
    return next(iter((values | faults).values()))


def test_the_qdy30a_bs_own_unit_codes_need_no_setting(_):
    bench_unit = Captured("01030e0001000300110001001a0000138866d4")
    for settings in ({}, {"m_per_count": 0.001}, {"unit": "cm"}):
        assert read([{"type": "qdy30a"} | settings], bench_unit)[0] == {"pond_m": 0.026}
    assert (level(16, 4, 30_000), level(18, 0, 3000)) == (3, 3)
    assert level(18, 0, 3000, unit="cm") == "unit"


def test_a_gauge_in_kpa_is_not_taken_for_one_in_cm_with_the_same_code(_):
    assert (level(1, 2, 2940, 4900), level(1, 2, 2940, 10_000)) == ("unit", "unit")
    assert level(1, 2, 294, 980, field="channel_m") == "unit"
    assert level(1, 2, 2940, 4900, unit="kPa") == 3
    assert (level(1, 1, 3000, 5000), level(1, 1, 300, 500, field="channel_m")) == (3, 0.3)
    assert level(1, 1, 300, 1000, unit="cm") == 0.3


def test_a_level_transmitters_unknown_unit_is_refused_until_a_scale_is_given(_):
    assert (level(9, 1, 26), level(9, 1, 26, m_per_count=0.001)) == ("unit", 0.026)
    for unit, places, count, metres in (
        (1, 1, 65_533, -0.003),
        (5, 2, 980, 1),
        (2, 0, 4321, 4.321),
    ):
        gauge = Slave({0: 1, 2: unit, 3: places, 4: count}, function=3)
        assert read([{"type": "qdy30a"}], gauge)[0] == {"pond_m": metres}


def test_a_loop_outside_namur_ne43_says_which_way_it_failed(_):
    for ma, reason in (
        (0, "loop_open"),
        (3.7, "range"),
        (3.9, None),
        (20.7, "range"),
        (22, "loop_high"),
    ):
        Bench.adc.volts[0] = ma / 10
        assert read([LOOP])[1].get("pond_kpa") == reason, ma


def test_the_channels_ripples_are_dropped_and_its_table_is_followed(_):
    ripples, convert, started = (
        iter([1, 2.4, 1.5, 1.6, 0.1, 1.5, 1.4, 2.4, 1.5]),
        Bench.adc.write,
        [],
    )

    def write(register, data):
        Bench.adc.volts[2] = next(ripples)
        started.append(hexlify(data))
        convert(register, data)

    Bench.adc.write = write
    config = {"type": "ads1115", "field": "channel_m", "input": 2}
    config["table"] = [[0, 0], [1, 0.1], [2, 0.5]]
    assert (read([config])[0], started) == ({"channel_m": 0.3}, [b"e383"] * 9)


def test_the_clock_chip_keeps_every_date_to_2099(_):
    Bench.i2c[0x68] = fake = Ds3231()
    chip = ClockChip(Board({"sensors": []}).i2c)
    assert chip.read() is None
    for t in [1_709_251_199, 1_709_251_200, 1_735_689_599] + list(
        range(1_700_000_000, 4_102_444_800, 999_983)
    ):
        chip.write(t)
        assert chip.read() == World.ms // 1000 + fake.offset_s == t
