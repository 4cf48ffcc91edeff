"""Results from readings: the one calculation behind live data, replayed logs and recomputation."""

from fluewatch.needs import why_absent
from fluewatch_analytics.engine.notes import explain
from fluewatch_analytics.engine.running import Engine, run_many

__all__ = ["Engine", "explain", "run_many", "why_absent"]
