from types import SimpleNamespace

import pytest
from pytest import approx

from tameike_node import sensors
from tameike_node.drivers.bme280 import pascals
from tameike_simulator.devices import Ads1115, Bmp280

# Request and reply, as captured from real meters.
PZEM_004T = ("01040000000A700D", "01041408D1006C000000F400000026000001F4006400005134")
PZEM_017 = ("010400000008F1CC", "0104100540000A000D00000002000000000000D629")
LOOP = {"type": "ads1115", "field": "pond_kpa", "input": 0, "loop_ohms": 100}
LOOP["table"] = [[4, 0], [20, 200]]


def read(configs, chip=None, exchange=None):
    hardware = SimpleNamespace(
        i2c=SimpleNamespace(
            readfrom_mem=lambda _, register, count: chip.read(register, count),
            writeto_mem=lambda _, register, data: chip.write(register, data),
        ),
        serial=SimpleNamespace(exchange=exchange),
        clock=SimpleNamespace(sleep_ms=lambda ms: None),
    )
    log = []
    return sensors.read_all(sensors.build(configs, hardware), log.append), log


@pytest.mark.parametrize(
    ("kind", "frames", "stop_bits", "expected"),
    [
        ("pzem004t", PZEM_004T, 1, {"power_w": 24.4, "energy_wh": 38}),
        ("pzem017", PZEM_017, 2, {"power_w": 1.3, "energy_wh": 2}),
    ],
)
def test_a_meters_captured_reply_is_read_behind_an_echo(kind, frames, stop_bits, expected):
    request, reply = map(bytes.fromhex, frames)

    def exchange(*sent):
        assert sent == (request, 9600, stop_bits)
        return request + reply

    assert read([{"type": kind}], exchange=exchange) == (expected, [])


@pytest.mark.parametrize(
    ("reply", "why"), [("", "no answer"), (PZEM_017[1][:-2] + "00", "garbled")]
)
def test_a_silent_or_garbled_meter_is_not_0_w_and_blanks_no_other_sensor(reply, why):
    chip = Ads1115({0: lambda: 1.2})
    values, log = read([{"type": "pzem017"}, LOOP], chip, lambda *_: bytes.fromhex(reply))
    assert values == {"pond_kpa": approx(100)}
    assert why in log[0]


@pytest.mark.parametrize("volts", [0.0, 0.35, 2.15])
def test_a_loop_outside_its_limits_gives_no_value(volts):
    values, log = read([LOOP], Ads1115({0: lambda: volts}))
    assert (values, "loop is broken" in log[0]) == ({}, True)


def test_the_adc_is_started_with_the_datasheets_word_and_ripples_are_dropped():
    volts = iter([1.0, 3.0, 1.5, 1.5, 0.1])
    chip = Ads1115({2: lambda: next(volts)})
    table = [[0, 0], [1, 0.1], [2, 0.5]]
    config = {"type": "ads1115", "field": "channel_m", "input": 2, "table": table, "readings": 5}
    assert read([config], chip)[0] == {"channel_m": approx(0.3)}
    assert chip.read(1, 2).hex() == "e383"


def test_the_barometer_gives_the_datasheets_worked_example():
    assert pascals(415148, 519888, Bmp280.TRIM) == 100_653
    assert read([{"type": "bme280"}], Bmp280(lambda: 96.5))[0] == {
        "air_kpa": approx(96.5, abs=0.002)
    }
