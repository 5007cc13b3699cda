"""The Home Assistant output, as a real Mosquitto carries it."""

import json
import re
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tameike.language.errors import InputError
from tameike.records.alerts import Finding
from tameike.site import load_site
from tameike.store import alerts, health
from tameike_gateway.outputs.home_assistant.energy import Counter
from tameike_gateway.outputs.home_assistant.entities import Topics
from tameike_gateway.outputs.home_assistant.link import address_of
from tests.support.home_assistant import MORNING, Plant, write_site
from tests.support.ponds import SMALLEST_SITE
from tests.support.programs import Peer, eventually, free_port

STATE = "tameike/home_assistant/pond/nanatani/state"
CONFIG = "homeassistant/device/tameike_{}/config"
TODAY = date(2026, 6, 1)


@pytest.fixture
def plant(db, tmp_path, mosquitto):
    with closing(Plant(db, tmp_path, write_site(tmp_path, mosquitto.url))) as made:
        yield made


@pytest.fixture
def peer(mosquitto):
    with Peer(mosquitto.port, "#") as listener:
        yield listener


def until(peer, topic, test=lambda _: True):
    """The topic's payloads, up to the first that passes the test."""
    found = []
    while not found or not test(found[-1]):
        if (message := peer.receive()).topic == topic:
            text = message.payload.decode()
            found.append(json.loads(text) if text.startswith("{") else text)
    return found


def test_energy_neither_falls_nor_leaps_and_none_is_lost(plant, peer):
    plant.restart()
    plant.run(1)
    plant.live_through_mishaps()
    states = until(peer, STATE, lambda state: state["energy_kwh"] == 12)
    kwh = [state["energy_kwh"] for state in states if state["energy_kwh"] is not None]
    rises = [later - earlier for earlier, later in pairwise(kwh)]
    most_kwh = plant.site.pond("nanatani").rated_w / 12_000
    assert (kwh[0], min(rises)) == (0, 0)
    assert 0.2 < max(rises) < most_kwh + 0.002 < 0.5
    assert {state["power_w"] for state in states} == {None, 2400}


def test_energy_goes_on_from_the_brokers_counter_after_a_restore(plant, peer):
    peer.publish(STATE.replace("state", "counter"), b"\xff no counter", retain=True)
    plant.restart()
    plant.run(2)
    with closing(sqlite3.connect(":memory:")) as backup:
        plant.db.backup(backup)
        plant.run(9)
        until(peer, STATE, lambda state: state["energy_kwh"] == 2)
        backup.backup(plant.db)
    plant.restart()
    plant.run(3)
    states = until(peer, STATE, lambda state: (state["energy_kwh"] or 0) > 2.5)
    assert {state["energy_kwh"] for state in states} - {None, 2} == {2.2, 2.4, 2.6}


def test_each_value_goes_stale_by_itself_and_keeps_its_entity(plant, peer):
    plant.restart()
    plant.run(4)
    config = until(peer, CONFIG.format("pond_nanatani"), lambda one: "power" in one["components"])
    assert set(config[-1]["components"]) == {
        *("power", "energy", "depth", "storage", "full", "flow", "alert", "critical")
    }
    plant.run(4, power_w=None, energy_wh=None)
    [*_, state] = until(peer, STATE, lambda one: one["depth_m"] and one["power_w"] is None)
    assert state["energy_kwh"] is None
    assert state["depth_m"] == pytest.approx((170.2 - 101.3) / 9.81, abs=0.02)
    plant.run(4, heard=False)
    until(peer, STATE, lambda one: one["depth_m"] is None)
    plant.restart()
    assert until(peer, CONFIG.format("pond_nanatani")) == config[-1:]


def test_alerts_are_shown_and_their_absence_only_while_the_ponds_are_watched(plant, peer):
    plant.restart()
    alerts.add(plant.db, "nanatani", Finding("low_battery", MORNING, "n1"), announce=False)
    plant.update()
    [*_, state] = until(peer, STATE, lambda one: one["alert"] == "ON")
    assert (state["critical"], state["alerts"][0]["title"]) == ("OFF", "Node n1 has a low battery")
    health.board(plant.data).report("damaged", "a page cannot be read")
    plant.run(1)
    assert until(peer, STATE, lambda one: one["critical"] != "OFF")[-1]["critical"] is None


def test_a_removed_pond_goes_and_another_gateways_stays(plant, peer, mosquitto, tmp_path):
    theirs = CONFIG.format("pond_theirs")
    peer.publish(theirs, '{"topic": "tameike/home_assistant/gateway/other/status"}', retain=True)
    write_site(tmp_path, mosquitto.url, more=SMALLEST_SITE)
    plant.restart()
    until(peer, CONFIG.format("pond_p"))
    write_site(tmp_path, mosquitto.url)
    plant.restart()
    until(peer, CONFIG.format("pond_p"), lambda payload: payload == "")
    with Peer(mosquitto.port, theirs) as newcomer:
        assert b"other" in newcomer.receive().payload


