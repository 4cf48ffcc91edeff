"""`fluewatch schema`."""

import json

from fluewatch.plant.schema import plant_schema


def command() -> None:
    """Print the plant file's JSON Schema, with which an editor can complete and check its keys."""
    print(json.dumps(plant_schema(), indent=2))
