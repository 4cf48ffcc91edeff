"""What the server asks of the process that reads an upload."""

from pathlib import Path
from typing import Any, NamedTuple

from fluewatch.plant import Plant


class Job(NamedTuple):
    path: Path
    name: str
    plant: Plant | None
    """With `boiler`; or else None, with `fuel`."""
    boiler: str | None
    fuel: str | None
    options: dict[str, Any]
    assume: dict[str, str]
    start: str | None
    kind: str | None
    condensing: bool
    report: bool
    """Whether the report is wanted, or only the mapping."""
