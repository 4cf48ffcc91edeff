"""Writes the mapping that a replay used into a plant file, so that the next log needs no options."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fluewatch.documents import read_toml
from fluewatch.errors import InputError
from fluewatch.plant.log import LONG_ROLES, TIME_ROLES
from fluewatch_analytics.logs import Log, LogOptions
from fluewatch_analytics.replay.subject import Subject


def mapping_table(subject: Subject, log: Log, options: LogOptions) -> str:
    """The TOML that reads such a log in the same way."""
    used = [column for column in log.mapping.columns if column.signal]
    keys = options.settings.model_dump(exclude_defaults=True, exclude={"map", "unit", "ignore", "boilers"})
    if ignored := [*options.kept.ignore, *options.settings.ignore]:
        keys["ignore"] = list(dict.fromkeys(ignored))
    mapped = {c.signal: c.key if c.key == c.header else c.number for c in reversed(used)}
    units = {c.signal: c.unit for c in reversed(used) if c.unit and c.signal not in TIME_ROLES + LONG_ROLES}
    units |= {
        role: unit for role, unit in (options.kept.unit | options.settings.unit).items() if role == "time"
    }
    name = "log" if len(subject.plant.boilers) == 1 else f"log.boilers.{subject.boiler}"
    return _tables(
        name, keys | {"map": dict(reversed(mapped.items())), "unit": dict(reversed(units.items()))}
    )


def keep_mapping(path: Path, subject: Subject, log: Log, options: LogOptions) -> None:
    """Add the mapping to the plant file; or where there is none yet, write one. Nothing is ever replaced."""
    table = mapping_table(subject, log, options)
    if subject.made_up:
        if path.exists():
            raise InputError(f"--keep-mapping: {path} exists. Give it as --plant too, or choose a new name.")
        document = subject.plant.document
        site, boiler = document["site"], document["boilers"][subject.boiler]
        text = f"{_tables('site', site)}\n{_tables(f'boilers.{subject.boiler}', boiler)}\n{table}"
        path.write_text(text, encoding="utf-8")
        return
    read_toml(path)
    try:
        tomllib.loads(f"{path.read_text(encoding='utf-8-sig')}\n{table}")
    except (UnicodeError, tomllib.TOMLDecodeError):
        raise InputError(
            f"--keep-mapping: {path} has a mapping already, or is not UTF-8, so it was left as it is. "
            f"Put this in it yourself:\n\n{table}"
        ) from None
    with path.open("a", encoding="utf-8") as file:
        file.write(f"\n{table}")


def _tables(name: str, keys: Mapping[Any, Any]) -> str:
    plain = [f"{key} = {_value(value)}\n" for key, value in keys.items() if not isinstance(value, Mapping)]
    inner = [
        _tables(f"{name}.{key}", table) for key, table in keys.items() if isinstance(table, Mapping) and table
    ]
    return "\n".join([f"[{name}]\n{''.join(plain)}", *inner])


def _value(value: object) -> str:
    """JSON writes text, numbers and lists as TOML does, but for the one character DEL."""
    return re.sub("\x7f", r"\\u007f", json.dumps(value, ensure_ascii=False))
