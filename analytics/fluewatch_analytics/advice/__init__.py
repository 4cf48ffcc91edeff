"""Advice that saves fuel, from the history of a boiler."""

from fluewatch_analytics.advice.checks import findings, findings_in
from fluewatch_analytics.advice.finding import Finding
from fluewatch_analytics.advice.history import NAMES

__all__ = ["NAMES", "Finding", "findings", "findings_in"]
