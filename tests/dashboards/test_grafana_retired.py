from tameike.store import retirement, transaction
from tameike_gateway.outputs.influx.address import parse_influx
from tameike_gateway.outputs.influx.client import Influx
from tameike_gateway.outputs.influx.exporter import Exporter
from tests.support.grafana import boards, targets
from tests.support.ponds import JUNE_1, deliver, steady


def test_a_retired_node_leaves_the_table_until_it_sends_again(db, site, influx):
    exporter = Exporter(site, Influx(parse_influx(influx.url)))
    [query] = [t for one in boards("en").values() for t in targets(one) if t["refId"] == "nodes"]

    def send(node, t):
        deliver(db, site, *steady(t, 1, first_seq=t), node=node, now=t)

    def listed():
        """The table keeps the rows that have this field."""
        while exporter.step(db):
            pass
        found = influx.query(query["query"])
        return sorted(row["node"] for row in found if row.get("heard_ms") is not None)

    send("dam", JUNE_1), send("weir", JUNE_1 + 60)
    assert listed() == ["dam", "weir"]
    with transaction(db):
        retirement.retire(db, "nanatani", "dam", JUNE_1 + 86_400)
    assert listed() == ["weir"]
    send("dam", JUNE_1 + 2 * 86_400)
    assert listed() == ["dam", "weir"]
