"""Fuel saved against a baseline, and how sure that is. docs/savings.md gives the methods."""

from fluewatch_analytics.savings.baseline import Baseline, boilers_with_baselines, load_baseline
from fluewatch_analytics.savings.rates import add_savings
from fluewatch_analytics.savings.standing import Standing, summary

__all__ = ["Baseline", "Standing", "add_savings", "boilers_with_baselines", "load_baseline", "summary"]
