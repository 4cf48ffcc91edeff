"""The worker's own record, in SQLite. docs/store.md describes its layout."""

from fluewatch_analytics.store.feed import Change
from fluewatch_analytics.store.readings import Readings
from fluewatch_analytics.store.rollups import Rollups
from fluewatch_analytics.store.rows import DAY, HOUR, MINUTE
from fluewatch_analytics.store.store import Store
from fluewatch_analytics.store.trends import Trend

__all__ = ["DAY", "HOUR", "MINUTE", "Change", "Readings", "Rollups", "Store", "Trend"]
