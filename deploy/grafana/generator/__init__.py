"""Builds Grafana's dashboards and alert rules from the signal registry."""

import json
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from deploy.grafana.generator.boards import dashboards
from deploy.grafana.generator.rules import rules

FOLDER = Path(__file__).parents[1]


# The SDK always writes these, but Grafana 13 has no table footer, nor these on a variable that is a query.
_STRAY_KEYS = {"footer", "auto", "auto_min", "auto_count"}


def _text(document: object) -> str:
    plain = json.loads(
        json.dumps(document, cls=JSONEncoder),
        object_hook=lambda table: {key: value for key, value in table.items() if key not in _STRAY_KEYS},
    )
    return json.dumps(plain, indent=1, ensure_ascii=False) + "\n"


def files() -> dict[Path, str]:
    """Each generated file, with what it should hold."""
    documents = {f"dashboards/{name}.json": board.build() for name, board in dashboards().items()}
    documents["provisioning/alerting/fluewatch.json"] = rules()
    return {FOLDER / name: _text(document) for name, document in documents.items()}
