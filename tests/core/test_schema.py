import json
import subprocess
import sys

from fluewatch.plant.schema import plant_schema
from fluewatch_app.shipped import shipped


def validate(fluewatch, folder, *plants):
    (folder / "schema.json").write_text(fluewatch("schema").out)
    command = [sys.executable, "-m", "check_jsonschema", "--schemafile", folder / "schema.json", "-o", "json"]
    return json.loads(subprocess.run([*command, *plants], capture_output=True, check=False).stdout)["errors"]


def test_an_independent_validator_passes_the_shipped_plants_and_catches_a_typo(fluewatch, tmp_path):
    typo = tmp_path / "typo.toml"
    typo.write_text(shipped("demo.toml").read_text(encoding="utf-8").replace("unit_id", "unitid", 1))
    plants = [shipped("demo.toml"), shipped("loos.toml"), *shipped("examples").glob("*.toml")]
    [error] = validate(fluewatch, tmp_path, typo, *plants)
    assert (error["filename"], error["path"]) == (str(typo), "$.devices.thermocouples")


def test_every_key_is_described():
    schema = plant_schema()
    tables = {"plant": schema} | schema["$defs"]
    bare = [
        f"{name}.{key}"
        for name, table in tables.items()
        for key, value in table.get("properties", {}).items()
        if not value.get("description")
    ]
    assert bare == []
