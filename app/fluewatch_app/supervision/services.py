"""The children that make up a running plant."""

from collections.abc import Sequence
from pathlib import Path

from fluewatch.mqtt import Link
from fluewatch.plant import Plant
from fluewatch_app.supervision.broker import EmbeddedBroker
from fluewatch_app.supervision.children import Child, python_module


def part(*arguments: object) -> list[str]:
    """A `fluewatch` command, to run as a child."""
    return python_module("fluewatch_app", *arguments)


def services(
    plant: Plant,
    path: Path,
    data_dir: Path,
    port: int | None,
    collectors: Sequence[str] = (),
    simulator: Child | None = None,
) -> tuple[list[Child], dict[str, str]]:
    """The broker if one is needed, the worker and the collectors, with the variables that join them.

    They are stopped from the last to the first, so a collector's last polls still find a worker.
    """
    first = [simulator] if simulator else []
    variables = {}
    if plant.mqtt:
        # A missing secret or certificate is named once here, rather than by each child.
        Link(plant.mqtt, [], lambda *_: None)
    else:
        broker = EmbeddedBroker(data_dir / "broker")
        variables = broker.environment
        first.append(Child("broker", broker.command, broker.prepare, broker.listening, log=broker.log))
    common = [path.absolute(), "--data-dir", data_dir]
    page = [] if port is None else ["--port", port]
    children = [*first, Child("worker", part("worker", *common, *page), after=first)]
    for name in dict.fromkeys(
        collectors or [device.collector for device in plant.devices.values()] or ["main"]
    ):
        # A simulator that starts again serves on other ports.
        command = part("daq", *common, f"--collector={name}")
        children.append(Child(f"collector {name}", command, after=first, restarts_with=simulator))
    return children, variables
