"""A pond's entities: the discovery message that describes them, and the topics of their states."""

import re
from collections.abc import Collection
from importlib.metadata import version
from typing import NamedTuple

from tameike.language import mark, say, speaking
from tameike.records.alerts.model import NO_POND
from tameike.site import Site

ROOT = "tameike/home_assistant"
EXPIRES_S = 300  # a gateway that hangs keeps its connection, so the broker sends no will


class Entity(NamedTuple):
    name: str
    key: str
    """In the state's JSON."""
    device_class: str | None
    unit: str | None = None
    """None for one that is on or off."""
    digits: int = 0


ENTITIES = {
    "power": Entity(mark("Power"), "power_w", "power", "W"),
    "energy": Entity(mark("Energy"), "energy_kwh", "energy", "kWh", 1),
    "depth": Entity(mark("Water depth"), "depth_m", "distance", "m", 2),
    "level": Entity(mark("Elevation of the water"), "level_m", "distance", "m", 2),
    "storage": Entity(mark("Stored water"), "storage_m3", "volume_storage", "m³"),
    "full": Entity(mark("Share of the capacity"), "storage_pct", None, "%"),
    "flow": Entity(mark("Flow"), "flow_m3s", "volume_flow_rate", "m³/s", 3),
    "alert": Entity(mark("Alert"), "alert", "problem"),
    "critical": Entity(mark("Critical alert"), "critical", "problem"),
}


class Topics(NamedTuple):
    prefix: str
    gateway: str
    """A random name, which tells this gateway from others on the broker."""

    @property
    def status(self) -> str:
        return f"{ROOT}/gateway/{self.gateway}/status"

    def state(self, pond: str) -> str:
        return f"{ROOT}/{self._device(pond)}/state"

    def counter(self, pond: str) -> str:
        return f"{ROOT}/{self._device(pond)}/counter"

    def config(self, pond: str) -> str:
        """Its name may hold no dot. The underscore is escaped too, so that no two ponds meet."""
        name = self._device(pond).replace("_", "__").replace(".", "_-").replace("/", "_")
        return f"{self.prefix}/device/tameike_{name}/config"

    def unique_id(self, pond: str) -> str:
        return f"tameike/{self._device(pond)}"

    def _device(self, pond: str) -> str:
        return f"gateway/{self.gateway}" if pond == NO_POND else f"pond/{pond}"


def discovery(site: Site, topics: Topics, pond: str, keys: Collection[str]) -> dict[str, object]:
    """One device, with the entities that have those keys. For NO_POND it is Tameike itself."""
    page = site.notices.page_url
    device: dict[str, object] = {
        "identifiers": [topics.unique_id(pond)],
        "name": "Tameike" if pond == NO_POND else site.ponds[pond].name,
        "manufacturer": "Tameike",
    }
    if page:
        device["configuration_url"] = f"{page}/#/pond/{pond}" if pond != NO_POND else page
    with speaking(site.notices.language):
        components = {
            name: _component(topics, pond, name, entity)
            for name, entity in ENTITIES.items()
            if entity.key in keys
        }
    return {
        "device": device,
        "origin": {"name": "Tameike", "sw_version": version("tameike")},
        "state_topic": topics.state(pond),
        "components": components,
    }


def _component(topics: Topics, pond: str, name: str, entity: Entity) -> dict[str, object]:
    platform, value = "sensor" if entity.unit else "binary_sensor", f"value_json.{entity.key}"
    slug = re.sub("[^a-z0-9]+", "_", f"tameike_{pond}_{name}".lower())
    is_known = f"{{{{ 'offline' if {value} is none else 'online' }}}}"
    component: dict[str, object] = {
        "platform": platform,
        "name": say(entity.name),
        "unique_id": f"{topics.unique_id(pond)}/{name}",
        "default_entity_id": f"{platform}.{slug}",  # or a Japanese name would be read as Chinese
        "device_class": entity.device_class,
        "value_template": f"{{{{ {value} }}}}",
        "expire_after": EXPIRES_S,
        "availability_mode": "all",
        "availability": [
            {"topic": topics.status},
            {"topic": topics.state(pond), "value_template": is_known},
        ],
    }
    if entity.unit:
        component |= {
            "unit_of_measurement": entity.unit,
            "suggested_display_precision": entity.digits,
            "state_class": "total_increasing" if name == "energy" else "measurement",
        }
    if name == "alert":
        component |= {
            "json_attributes_topic": topics.state(pond),
            "json_attributes_template": "{{ {'alerts': value_json.alerts} | tojson }}",
        }
    return component
