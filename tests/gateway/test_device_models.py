"""What each model's messages become, through `tameike device try`."""

import json
import struct
import zlib
from base64 import b64encode
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tameike.site.devices import MODELS, Device
from tameike.store.devices import Message
from tameike_gateway.devices import models
from tameike_gateway.devices.interpret import interpret
from tameike_gateway.devices.strangers import describe
from tests.support.devices import EXPECTED, MESSAGES, NOON, body
from tests.support.programs import tameike

MODEL_BY_WORD = {
    **{"pslb": "dragino-ps-lb", "dds75": "dragino-dds75", "swl": "milesight-em500-swl"},
    **{"udl": "milesight-udl", "emon": "emoncms", "modbus-pzem": "pzem"},
    **{word: word for word in ("shelly", "tasmota", "victron", "ecowitt", "sunspec")},
}
OWN_FIELDS = {
    "soracom": ["pond_m.path=level_cm", "pond_m.unit=cm", "battery_v=bat"],
    "esphome": ["pond_m.unit=m"],
}
CASES = [name for name in EXPECTED if not name.startswith(("_", "homeassistant"))]


def model_of(name):
    return next((model for word, model in MODEL_BY_WORD.items() if word in name), "custom")


def ours(values):
    return {("pond_m" if name == "depth_m" else name): value for name, value in values.items()}


@pytest.fixture
def tried(tmp_path):
    def run(model, content, *settings, topic="", raw=False):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        (tmp_path / "message").write_bytes(content)
        options = [word for setting in settings for word in ("--set", setting)]
        result = tameike(
            "device", "try", model, tmp_path / "message", "--topic", topic, *options, "--json"
        )
        return result if raw else result.json["samples"]

    return run


def uplink(port, data):
    message = json.loads(body("tts-em500udl-raw-only.json"))
    payload = b64encode(bytes.fromhex(data)).decode()
    message["uplink_message"] |= {"f_port": port, "frm_payload": payload}
    return message


@pytest.mark.parametrize("name", CASES)
def test_each_example_gives_its_expected_values(name):
    case, options = EXPECTED[name], []
    settings = case.get("given", {})
    for key in settings.keys() - {"arrived", "unit", "pre_shared_key"}:
        options += ["--set", f"{key}={json.dumps(settings[key])}"]
    for setting in OWN_FIELDS.get(name.partition("-")[0], []):
        options += ["--set", setting]
    for header, value in case["headers"].items():
        options += ["--header", f"{header}={value}"]
    options += ["--arrived", settings["arrived"]] if "arrived" in settings else []
    topic = case.get("topic") or case["route"].removeprefix("POST ")
    found = tameike(
        "device", "try", model_of(name), MESSAGES / name, "--topic", topic, *options, "--json"
    ).json["samples"]
    wanted = [ours(past) for past in case.get("history", [])]
    if case["values"] or "missing" in case:
        wanted.append({"time": case["time"], **ours(case["values"])})
    faults = {name for one in found for name in one.pop("faults", {})}
    assert [one.pop("time") for one in found] == [one.pop("time") for one in wanted]
    for sample, values in zip(found, wanted, strict=True):
        assert {name: sample[name] for name in values} == pytest.approx(values, rel=1e-4)
        assert sample.keys() - values.keys() <= {"loop_a"}
    assert faults - {"pond_m"} <= set(ours(dict.fromkeys(case.get("missing", [])))) <= faults


@pytest.mark.parametrize("name", [n for n in CASES if EXPECTED[n].get("topic")])
def test_a_stranger_is_recognised_as_its_model(name):
    case = EXPECTED[name]
    measures = (case["values"].keys() | case.get("missing", [])) - {"battery_v", "battery_pct"}
    stranger = describe(Message(case["topic"], body(name), NOON))
    if measures and model_of(name) != "custom" and "total-returned" not in name:
        assert stranger.model == model_of(name)
    elif name == "tasmota-lwt.txt":
        assert stranger is None


