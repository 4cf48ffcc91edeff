"""Writes docs/plant-file.md from the plant file's schema: `python docs/generate/plant_file.py`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fluewatch.plant.schema import plant_schema

PAGE = Path(__file__).parents[1] / "plant-file.md"

_INTRODUCTION = """\
# The plant file

<!-- Written by docs/generate/plant_file.py from the models in core/fluewatch/plant. -->

One TOML file describes a site. `fluewatch init` writes one to start from, `config/examples` has more, and
`fluewatch check` names every mistake in it. This is the least that it can hold:

```toml
[site]
name = "works"

[boilers.b1]
fuel = "natural_gas"
```

- A quantity is text with its unit, such as `"32 degC"`, `"90 °F"`, `"10 t/h"` or `"500 ms"`.
- A `NAME` is letters, digits, `_` and `-`. Free text goes in `label`.
- Paths start from the plant file's folder.
- In a password, token or notification address, `${NAME}` is an environment variable and `${file:PATH}` is the
  content of a file. They are looked up only by the part that uses them.
- `fluewatch schema > plant.schema.json` gives a JSON Schema. With `#:schema plant.schema.json` as the file's
  first line, an editor with TOML support completes and checks its keys.
"""

Table = dict[str, Any]


def _tables(value: Table, place: str) -> Iterator[tuple[str, str]]:
    """The place and the definition of each table that a key holds."""
    if "$ref" in value:
        yield place, value["$ref"].rsplit("/", 1)[1]
    for option in value.get("anyOf", ()):
        yield from _tables(option, place)
    if isinstance(each := value.get("additionalProperties"), dict):
        yield from _tables(each, f"{place}.NAME")
    if "items" in value:
        yield from _tables(value["items"], f"[{place}]")


def _default(table: Table, key: str) -> str:
    if key in table.get("required", ()):
        return "required"
    value = table["properties"][key]
    return f"`{json.dumps(value['default'])}`" if "default" in value else ""


def _sections(definitions: Table, table: Table, place: str, seen: dict[str, str]) -> Iterator[str]:
    rows, below = [], []
    for key, value in table["properties"].items():
        said = value["description"].replace("|", "\\|")
        if choices := value.get("enum"):
            said += f" One of: {', '.join(f'`{json.dumps(choice)}`' for choice in sorted(choices))}."
        for inner, name in _tables(value, f"{place}.{key}".lstrip(".")):
            if "properties" not in definitions[name]:
                continue
            if seen.setdefault(name, inner) == inner:
                below.append((inner, definitions[name]))
            elif place:
                said += f" Its keys are those of `[{seen[name]}]`."
        rows.append(f"| `{key}` | {_default(table, key)} | {said} |")
    if place:
        heading = f"{'#' * min(place.replace('.NAME', '').count('.') + 2, 3)} `[{place}]`"
        yield "\n".join([heading, "", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""])
    for inner, definition in below:
        yield from _sections(definitions, definition, inner, seen)


def page() -> str:
    schema = plant_schema()
    return "\n".join([_INTRODUCTION, *_sections(schema["$defs"], schema, "", {})])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
