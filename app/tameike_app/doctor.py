"""Check a whole installation. A check changes nothing, and says what to do."""

import json
import shutil
import sqlite3
import ssl
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Literal, NamedTuple

from paho.mqtt.reasoncodes import ReasonCode

from tameike.language import say, say_count, sense
from tameike.language.errors import InputError, excerpt
from tameike.language.retelling import retell
from tameike.site import Pond, Site, load_site
from tameike.site.days import iso_time
from tameike.site.devices import Device
from tameike.store import changes, devices, fingerprints, inbox, open_store, samples, steps
from tameike.store.database import FILE_NAME, Database, damage
from tameike.store.equipment import equipment
from tameike_analytics.weather.sources import RainSources
from tameike_app import logins
from tameike_app.page import ADDRESS_FILE
from tameike_gateway.access.broker_address import BrokerAddress
from tameike_gateway.devices.strangers import unclaimed
from tameike_gateway.ingest import clock
from tameike_gateway.inputs.mqtt_client import Client
from tameike_gateway.outputs.influx.address import InfluxAddress

_FULL_MB, _LOW_MB = 20, 500
_WAIT_S = 5
_IDLE_W = 50
_STRANGER_S, _MOST_STRANGERS = 7 * 86_400, 5
LABELS = {
    "ok": sense("doctor", "ok"),
    "warning": sense("doctor", "warning"),
    "failed": sense("doctor", "failed"),
    "skipped": sense("doctor", "skipped"),
    "site": sense("doctor", "site"),
    "notices": sense("doctor", "notices"),
    "store": sense("doctor", "store"),
    "disk": sense("doctor", "disk"),
    "clock": sense("doctor", "clock"),
    "gateway": sense("doctor", "gateway"),
    "broker": sense("doctor", "broker"),
    "influxdb": sense("doctor", "influxdb"),
    "node": sense("doctor", "node"),
    "device": sense("doctor", "device"),
}
"""Of each state and each check, for `say`."""


class Verdict(NamedTuple):
    check: str
    state: Literal["ok", "warning", "failed", "skipped"]
    text: str
    advice: str = ""


class Examination(NamedTuple):
    ok: bool
    checks: list[Verdict]


def examine(
    site_file: Path,
    data: Path,
    broker: str | None = None,
    influx: str | None = None,
    secrets: Path | None = None,
) -> Examination:
    """Takes what the gateway runs with."""
    try:
        site = load_site(site_file)
    except InputError as error:
        advice = say("Mend this first; the rest depends on it.")
        return Examination(False, [Verdict("site", "failed", str(error), advice)])
    found = list(_verdicts(site, data, broker, influx, secrets))
    return Examination(all(one.state != "failed" for one in found), found)


def _verdicts(
    site: Site, data: Path, broker: str | None, influx: str | None, secrets: Path | None
) -> Iterator[Verdict]:
    yield from _site_file(site)
    yield from _notices(site)
    with ExitStack() as stack:
        try:
            db = stack.enter_context(open_store(data))
            yield from _store(db, site)
        except (InputError, sqlite3.DatabaseError) as error:
            db, advice = None, say("`tameike run` makes one.")
            if (data / FILE_NAME).exists():
                advice = say(
                    "Check that you are its owner. If it is damaged, stop the services, "
                    "move the folder aside and run `tameike restore`."
                )
            yield Verdict("store", "failed", str(error), advice)
        for pond in site.ponds.values():
            yield from _flow_gauge(db, pond)
        if data.is_dir():
            yield _disk(data)
        yield _computers_clock(db, site)
        yield (gateway := _gateway(data))
        address = logins.broker(broker, secrets) if broker else None
        # A broker keeps one connection for each login, so ours would push the gateway off.
        if gateway.state == "ok" and (address is None or address.username):
            yield Verdict("broker", "ok", say("the gateway is connected to it"))
        elif gateway != _no_gateway() and address and address.username:
            yield Verdict("broker", "skipped", say("the gateway is using the login"))
        elif address:
            yield _broker(address)
        else:
            yield Verdict("broker", "skipped", say("no --broker is given"))
        if influx:
            yield _influxdb(db, site, logins.influx(influx, secrets))
        else:
            yield Verdict("influxdb", "skipped", say("no --influx is given"))
        if db:
            for pond in site.ponds.values():
                yield from _nodes(db, site, pond)
            yield from _strangers(db, site)


def _no_gateway() -> Verdict:
    advice = say("Start `tameike run`, or read its log. The nodes keep their samples meanwhile.")
    return Verdict("gateway", "failed", say("none answers for this store"), advice)


