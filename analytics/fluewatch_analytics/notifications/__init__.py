"""Sends alarms to people, through apprise."""

from fluewatch_analytics.notifications.notifier import Notifier

__all__ = ["Notifier"]
