"""The copy of a plant file that points at the simulated instruments, and at nothing real."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from fluewatch.errors import InputError
from fluewatch.plant import Plant
from fluewatch.plant.web import is_loopback

_HEADING = "# Written by `fluewatch simulate`. Its links last only as long as that command runs.\n"
_HARMLESS = ("site", "web", "store", "journal", "log", "fuels", "boilers", "devices")
"""The tables that a copy of a real plant keeps. Any other is taken to send data somewhere."""
_FILE_KEYS = {"mqtt": ("ca", "cert", "key"), "influxdb": ("ca",), "web": ("cert", "key")}


def rehearsal_copy(plant: Plant, folder: Path, links: Mapping[str, str]) -> dict[str, Any]:
    """The plant file with new links. `folder` is where the original's paths start from.

    A plant that is already marked as simulated keeps its broker, InfluxDB and notifications.
    """
    copied: dict[str, Any] = _from_anywhere(dict(plant.document), folder)
    copied["devices"] = {name: table for name, table in copied.get("devices", {}).items() if name in links}
    for name, device in copied["devices"].items():
        device["link"] = links[name]
        if device.get("profile", "").lower().endswith(".toml"):
            device["profile"] = str(folder / Path(device["profile"]).expanduser())
    if plant.site.simulated:
        for table, keys in _FILE_KEYS.items():
            for key in set(keys) & copied.get(table, {}).keys():
                copied[table][key] = str(folder / Path(copied[table][key]).expanduser())
        return copied

    copied = {key: table for key, table in copied.items() if key in _HARMLESS}
    copied["site"] |= {"name": f"{plant.site.name[:54]}-simulated", "simulated": True}
    if copied.pop("web", None) and is_loopback(plant.web.address[0]):
        copied["web"] = {"listen": plant.web.listen}
    return copied


def _from_anywhere(node: Any, folder: Path) -> Any:
    """A deep copy in which the paths of secrets' files are absolute, so that it may lie in any folder."""
    if isinstance(node, dict):
        return {key: _from_anywhere(value, folder) for key, value in node.items()}
    if isinstance(node, list):
        return [_from_anywhere(value, folder) for value in node]
    if isinstance(node, str) and "${file:" in node:
        first, *rest = node.split("${file:")
        return first + "".join("${file:" + os.path.join(folder, part) for part in rest)  # noqa: PTH118
    return node


def clear_way(path: Path) -> None:
    """Remove an earlier copy, whose links are dead, and refuse to replace any other file."""
    if path.exists():
        ours = path.is_file() and path.stat().st_size < 1 << 24
        if not ours or not path.read_bytes().startswith(_HEADING.encode().rstrip()):
            raise InputError(
                f"{path}: exists, and `simulate` did not write it. Give another name with --out."
            )
        path.unlink()
    elif not path.parent.is_dir():
        raise InputError(f"{path.parent}: no such folder. Make it, or give another place with --out.")


def write_copy(document: Mapping[str, Any], path: Path) -> None:
    """The file appears whole, since its appearing tells other programs that the instruments are ready."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    # Only its owner may read it: a simulated plant's copy keeps any password that the original holds.
    unfinished.touch(mode=0o600)
    unfinished.write_text(f"{_HEADING}\n{tomlkit.dumps(document)}", encoding="utf-8")
    unfinished.replace(path)
