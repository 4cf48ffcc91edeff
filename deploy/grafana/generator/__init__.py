"""Builds Grafana's dashboards and alert rules from the signal registry."""

import json
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from deploy.grafana.generator.boards import dashboards
from deploy.grafana.generator.rules import rules

FOLDER = Path(__file__).parents[1]


def files() -> dict[Path, str]:
    """Each generated file, with what it should hold."""
    documents = {f"dashboards/{name}.json": board.build() for name, board in dashboards().items()}
    documents["provisioning/alerting/fluewatch.json"] = rules()
    return {
        FOLDER / name: json.dumps(document, cls=JSONEncoder, indent=1, ensure_ascii=False) + "\n"
        for name, document in documents.items()
    }