def _site_file(site: Site) -> Iterator[Verdict]:
    yield Verdict("site", "ok", say_count("{:,} pond", "{:,} ponds", len(site.ponds)))
    rain = RainSources(site.timezone)
    for pond in site.ponds.values():
        try:
            rain.record(pond)
            if pond.tank:
                from tameike_analytics.runoff.parameters import read_model  # slow to import

                read_model(pond.tank)
        except InputError as error:
            advice = say("The forecast needs this file.")
            yield Verdict("site", "failed", f"{pond.id}: {error}", advice)


def _flow_gauge(db: Database | None, pond: Pond) -> Iterator[Verdict]:
    measured = any(device.measures("flow_m3s") for device in pond.devices.values())
    if pond.has_turbine and not (
        pond.ratings.items or measured or (db and equipment(db, pond).flow)
    ):
        text = say("{} has no rating or flow meter, so no flow or expected power", pond.id)
        advice = say(
            "Either would also show a fouled turbine or a leak. `tameike rating fit` makes a "
            "rating. A pond that only stores water takes `turbine = false`."
        )
        yield Verdict("site", "warning", text, advice)


def _notices(site: Site) -> Iterator[Verdict]:
    """Only a warning, since the gateway may have variables that this shell lacks."""
    for channel in site.notices.channels:
        from tameike_gateway.outputs.notices.channels import Sender  # Apprise is slow to import

        try:
            Sender(channel)
        except InputError as error:
            advice = say("The gateway will not start without it. `tameike notice test` tries it.")
            yield Verdict("notices", "warning", str(error), advice)


def _disk(folder: Path) -> Verdict:
    free_mb = shutil.disk_usage(folder).free / 1e6
    text = say("{:,.0f} MB free", free_mb)
    if free_mb >= _LOW_MB:
        return Verdict("disk", "ok", text)
    advice = say("Free some space. While it is full, the nodes keep their samples.")
    return Verdict("disk", "failed" if free_mb < _FULL_MB else "warning", text, advice)


def _store(db: Database, site: Site) -> Iterator[Verdict]:
    if (fault := damage(db)) is not None:
        raise InputError(fault)
    yield Verdict("store", "ok", say("whole"))
    for pond in site.ponds.values():
        if fingerprints.is_outdated(db, pond):
            text = say("{}'s history was computed with other settings", pond.id)
            yield Verdict("store", "warning", text, say("Run `tameike recompute`."))
    for item in inbox.newest_set_aside(db, 1):
        if item.received > time.time() - 86_400:
            text = say("something was set aside in the last day: {}", retell(item.reason))
            yield Verdict("store", "warning", text, say("`tameike inspect` lists it."))


def _computers_clock(db: Database | None, site: Site) -> Verdict:
    now, newest = int(time.time()), samples.newest_heard(db) if db else 0
    shown, advice = iso_time(now, site.timezone), say("Turn NTP on: `timedatectl set-ntp true`.")
    if clock.Clock(time.time, time.monotonic, newest).now().behind:
        written = iso_time(newest, site.timezone)
        text = say("{} is before the store's last write, {}", shown, written)
        return Verdict("clock", "failed", text, advice)
    if not clock.is_synchronised():
        return Verdict("clock", "warning", say("{}, and no time server confirms it", shown), advice)
    return Verdict("clock", "ok", shown)


def _gateway(data: Path) -> Verdict:
    """Asks at the address where this store's gateway last served its page."""
    try:
        address = (data / ADDRESS_FILE).read_text("ascii").strip()
        with closing(HTTPConnection(address.removeprefix("http://"), timeout=_WAIT_S)) as page:
            page.request("GET", "/healthz")
            problem = json.load(page.getresponse())["problem"]
    except (OSError, HTTPException, ValueError, LookupError, TypeError):
        return _no_gateway()
    if problem:
        advice = say("It goes on by itself once this is mended.")
        return Verdict("gateway", "failed", retell(problem), advice)
    return Verdict("gateway", "ok", say("subscribed, with its page at {}/", address))


def _broker(address: BrokerAddress) -> Verdict:
    answers: list[ReasonCode] = []
    client, deadline = Client(address), time.monotonic() + _WAIT_S
    client.on_connect = lambda _client, _data, _flags, reason, _: answers.append(reason)
    try:
        client.open()
        while not answers and time.monotonic() < deadline and client.turn(0.2):
            pass
        client.disconnect()
    except ssl.SSLCertVerificationError as error:
        advice = say(
            "Use a name that `tameike secrets init --host` was given, and check the clock."
        )
        return Verdict("broker", "failed", f"{address}: {error.verify_message}", advice)
    except OSError as error:
        advice = say("Start the broker, or `tameike run` for the built-in one; check the address.")
        return Verdict("broker", "failed", say("{}: {}", address, error), advice)
    if not answers:
        advice = say("Check the port, and whether it needs mqtts://.")
        return Verdict("broker", "failed", say("{} does not answer as a broker", address), advice)
    if answers[0].is_failure:
        advice = say("Check --secrets, or TAMEIKE_MQTT_USERNAME and TAMEIKE_MQTT_PASSWORD.")
        text = say("{} refuses the login ({})", address, answers[0])
        return Verdict("broker", "failed", text, advice)
    return Verdict("broker", "ok", str(address))


