"""Checks of what should be running: the gateway and its services, the broker and InfluxDB."""

import json
import ssl
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from paho.mqtt.reasoncodes import ReasonCode

from tameike.language import mark, say
from tameike.language.retelling import retell
from tameike.records.health import KINDS, Harm, Kind
from tameike.site import Site
from tameike.store import changes, health
from tameike.store.database import Database
from tameike_app.doctor.verdict import Verdict
from tameike_app.page import ADDRESS_FILE
from tameike_gateway.access.broker_address import BrokerAddress
from tameike_gateway.inputs.mqtt_client import Client
from tameike_gateway.outputs.influx.address import InfluxAddress

_WAIT_S = 5
_GOES_ON = mark("It goes on by itself once this is mended.")
_CHECK_OF: dict[Kind, str] = {
    "notices": "notices",
    "backup": "backup",
    "heartbeat": "heartbeat",
    "unknown_pond": "node",
    "fault": "node",
    "repaired": "store",
    "recompute": "site",
    "site_file": "site",
}
_CHECKED_DIRECTLY: tuple[Kind, ...] = ("disk", "pond_file")


def no_gateway() -> Verdict:
    advice = say("Start `tameike run`, or read its log. The nodes keep their samples meanwhile.")
    return Verdict("gateway", "failed", say("none answers for this store"), advice)


def gateway(data: Path) -> Verdict:
    """Asks at the address where this store's gateway last served its page."""
    try:
        address = (data / ADDRESS_FILE).read_text("ascii").strip()
        with closing(HTTPConnection(address.removeprefix("http://"), timeout=_WAIT_S)) as page:
            page.request("GET", "/healthz")
            problem = json.load(page.getresponse())["problem"]
    except (OSError, HTTPException, ValueError, LookupError, TypeError):
        return no_gateway()
    if problem:
        failure = health.board(data).read().failure
        advice = say(KINDS[failure.kind].advice if failure else _GOES_ON)
        return Verdict("gateway", "failed", retell(problem), advice)
    return Verdict("gateway", "ok", say("subscribed, with its page at {}/", address))


def broker(address: BrokerAddress) -> Verdict:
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


def influxdb(db: Database | None, site: Site, address: InfluxAddress) -> Verdict:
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


def posted_problems(
    data: Path, found: Sequence[Verdict], is_site_refused: bool
) -> Iterator[Verdict]:
    """What the services have posted on the health board, unless a check has `found` it already."""
    said = {one.text: one.state for one in found}
    for problem in health.board(data).read().problems:
        text, meaning = retell(problem.text), KINDS[problem.kind]
        is_no_gateway = problem.kind in ("stalled", "stopped") and problem.subject == "gateway"
        is_checked = problem.kind in _CHECKED_DIRECTLY or (
            problem.kind == "site_file" and is_site_refused
        )
        is_grave = problem.lasting and problem.harm > Harm.ATTENTION
        is_said = said.get(text) == "failed" if is_grave else text in said
        if not (is_no_gateway or is_checked or is_said):
            said[text] = "failed" if is_grave else "warning"
            title = say("{}: {}", say(meaning.title), text)
            yield Verdict(
                _CHECK_OF.get(problem.kind, "gateway"), said[text], title, say(meaning.advice)
            )