def test_the_site_file_and_the_gateway_know_the_same_models():
    assert MODELS.keys() == models.MODELS.keys()


@pytest.mark.parametrize(
    ("model", "port", "data", "reason"),
    [
        ("dragino-ps-lb", 2, "0e1000050bb8000000", "cut_cable"),  # 3 mA
        ("dragino-ps-lb", 2, "0e10000555f0000000", "over_range"),  # 22 mA
        ("dragino-ps-lb", 2, "0e1000002ee0000000", "range_m_not_set"),
        ("dragino-ps-lb", 2, "0e1001012ee0000000", "not_a_depth_probe"),
        ("dragino-dds75", 2, "0d16000000", "no_sensor"),
        ("dragino-dds75", 2, "0d161e7800000001", "out_of_range"),  # 7.8 m
        ("milesight-em500-swl", 85, "0377fdff", "out_of_range"),
        ("milesight-udl", 85, "8482ffff01", "sensor_failed"),
        ("milesight-udl", 85, "03820000", "out_of_range"),
    ],
)
def test_a_failed_probe_is_a_fault_with_its_reason_and_never_a_level(
    tried, model, port, data, reason
):
    [sample] = tried(model, uplink(port, data), "mounting_height_m=4")
    assert (sample["faults"]["pond_m"], "pond_m" in sample) == (reason, False)


def test_a_dry_probe_a_little_under_4_ma_reads_zero(tried):
    assert tried("dragino-ps-lb", uplink(2, "0e1000050f8c000000"))[0]["pond_m"] == 0


def test_a_distance_becomes_the_level_of_the_pond_or_the_channel(tried):
    message, height = body("tts-dds75-distance.json"), "mounting_height_m=4.5"
    assert tried("dragino-dds75", message, height)[0]["pond_m"] == pytest.approx(2.65)
    [sample] = tried("dragino-dds75", message, "mounting_height_m=2", "gauge=channel")
    assert (sample["channel_m"], "pond_m" in sample) == (pytest.approx(0.15), False)


def test_milesight_channels_come_in_any_order_among_others(tried):
    [sample] = tried(
        "milesight-udl", uplink(85, "ff0bff" + "83e92805640002" + "03822805" + "01755a")
    )
    assert (sample["distance_m"], sample["battery_pct"]) == (1.32, 90)


