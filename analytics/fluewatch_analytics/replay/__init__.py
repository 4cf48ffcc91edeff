"""Runs a log through the engine and the alarms, and sums it up."""

from fluewatch_analytics.replay.running import Hook, replay
from fluewatch_analytics.replay.subject import Subject, choose_subject
from fluewatch_analytics.replay.summary import Summary

__all__ = ["Hook", "Subject", "Summary", "choose_subject", "replay"]
