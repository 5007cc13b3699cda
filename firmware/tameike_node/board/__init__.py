"""The ESP32-S3 behind the interfaces in ports.py. This has not yet run on a real board."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config


def load_config(slot: str) -> "Config":
    """The slot's settings, with the credentials, which no update replaces."""
    with open(slot + "/config.json") as file:
        config: Config = json.load(file)
    with open("credentials.json") as file:
        credentials = json.load(file)
    broker = credentials.pop("broker")
    config.update(credentials)
    if "broker" in config:
        if not config["broker"].get("tls", True):
            broker.pop("ca", None)
        config["broker"].update(broker)
    return config


def run(slot: str) -> None:
    """Never returns. Installed boards call it by this name, from files that no update replaces."""
    from tameike_node.board.esp32s3 import Board
    from tameike_node.node import Node

    config = load_config(slot)
    Node(config, Board(config)).run()
