"""InfluxQL for the measurements that the worker writes."""

from typing import Self

from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.common import DataSourceRef

from fluewatch.signals import describe

SOURCE = DataSourceRef(type_val="influxdb", uid="fluewatch")
CHOSEN = '"site" =~ /^$site$/ AND "boiler" =~ /^$boiler$/'
EACH_BOILER = '"site", "boiler"'
# A figure of the moment looks no further back than this, so that the last good one never poses as live.
JUST_NOW = "time > now() - 1m"


class InfluxQl(Dataquery):
    """A raw query. The SDK has no builder for this datasource, so this is its own."""

    def __init__(self, query: str, alias: str = "", table: bool = False, ref: str = "A") -> None:
        self.query, self.alias, self.table, self.ref = query, alias, table, ref

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, object]:
        return {
            "refId": self.ref,
            "datasource": SOURCE,
            "rawQuery": True,
            "query": self.query,
            "alias": self.alias,
            "resultFormat": "table" if self.table else "time_series",
        }


def label(name: str) -> str:
    return describe(name).label


def means(*names: str) -> str:
    return ", ".join(f'mean("{name}") AS "{label(name)}"' for name in names)


def over_time(selected: str, measurement: str = "results", by: str = "", where: str = "") -> str:
    condition = " AND ".join(filter(None, [CHOSEN, where, "$timeFilter"]))
    groups = ", ".join(filter(None, ["time($__interval)", by]))
    return f'SELECT {selected} FROM "{measurement}" WHERE {condition} GROUP BY {groups} fill(null)'


def just_now(selected: str, measurement: str = "results", by: str = "") -> str:
    return f'SELECT {selected} FROM "{measurement}" WHERE {CHOSEN} AND {JUST_NOW}' + (
        by and f" GROUP BY {by}"
    )


def amount(name: str, by: str = "") -> str:
    """A rate by the hour, added up over the time that each row lasts. Gaps add nothing."""
    each = f'SELECT "{name}" * "seconds" / 3600 AS "amount" FROM "results" WHERE {CHOSEN} AND $timeFilter'
    return f'SELECT sum("amount") FROM ({each} GROUP BY {EACH_BOILER}) WHERE $timeFilter' + (
        by and f" GROUP BY {by}"
    )
