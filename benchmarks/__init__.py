"""Each public module here is a benchmark. Its function `run` returns or yields `Figure`s."""

from typing import NamedTuple


class Figure(NamedTuple):
    """One measurement, beside the baseline that was measured in the same run."""

    work: str
    ours: str
    baseline: str
    ratio: float | None
    """Ours over the baseline, where there is one."""
    target: str
    met: bool | None
    """None for a figure that has no target."""