def test_all_is_said_again_when_home_assistant_starts(plant, mosquitto):
    plant.restart()
    with Peer(mosquitto.port, [(STATE, 0), ("homeassistant/status", 0)]) as peer:
        peer.publish("homeassistant/status", "online")
        until(peer, "homeassistant/status")
        eventually(lambda: plant.update() or not peer._heard.empty())
        assert peer.receive_json()["alert"] == "OFF"


def test_it_logs_in_over_tls_and_needs_only_the_manuals_topics(db, mosquitto, secrets, tmp_path):
    login, broker, port = secrets.login(), secrets.passwords.parent, free_port()
    (tmp_path / "password").write_text(login["password"])
    (tmp_path / "acl").write_text(
        f"user {login['username']}\ntopic homeassistant/device/+/config\n"
        "topic read homeassistant/status\ntopic tameike/home_assistant/#\n"
    )
    mosquitto.kill()
    mosquitto.start(
        f"listener {port} 127.0.0.1\ncertfile {broker}/server.crt\nkeyfile {broker}/server.key\n"
        f"password_file {secrets.passwords}\nacl_file {tmp_path}/acl"
    )
    keys = f'username = "{login["username"]}"\npassword_file = "password"\n'
    site = write_site(
        tmp_path, f"mqtts://127.0.0.1:{port}", keys + 'ca_file = "secrets/gateway/ca.crt"'
    )
    with closing(Plant(db, tmp_path, site)) as plant, Peer(mosquitto.port, "#", login) as peer:
        plant.restart()
        until(peer, CONFIG.format("pond_nanatani"))
        until(peer, STATE)


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ("allow_anonymous false", "refused the connection: Not authorized"),
        ("allow_anonymous true\nacl_file {acl}", "does not let this login publish"),
        (None, "cannot connect to mqtt://127.0.0.1"),
    ],
)
def test_a_broker_that_fails_is_a_problem(plant, mosquitto, tmp_path, settings, why):
    (tmp_path / "acl").write_text("topic read #\n")
    mosquitto.kill()
    if settings:
        mosquitto.start(settings.format(acl=tmp_path / "acl"))
    plant.restart(connects=False)
    eventually(lambda: why in (plant.update() or ""))
    [problem] = health.board(plant.data).read().problems
    assert (problem.kind, why in problem.text) == ("home_assistant", True)


@pytest.mark.parametrize(
    ("broker", "keys", "error"),
    [
        ("mqtt://ha:sesame@host", "", "login goes in username"),
        ("mqtt://host", 'password = "sesame"', "login goes in username"),
        ("mqtt://host", 'password_file = "ha.txt"', "home_assistant.username is missing"),
        ("mqtt://host", 'username = "u"\npassword_file = "ha.txt"', "ha.txt"),
        ("http://host:8123", "", "must be mqtt://HOST:PORT"),
        ("mqtts://host", 'ca_file = "site.toml"', "CA certificate"),
    ],
)
def test_bad_settings_are_refused_without_showing_a_secret(tmp_path, broker, keys, error):
    with pytest.raises(InputError, match=error) as caught:
        address_of(load_site(write_site(tmp_path, broker, keys)).home_assistant)
    assert "sesame" not in str(caught.value).replace(str(tmp_path), "")


def test_ponds_with_like_ids_get_different_legal_topics():
    ponds = ["a.b", "a_b", "a-b", "a_-b", "a__b", "a._b", "a_.b", ""]
    topics = {Topics("homeassistant", "0f").config(pond) for pond in ponds}
    assert len(topics) == len(ponds)
    assert all(re.fullmatch(r"homeassistant/device/[\w-]+/config", one) for one in topics)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 40), st.integers(0, 24)), max_size=20))
def test_the_counter_only_rises_and_slowly_whatever_is_corrected(corrections):
    """Each is so many days on, for a day so many days back, to so many kWh."""
    counter, today, counted = Counter(TODAY), TODAY, {}
    for days_on, days_back, kwh in corrections:
        today += timedelta(days_on)
        counter = counter.with_days({}, today)
        if (day := today - timedelta(days_back)) >= counter.first_day:
            counter, counted[day] = counter.with_days({day: kwh}, today), kwh
        was, counter = counter.shown_kwh, counter.advanced(3600, 2000, 0)
        assert 0 <= counter.shown_kwh - was <= 2
    caught_up = counter.advanced(1e9, 2000, 0).shown_kwh
    assert caught_up == max(counter.shown_kwh, sum(counted.values()))