def _influxdb(db: Database | None, site: Site, address: InfluxAddress) -> Verdict:
    from tameike_gateway.outputs.influx.client import Influx, InfluxError  # slow to import
    from tameike_gateway.outputs.influx.exporter import Exporter

    influx = Influx(address)
    try:
        influx.try_reading()
    except InfluxError as error:
        advice = say("Start it, or check the address. The store keeps all meanwhile.")
        if error.status == 404:
            advice = say("A gateway with this --influx makes the database.")
        elif error.status in (401, 403):
            advice = say("Check --secrets, or the login in the environment.")
        return Verdict("influxdb", "failed", f"{address}: {retell(str(error))}", advice)
    if db:
        newest, deadline = changes.newest(db), time.monotonic() + _WAIT_S
        # A running gateway is always a moment behind.
        while (waiting := Exporter(site, influx).unsent(db)) > changes.newest(db) - newest:
            if time.monotonic() > deadline:
                advice = say(
                    "If this lasts, run the gateway with this same --influx, and read its log."
                )
                text = say("{:,} changes are not sent", waiting)
                return Verdict("influxdb", "warning", text, advice)
            time.sleep(0.2)
    return Verdict("influxdb", "ok", str(address))


def _nodes(db: Database, site: Site, pond: Pond) -> Iterator[Verdict]:
    """And bought devices, which are sources like any other once they have measured something."""
    heard = samples.last_heard(db, pond.id)
    if not (heard or pond.devices):
        advice = say("Over USB, `tameike node check` says why its uploads fail.")
        yield Verdict("node", "warning", say("{}: no node has ever been heard", pond.id), advice)
    for device in pond.devices.values():
        if device.id not in heard:
            yield _unheard(db, pond, device)
    for node, t in sorted(heard.items()):
        text = say("{}/{} was last heard at {}", pond.id, node, iso_time(t, site.timezone))
        faults, bought = samples.faults(db, pond.id, node), node in pond.devices
        check = "device" if bought else "node"
        if time.time() - t > pond.alerts.silence_s(steps.of_node_s(db, pond.id, node, t)):
            advice = say(
                "If the gateway runs, check the node's battery and link. It keeps its samples."
            )
            advice = say("If the gateway runs, check its power and link.") if bought else advice
            yield Verdict(check, "failed", text, advice)
        elif faults:
            lacking = [f"{name} ({why})" for name, why in faults.items()]
            advice = say("`tameike node check` finds a wiring fault.")
            advice = say("docs/devices.md explains each reason.") if bought else advice
            yield Verdict(check, "warning", say("{}, without {}", text, lacking), advice)
        elif bought and _draws_power(db, pond, node, t):
            advice = say("If its clamp faces the other way, change its generation.")
            yield Verdict(check, "warning", say("{}, and its power is negative", text), advice)
        else:
            yield Verdict(check, "ok", text)


def _draws_power(db: Database, pond: Pond, device: str, until: int) -> bool:
    """More than an idle inverter does, which is what a reversed clamp looks like."""
    day = samples.between(db, pond.id, until - 86_400, until)
    watts = [one.values.power_w or 0 for one in day if one.node == device]
    return -min(watts, default=0) > max([_IDLE_W, *watts])


def _unheard(db: Database, pond: Pond, device: Device) -> Verdict:
    name = f"{pond.id}/{device.id}"
    if devices.last_received(db, pond.id, device.id):
        advice = say("Check its model with `tameike device try`, then run `tameike recompute`.")
        return Verdict("device", "warning", say("{}'s messages measure nothing", name), advice)
    if device.transport == "http" and not devices.has_token(db, pond.id, device.id):
        advice = say("`tameike device token` makes one.")
        return Verdict("device", "warning", say("{} has no topic, and no token", name), advice)
    advice = say("Check where it sends to, and restart the gateway if the device is new.")
    return Verdict("device", "warning", say("{} has never been heard", name), advice)


def _strangers(db: Database, site: Site) -> Iterator[Verdict]:
    recent = [one for one in unclaimed(db, site) if one.received > time.time() - _STRANGER_S]
    for one in recent[:_MOST_STRANGERS]:
        name = excerpt(one.sender or one.topic, 120)
        text = say("{} fits no device, and looks like a {}.", name, one.model)
        yield Verdict("device", "warning", text, say("Put this under its pond:\n{}", one.settings))
    if more := recent[_MOST_STRANGERS:]:
        text = say("{:,} more senders fit no device", len(more))
        yield Verdict("device", "warning", text, say("`tameike inspect` lists it."))
