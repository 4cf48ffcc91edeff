"""Alarms, after ISA-18.2. The same code watches live data and replayed logs."""

from fluewatch_analytics.alarms.alarm import Alarm

__all__ = ["Alarm"]
