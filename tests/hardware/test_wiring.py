"""The drawings against the firmware, the parts list and their own sources."""

import csv
import re
import shutil
from functools import cache
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import pytest
from wireviz import wireviz

from tameike_node.pins import DEFAULTS

HARDWARE = Path(__file__).parents[2] / "hardware"
SHEETS = sorted(path.stem for path in (HARDWARE / "wiring").glob("*.yml"))
with (HARDWARE / "parts.csv").open(encoding="utf-8", newline="") as file:
    PARTS = list(csv.DictReader(file))


@cache
def harness(sheet):
    return wireviz.parse(HARDWARE / "wiring" / f"{sheet}.yml", return_types="harness")


def wires(sheet):
    return [
        ((wire.from_name, wire.from_pin), (wire.to_name, wire.to_pin))
        for cable in harness(sheet).cables.values()
        for wire in cable.connections
    ]


def labelled_pins(sheet):
    return [
        (name, pin, label.strip())
        for name, connector in harness(sheet).connectors.items()
        for pin, label in zip(connector.pins, connector.pinlabels, strict=False)
    ]


def joined(links, start):
    reached, before = {start}, None
    while reached != before:
        before = set(reached)
        reached.update(end for link in links if before.intersection(link) for end in link)
    return reached


def drawn(svg):
    """The words in each box and the boxes that each line joins, wherever the layout puts them."""
    boxes, lines = {}, []
    for group in ElementTree.fromstring(svg).iterfind(".//{*}g"):
        name = group.findtext("{*}title")
        if group.get("class") == "node":
            words = " ".join(text.text or "" for text in group.iterfind(".//{*}text"))
            boxes[name] = " ".join(words.split())
        elif group.get("class") == "edge":
            lines.append([end.split(":")[0] for end in name.split("--")])
    return boxes, sorted(lines)


def committed(sheet):
    return drawn((HARDWARE / "wiring" / f"{sheet}.svg").read_bytes())


def test_the_drawn_pins_are_the_firmware_defaults_and_no_others():
    pins = [
        (label, int(pin.removeprefix("GPIO")))
        for sheet in SHEETS
        for name, pin, label in labelled_pins(sheet)
        if name == "ESP32" and pin not in ("5V", "3V3", "G")
    ]
    assert sorted(pins) == sorted(DEFAULTS.items())


DESTINATIONS = {
    "sda": ("sensors", "ADC.SDA CLOCK.SDA BAROMETER.SDI"),
    "scl": ("sensors", "ADC.SCL CLOCK.SCL BAROMETER.SCK"),
    "rs485_tx": ("sensors", "RS485.RX"),
    "rs485_rx": ("sensors", "RS485.TX"),
    "ttl_tx": ("sensors", "SHIFTER.CH1 AC_METER.RX"),
    "ttl_rx": ("sensors", "SHIFTER.CH2 AC_METER.TX"),
    "bucket": ("sensors", "RAIN_INPUT.OUT"),
    "float": ("sensors", "FLOAT_INPUT.OUT"),
    "sensor_power": ("supply", "PULL_DOWN.SENSORS SENSOR_SWITCH.ON"),
    "link_tx": ("links", "MODEM.RXD RADIO.RXD LINK_RS485.RX"),
    "link_rx": ("links", "MODEM.TXD RADIO.TXD LINK_RS485.TX"),
    "modem_key": ("links", "PULL_DOWN.KEY MODEM.PWR"),
    "modem_power": ("supply", "PULL_DOWN.MODEM MODEM_SWITCH.ON"),
    "valve_open": ("valve-control", "PULL_DOWN.OPEN DRIVER.I1"),
    "valve_close": ("valve-control", "PULL_DOWN.CLOSE DRIVER.I2"),
    "pump": ("valve-control", "PULL_DOWN.PUMP DRIVER.I3"),
    "at_closed": ("valve-control", "INPUTS.CLOSED LIMITS.AT_CLOSED"),
    "at_open": ("valve-control", "INPUTS.OPENED LIMITS.AT_OPEN"),
    "primed": ("valve-control", "INPUTS.PRIMED CREST.WET"),
    "switch_open": ("valve-control", "INPUTS.SW_OPEN KEEPER.OPEN"),
    "switch_close": ("valve-control", "INPUTS.SW_CLOSE KEEPER.CLOSE"),
}


