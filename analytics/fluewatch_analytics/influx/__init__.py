"""Copies the store to InfluxDB. docs/grafana.md describes what is written."""

from fluewatch_analytics.influx.feed import Feed

__all__ = ["Feed"]
