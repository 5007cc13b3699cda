from tameike.records.alerts import Finding
from tameike.store import alerts, transaction
from tameike_gateway.outputs.influx.address import parse_influx
from tameike_gateway.outputs.influx.client import Influx
from tameike_gateway.outputs.influx.exporter import Exporter
from tests.support.ponds import JUNE_1


def test_an_open_alert_that_a_release_wrote_gains_its_severity_at_the_next_start(db, site, influx):
    def start():
        exporter = Exporter(site, Influx(parse_influx(influx.url)))
        while exporter.step(db):
            pass

    with transaction(db):
        alerts.add(db, "nanatani", Finding("generator_stopped", JUNE_1), announce=False)
    start()
    [point] = influx.query("SELECT open FROM alert")
    influx.query("DELETE FROM alert")
    as_released = f"alert,pond=nanatani,kind=generator_stopped open=1i,critical=1i {point['time']}"
    influx.post("write", as_released.encode(), precision="ms")
    start()
    assert influx.query("SELECT open, severity FROM alert") == [point | {"severity": "critical"}]
