"""The MQTT topics. Names hold only letters, digits, _ and -, so none needs escaping."""

from typing import NamedTuple

ANY = "+"
"""Stands for any boiler or collector in a subscription."""

_ROOT = "fluewatch/v1"


class Address(NamedTuple):
    """What a topic between a collector and a worker says."""

    kind: str
    """`readings`, `ack` or `status`."""
    boiler: str
    """Empty for a status."""
    collector: str


def readings(site: str, boiler: str, collector: str) -> str:
    return f"{_ROOT}/{site}/{boiler}/readings/{collector}"


def ack(site: str, boiler: str, collector: str) -> str:
    return f"{_ROOT}/{site}/{boiler}/ack/{collector}"


def status(site: str, collector: str) -> str:
    return f"{_ROOT}/{site}/status/{collector}"


def results(site: str, boiler: str) -> str:
    return f"{_ROOT}/{site}/{boiler}/results"


def alarms(site: str, boiler: str) -> str:
    return f"{_ROOT}/{site}/{boiler}/alarms"


def parse(topic: str) -> Address | None:
    """The parts of a topic that a subscription has let through. The names may be unknown ones."""
    match topic.split("/")[3:]:
        case [boiler, ("readings" | "ack") as kind, collector]:
            return Address(kind, boiler, collector)
        # A boiler that is itself named "status" has its results and alarms in this place.
        case ["status", collector] if collector not in ("results", "alarms"):
            return Address("status", "", collector)
    return None
