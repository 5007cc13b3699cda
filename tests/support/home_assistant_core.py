"""Run by Home Assistant's own Python: its core, with MQTT and the recorder and nothing else.

No web server, discovery or analytics is set up, so it speaks only to the broker on the loopback
address. For each line read, it writes one line of JSON that says what it now knows.

    python home_assistant_core.py FOLDER PORT
"""

import asyncio
import json
import logging
import os
import sys
import traceback
from datetime import timedelta
from logging.handlers import BufferingHandler

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.components import recorder
from homeassistant.components.energy import data as energy_data
from homeassistant.components.energy import validate as energy_validate
from homeassistant.components.sensor import recorder as sensor_recorder
from homeassistant.helpers import device_registry
from homeassistant.helpers import recorder as recorder_helper
from homeassistant.setup import async_setup_component
from homeassistant.util import dt


async def start(folder, port):
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.config.components.update({"http", "file_upload", "websocket_api"})
    recorder_helper.async_initialize_recorder(hass)
    assert await async_setup_component(hass, "recorder", {"recorder": {"commit_interval": 0}})
    await hass.async_start()
    if hass.config_entries.async_entries("mqtt"):
        assert await async_setup_component(hass, "mqtt", {})
    else:
        flows = hass.config_entries.flow
        flow = await flows.async_init("mqtt", context={"source": "user"})
        other = {"set_ca_cert": "off", "set_client_cert": False, "transport": "tcp"}
        answers = {"broker": "127.0.0.1", "port": port, "other_settings": other}
        done = await flows.async_configure(flow["flow_id"], answers)
        assert done["type"] == "create_entry", done
    return hass


async def energy_dashboard(hass, entity, since):
    """What the dashboard objects to in the entity as a source, and the kWh that it books."""
    instance = recorder.get_instance(hass)
    await instance.async_block_till_done()

    def compiled():
        with recorder_helper.session_scope(hass=hass) as session:
            found = sensor_recorder.compile_statistics(
                hass, session, since, dt.utcnow() + timedelta(seconds=1), {}
            )
        return next(one for one in found.platform_stats if one["meta"]["statistic_id"] == entity)

    booked = await instance.async_add_executor_job(compiled)
    recorder.statistics.async_import_statistics(hass, booked["meta"], [])
    await instance.async_block_till_done()
    source = {"type": "solar", "stat_energy_from": entity, "config_entry_solar_forecast": None}
    await (await energy_data.async_get_manager(hass)).async_update({"energy_sources": [source]})
    [objections] = (await energy_validate.async_validate(hass)).energy_sources
    return {"objections": list(objections.issues), "booked_kwh": booked["stat"]["sum"]}


async def main(folder, port):
    log, history, since = BufferingHandler(10_000), {}, dt.utcnow()
    logging.basicConfig(level="WARNING", handlers=[log, logging.StreamHandler()])
    hass = await start(folder, int(port))

    @core.callback
    def note(event):
        if state := event.data["new_state"]:
            history.setdefault(state.entity_id, []).append(state.state)

    hass.bus.async_listen("state_changed", note)
    while line := await asyncio.to_thread(sys.stdin.readline):
        states = hass.states.async_all()
        known = {
            "states": {one.entity_id: one.state for one in states},
            "attributes": {one.entity_id: one.attributes for one in states},
            "devices": sorted(one.name for one in device_registry.async_get(hass).devices),
            "history": history,
            "complaints": [f"{one.name}: {one.getMessage()}" for one in log.buffer],
        }
        if entity := line.strip():
            known |= await energy_dashboard(hass, entity, since)
        print(json.dumps(known), flush=True)
    await hass.async_stop()


if __name__ == "__main__":
    try:
        asyncio.new_event_loop().run_until_complete(main(*sys.argv[1:]))
    except Exception:
        traceback.print_exc()
        os._exit(1)  # the recorder's thread would keep the process alive
