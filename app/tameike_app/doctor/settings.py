"""Checks of the site file, and of the files and addresses that it names."""

from collections.abc import Iterator

from tameike.language import say, say_count
from tameike.language.errors import InputError
from tameike.site import Pond, Site
from tameike.store.database import Database
from tameike.store.equipment import equipment
from tameike_analytics.weather.sources import RainSources
from tameike_app.doctor.verdict import Verdict


def site_file(site: Site) -> Iterator[Verdict]:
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


def flow_gauge(db: Database | None, pond: Pond) -> Iterator[Verdict]:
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


def notices(site: Site) -> Iterator[Verdict]:
    """Only a warning, since the gateway may have variables that this shell lacks."""
    if not site.notices.channels:
        text = say("there is no channel, so alerts are seen only on the page")
        yield Verdict("notices", "skipped", text)
    for channel in site.notices.channels:
        from tameike_gateway.outputs.notices.channels import Sender  # Apprise is slow to import

        try:
            Sender.of(channel)
        except InputError as error:
            advice = say("The gateway needs this address. `tameike notice test` tries it.")
            yield Verdict("notices", "warning", str(error), advice)


def heartbeat(site: Site) -> Verdict:
    if site.notices.heartbeat is None:
        text = say("there is none, so nobody is told if this computer or its network stops")
        advice = say("Add [notices.heartbeat] to the site file; docs/notices.md shows how.")
        return Verdict("heartbeat", "warning", text, advice)
    try:
        site.notices.heartbeat.reveal()
    except InputError as error:
        return Verdict("heartbeat", "warning", str(error), say("The gateway needs this address."))
    return Verdict("heartbeat", "ok", say("sent while all is well"))
