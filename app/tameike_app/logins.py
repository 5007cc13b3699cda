"""Another server's address, with the login for it: the environment's, or else the secrets'."""

from dataclasses import replace
from pathlib import Path

from tameike_gateway.access.broker_address import BrokerAddress, parse_broker
from tameike_gateway.access.folder import GATEWAY, Secrets
from tameike_gateway.outputs.influx.address import InfluxAddress, parse_influx


def broker(url: str, secrets: Path | None, user: str = GATEWAY) -> BrokerAddress:
    """`user` is POND/NODE for a node's login."""
    address = parse_broker(url)
    if secrets:
        address = replace(address, authority=address.authority or Secrets(secrets).authority)
        if not address.username:
            login = Secrets(secrets).login(user)
            address = replace(address, username=login["username"], password=login["password"])
    if address.tls:
        address.tls_context()  # a bad CA file is reported at the start
    return address


def influx(url: str, secrets: Path | None) -> InfluxAddress:
    address = parse_influx(url)
    if secrets and not address.password:
        password = Secrets(secrets).read("gateway/influx-password")
        address = replace(address, username=address.username or "tameike", password=password)
    return address
