"""The plant file's JSON Schema, with each key's docstring as its description.

The docstrings are read from the source here, and not by the models, since that would slow every start.
"""

import ast
import inspect
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from fluewatch.plant.model import Plant


def _docstrings(model: type) -> dict[str, str]:
    found = {}
    for cls in reversed(model.__mro__):
        if cls.__module__.startswith("fluewatch."):
            [definition] = ast.parse(inspect.getsource(cls)).body
            for first, second in pairwise(getattr(definition, "body", [])):
                match first, second:
                    case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(
                        value=ast.Constant(value=str(text))
                    ):
                        found[name] = " ".join(text.split())
    return found


class _ForToml(GenerateJsonSchema):
    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        table, model = super().model_schema(schema), schema["cls"]
        for name, text in _docstrings(model).items():
            if name in model.model_fields:
                table["properties"][model.model_fields[name].alias or name]["description"] = text
        return table

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])  # TOML has no null

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        found, default = self.generate_inner(schema["schema"]), schema.get("default")
        if isinstance(default, float) and (unit := found.get("x-unit")):
            return found | {"default": f"{default:g} {unit}"}
        return found | (
            {"default": default} if isinstance(default, str | int | float) and default != "" else {}
        )

    def time_schema(self, schema: core_schema.TimeSchema) -> JsonSchemaValue:
        return {"type": "string"}  # the format of that name would demand an offset

    def datetime_schema(self, schema: core_schema.DatetimeSchema) -> JsonSchemaValue:
        return {"type": "string"}  # and this one a time of day too

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def plant_schema() -> dict[str, Any]:
    schema = Plant.model_json_schema(schema_generator=_ForToml)
    return {"$schema": _ForToml.schema_dialect, **schema, "title": "Fluewatch plant file"}
