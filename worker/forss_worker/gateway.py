"""The address from which a container sees its host's programs connect."""

import sys
from ipaddress import IPv4Address
from pathlib import Path

ROUTES = Path("/proc/net/route")


def default_gateways() -> list[str]:
    """None, on a machine that is not Linux or has no default route."""
    routes = [line.split() for line in ROUTES.read_text().splitlines()[1:]] if ROUTES.exists() else []
    found = [int(route[2], 16) for route in routes if route[1] == route[7] == "00000000"]
    return [str(IPv4Address(number.to_bytes(4, sys.byteorder))) for number in found if number]
