"""A real gateway through the loss of its computer, and through damage to its store."""

import re
import shutil
import sys
from contextlib import suppress

from tameike.store import open_store, samples
from tameike_gateway.access.folder import Secrets
from tests.support import damage
from tests.support.load import Sender, publication
from tests.support.ponds import JUNE_1, payload, steady, topic
from tests.support.programs import TAMEIKE, Peer, eventually, tameike

WITHOUT_SETTLING = """
import sys
from tameike_app import nightly
nightly._SETTLING_S = 0
from tameike_cli.main import main
sys.exit(main())
"""


def message(first_seq):
    return payload(*steady(JUNE_1 + damage.STEP_S * first_seq, 10, first_seq=first_seq))


def test_a_node_carries_on_with_an_empty_computer_restored_from_a_nightly_backup(
    processes, tmp_path
):
    def deliver(computer, first_seq, *more):
        """Over TLS, with the login and the authority that the node was installed with."""
        gateway = processes.serve(
            *("gateway", computer / "site.toml", "--data", computer / "data"),
            *("--secrets", computer / "secrets", "--backups", tmp_path / "usb", *more),
            *("--broker-port", 0, "--broker-listen", "127.0.0.1", "--broker-tls-port", 0),
            program=[sys.executable, "-c", WITHOUT_SETTLING],
        )
        eventually(lambda: list(tmp_path.glob("usb/*.sqlite")))
        port = int(re.search(r"mqtts://[\d.]+:(\d+)", gateway.output())[1])
        with Peer(port, topic("east", end="ack"), login, authority) as node:
            node.publish(topic("east"), message(first_seq))
            assert node.receive_json()["last"] == first_seq + 9
        gateway.terminate()
        assert gateway.wait() == 0

    (old := tmp_path / "old").mkdir()
    damage.fill(old, 100)
    tameike("secrets", "init", old / "secrets")
    tameike("secrets", "add", old / "secrets", "--pond", "east", "--node", "n1")
    login = Secrets(old / "secrets").login("east/n1")
    authority = shutil.copy(Secrets(old / "secrets").authority, tmp_path)
    deliver(old, 100, "--backup-secrets")
    shutil.rmtree(old)

    [backup], new = (tmp_path / "usb").iterdir(), tmp_path / "new"
    places = ["--data", new / "data", "--site", new / "site.toml", "--secrets", new / "secrets"]
    assert "last heard a node at 2026-06-01 08:15 JST" in tameike("restore", backup, *places).err
    deliver(new, 110, "--keep-backups", 0)
    found = tameike("inspect", new / "site.toml", "--data", new / "data", "--json").json
    east = next(node for node in found["nodes"] if node["pond"] == "east")
    assert (east["samples"], east["missing"], found["counts"]["conflict"]) == (110, 10, 0)


def test_a_running_gateway_that_meets_a_damaged_index_repairs_it_and_goes_on(processes, tmp_path):
    def brokers():
        return re.findall(r"mqtt://[\d.]+:(\d+)", gateway.output())

    store = damage.fill(tmp_path, 100)
    pages = [page for page in damage.pages_of(store) if page.tree == "sqlite_autoindex_sample_2"]
    damage.spoil(store, *(page.number for page in pages))
    more = ["--data", store.parent, "--broker-port", 0, "--port", 0]
    gateway = processes.start(*TAMEIKE, "gateway", tmp_path / "site.toml", *more)

    def is_acknowledged():
        with suppress(OSError, IndexError), Sender(int(brokers()[-1]), 0.5) as node:
            node.link.sendall(publication(1, topic("east"), message(100)))
            while not node.acknowledgements():
                pass
            return True

    eventually(is_acknowledged)
    assert len(list(store.parent.glob("damaged-*.sqlite"))) == 1
    with open_store(store.parent) as db:
        assert samples.count(db) == 210