@pytest.mark.parametrize(
    ("model", "message", "words"),
    [
        ("dragino-ps-lb", body("tts-dds75-distance.json"), "looks like a dragino-dds75"),
        ("milesight-udl", body("tts-em500swl-cm.json"), "looks like a milesight-em500-swl"),
        ("dragino-ps-lb", uplink(7, "0e102ee00000"), "no times"),
        ("dragino-ps-lb", uplink(3, "000500002da00000000e10"), "clock that is not set"),
        ("dragino-ps-lb", uplink(2, "0e1000052ee0000000") | {"simulated": True}, "test uplink"),
        ("milesight-udl", uplink(85, "01755a038228"), "middle of channel 0382"),
        ("dragino-ps-lb", {"deviceInfo": {}, "fPort": 2, "object": {"a": 1}}, "no uplink bytes"),
        ("custom", [{"time": "2026-06-01 09:00", "pond_m": 2}] * 2, "device_timezone"),
        ("tasmota", b'{"ENERGY": {"Power": 24', "is not JSON"),
        ("custom", b"\x0a\x24\x81\x20\x8d\xff\xfe\x08\x90\x12\x01", "not text"),
        ("custom", zlib.compress(b" " * 50_000_000), "before and after it is inflated"),
        ("emoncms", b'[[0,"a",{"P1":1}],[0,"b",{"P1":2}]]', "mixes the values of a, b"),
        ("pzem", {"request": "01040000000a700d", "reply": "0104020000ffff"}, "CRC"),
        ("sunspec", {"address": 0, "registers": [21365, 28243, 1, 0, 65535, 0]}, "only [1]"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_message_that_cannot_be_read_says_why(tried, model, message, words):
    result = tried(model, message, raw=True)
    assert (result.status, words in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("dragino-ps-lb", {"end_device_ids": {"dev_eui": "02"}, "join_accept": {}}),
        ("dragino-dds75", {"deviceInfo": {"devEui": "02"}, "margin": 7, "batteryLevel": 90}),
        ("dragino-ps-lb", uplink(3, "00" * 11)),
        ("shelly", {"src": "s", "method": "NotifyEvent", "params": {"ts": NOON, "events": []}}),
        ("shelly", {"src": "s", "params": {"em1:1": {"id": 1, "act_power": 5}}}),
        ("shelly", b"true"),
        ("tasmota", {"Time": "2026-06-01T09:00:00", "UptimeSec": 5, "POWER": "ON"}),
    ],
)
def test_a_message_that_measures_nothing_gives_no_sample(tried, model, message):
    assert tried(model, message) == []


@pytest.mark.parametrize(
    ("topic", "message", "settings", "values"),
    [
        ("x/events/rpc", {"params": {"em1:0": {"act_power": 0}}}, [], {"power_w": 0}),
        ("x/status/em:0", {"id": 0, "total_act_power": 900}, [], {"power_w": 900}),
        ("x/status/em1:1", {"id": 1, "act_power": 7}, ["channel=1"], {"power_w": 7}),
        (
            "",
            {"switch:0": {"apower": 3, "aenergy": {"total": 9}}},
            [],
            {"power_w": 3, "energy_wh": 9},
        ),
        ("shellies/x/emeter/1/voltage", 99, ["channel=1"], {"generator_v": 99}),
        ("shellies/x/emeter/1/voltage", 99, [], None),
        ("x", {"id": 0, "act_power": None}, [], {"faults": {"power_w": "no_value"}}),
    ],
)
def test_a_shelly_gives_only_its_own_channel(tried, topic, message, settings, values):
    wanted = [{"time": None, **values}] if values else []
    assert tried("shelly", message, *settings, topic=topic) == wanted


def test_a_tasmota_is_read_on_any_topic_and_its_bare_time_is_not_believed(tried):
    status = {"StatusSNS": json.loads(body("tasmota-pzem.json"))}
    [sample] = tried("tasmota", status, topic="turbine/stat/STATUS10")
    assert (sample["time"], sample["power_w"]) == (None, 2410)


@pytest.mark.parametrize(
    ("message", "settings", "values"),
    [
        (b'{"flow_m3s": 0.05, "pipe_kpa": "61.5"}', [], {"flow_m3s": 0.05, "pipe_kpa": 61.5}),
        (b"q=50&x=1", ["flow_m3s={path='q', unit='L/s'}"], {"flow_m3s": 0.05}),
        (b'{"a": {"t": 50}}', ["water_c={path='a.t', unit='°F'}"], {"water_c": 10}),
        (b'{"ma": 12}', ["pond_m={path='ma', scale=0.3125, offset=-1.25}"], {"pond_m": 2.5}),
        (b'{"d": "2210 mm"}', ["distance_m={path='d', unit='mm'}"], {"distance_m": 2.21}),
        (b'{"pond_m": "240 cm"}', [], {"faults": {"pond_m": "wrong_unit"}}),
        (b'{"d": "2,21"}', ["pond_m=d"], {"faults": {"pond_m": "not_a_number"}}),
        (b"-999", ["pond_m={missing=-999}"], {"faults": {"pond_m": "sensor_failed"}}),
        (b"2", ["pond_m={valid=[4, 20]}"], {"faults": {"pond_m": "out_of_range"}}),
        ('{"水位": 2}'.encode("cp932"), ['pond_m.path="水位"'], {"pond_m": 2}),
    ],
)
def test_a_custom_field_is_found_checked_and_converted(tried, message, settings, values):
    [sample] = tried("custom", message, *settings)
    assert sample.pop("faults", None) == values.get("faults")
    assert sample == pytest.approx({"time": None} | {k: values[k] for k in values if k != "faults"})


@pytest.mark.parametrize(
    ("written", "believed"),
    [
        *((value, True) for value in (NOON, NOON * 1000, "2026-06-01T09:00:00+09:00", str(NOON))),
        *((value, False) for value in (42, "2026-06-01 09:00", 4_000_000_000, "soon", None)),
    ],
)
def test_a_devices_clock_is_believed_only_when_plausible(tried, written, believed):
    [sample] = tried("custom", {"time": written, "power_w": 1})
    assert sample["time"] == ("2026-06-01T00:00:00Z" if believed else None)


@pytest.mark.parametrize(
    ("form", "ages_s"),
    [
        ("data=[[0,16,1],[2,16,2],[4,16,3]]", [4, 2, 0]),
        ("data=[[-10,16,1],[-8,16,2]]&offset=-2", [8, 6]),
        ("data=[[520,16,1],[530,16,2]]&sentat=543", [23, 13]),
        (f"data=[[-10,16,1],[-8,16,2]]&time={NOON - 100}", [110, 108]),
    ],
)
def test_emoncms_rows_are_dated_in_each_of_its_ways(form, ages_s):
    device = Device(id="d", model="emoncms", columns=("power_w",))
    found = interpret(device, Message("/input/bulk", form.encode(), NOON)).found
    assert [NOON - one.t for one in found] == ages_s


def test_sunspec_floats_and_absent_values(tried):
    block = [113, 60, *[0x7FC0, 0] * 30]  # every point NaN, which is "absent"
    block[22:24] = struct.unpack(">2H", struct.pack(">f", 812.5))
    chain = {"address": 0, "registers": [0x5375, 0x6E53, *block, 0xFFFF, 0]}
    assert tried("sunspec", chain) == [{"time": None, "power_w": 812.5}]
    whole = json.loads(body("modbus-sunspec-101.json"))
    whole["registers"][84] = 0x8000
    assert tried("sunspec", whole)[0]["faults"] == {"power_w": "no_value"}


def test_a_wrong_setting_is_named(tried):
    for setting, words in [
        ("rang_m=5", "range_m"),
        ("channel=1", "not for a"),
        ("x", "needs a name"),
    ]:
        result = tried("dragino-ps-lb", b"{}", setting, raw=True)
        assert (result.status, words in result.err) == (2, True)
    assert "Did you mean tasmota" in tried("tasmotta", b"{}", raw=True).err


JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=5,
)


def damaged(content, data):
    if not isinstance(content, dict | list) or not content or data.draw(st.integers(0, 4)) == 0:
        return data.draw(JUNK)
    key = data.draw(
        st.sampled_from(list(content) if isinstance(content, dict) else range(len(content)))
    )
    content[key] = damaged(content[key], data)
    return content


def assert_harmless(model, message):
    for one in interpret(Device(id="d", model=model), message).found:
        assert one.t is None or datetime.fromtimestamp(one.t).astimezone().year >= 2019
        assert all(abs(v) < 1e12 for v in one.values.values() if isinstance(v, float))
    describe(message)


@pytest.mark.parametrize("name", [n for n in CASES if n.endswith(".json")][::3])
@settings(max_examples=40)
@given(data=st.data())
def test_a_damaged_message_is_read_or_refused_and_never_crashes(name, data):
    content = json.dumps(damaged(json.loads(body(name)), data)).encode()
    assert_harmless(model_of(name), Message(EXPECTED[name].get("topic", ""), content, NOON))


@given(st.sampled_from(list(MODELS)), st.sampled_from([2, 3, 5, 85]), st.binary(max_size=24))
def test_any_bytes_are_read_or_refused(model, port, data):
    for content in (data, b"data=" + data, json.dumps(uplink(port, data.hex())).encode()):
        assert_harmless(model, Message("input/bulk" * (port == 2), content, NOON))
