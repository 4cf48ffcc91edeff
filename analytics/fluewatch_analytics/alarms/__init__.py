"""Alarms, after ISA-18.2. The same code watches live data and replayed logs."""

from fluewatch_analytics.alarms.alarm import Alarm
from fluewatch_analytics.alarms.watch import Watch

__all__ = ["Alarm", "Watch"]