@pytest.mark.parametrize("job", DEFAULTS)
def test_each_pin_is_wired_to_what_it_serves(job):
    sheet, ends = DESTINATIONS[job]
    pin = ("ESP32", f"GPIO{DEFAULTS[job]}")
    assert {".".join(end) for end in joined(wires(sheet), pin) - {pin}} == set(ends.split())


@pytest.mark.parametrize(
    ("selector", "open_relay", "close_relay", "jog"),
    list(product(["NODE", "OFF", "HAND"], [False, True], [False, True], ["OPEN", None, "CLOSE"])),
)
def test_the_motor_never_gets_both_directions(selector, open_relay, close_relay, jog):
    contacts = [("SELECTOR", selector), ("JOG", jog)]
    for relay, energised in (("K1", open_relay), ("K2", close_relay)):
        contacts += [(f"{relay}_{pole}", "NO" if energised else "NC") for pole in "AB"]
    links = wires("valve-motor") + [((name, "COM"), (name, to)) for name, to in contacts]
    live = [pin for name, pin in joined(links, ("F3", "OUT")) if name == "ACTUATOR"]

    by_node = {(True, False): "OPEN", (False, True): "CLOSE"}.get((open_relay, close_relay))
    wanted = {"NODE": by_node, "OFF": None, "HAND": jog}[selector]
    assert live == ([wanted] if wanted else [])


@pytest.mark.parametrize("sheet", SHEETS)
def test_every_rail_comes_from_the_supply_sheet(sheet):
    def rails(name):
        return {label for _, _, label in labelled_pins(name) if label.startswith("rail ")}

    assert set() < rails(sheet) <= rails("supply")


@pytest.mark.parametrize("sheet", SHEETS)
def test_every_drawn_part_is_in_the_parts_list(sheet):
    parts = {connector.pn for connector in harness(sheet).connectors.values()}
    assert set() < parts <= {part["id"] for part in PARTS}


@pytest.mark.parametrize("sheet", SHEETS)
def test_the_picture_has_the_parts_pins_and_wires_of_its_source(sheet):
    boxes, _ = committed(sheet)
    source = harness(sheet)
    assert set(boxes) == {*source.connectors, *source.cables}
    for name, pin, label in labelled_pins(sheet):
        assert any(row.strip() in boxes[name] for row in (f"{pin} {label}", f"{label} {pin}"))
    for name, cable in source.cables.items():
        ends = [
            end
            for wire in cable.connections
            for end in ((wire.from_name, wire.from_pin), (wire.to_name, wire.to_pin))
        ]
        assert re.findall(r"(\w+):([^:\s]+)", boxes[name]) == ends


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz (dot) is not installed")
@pytest.mark.parametrize("sheet", SHEETS)
def test_redrawing_changes_no_word_or_line(sheet):
    assert committed(sheet) == drawn(harness(sheet).svg.encode())


def test_a_part_has_a_number_only_where_one_was_checked():
    for part in PARTS:
        numbered = {"maker": True, "second-hand": True, "specification": False}[part["checked"]]
        assert bool(part["part_number"]) == numbered, part["id"]


@pytest.mark.parametrize("build", sorted({part["build"] for part in PARTS}))
def test_the_readme_totals_the_parts_list(build):
    needed = [part for part in PARTS if (part["build"], part["needed"]) == (build, "yes")]
    yen = sum(int(part["quantity"]) * int(part["estimated_yen_each"]) for part in needed)
    readme = (HARDWARE / "README.md").read_text(encoding="utf-8")
    assert f"| `{build}` | ¥{round(yen, -3):,} |" in readme
