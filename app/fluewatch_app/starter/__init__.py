"""The commented plant file that a new user starts from."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2

from fluewatch.errors import InputError, suggest
from fluewatch.thermo.fuels import BUILT_IN

_KINDS_OF_FUEL = {"gas": "natural_gas", "oil": "heavy_fuel_oil", "solid": "wood", "coal": "bituminous_coal"}


class _Fuel(NamedTuple):
    name: str
    phase: str
    meter_unit: str
    price: str
    new_price: str


def built_in_fuels(given: Sequence[str]) -> list[str]:
    """The built-in fuels that `--fuel` names, by name or by kind."""
    names = []
    for text in given:
        word = text.strip().lower().replace("-", "_").replace(" ", "_")
        if (name := _KINDS_OF_FUEL.get(word, word)) not in BUILT_IN:
            raise InputError(
                f"--fuel: no fuel is named {text!r}. {suggest(word, [*_KINDS_OF_FUEL, *BUILT_IN])}"
            )
        names.append(name)
    return list(dict.fromkeys(names))


def _fuel(name: str) -> _Fuel:
    phase = BUILT_IN[name].phase
    if phase == "solid":
        return _Fuel(name, phase, "kg/h", "120 /t", "135 /t")
    unit = "kg" if name == "lpg" else "Sm3" if phase == "gas" else "L"
    return _Fuel(name, phase, f"{unit}/h", f"0.75 /{unit}", f"0.82 /{unit}")


def starter_plant(
    file: str, fuels: Sequence[str], *, hot_water: bool, condensing: bool, economizer: bool, preheater: bool
) -> str:
    """The file's text. `file` is its name as it is typed in a command."""
    template: jinja2.Template = jinja2.Template(
        Path(__file__).with_name("plant.toml.jinja").read_text(encoding="utf-8"),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    return template.render(
        file=file,
        fuels=[_fuel(name) for name in fuels],
        built_in=list(BUILT_IN),
        hot_water=hot_water,
        condensing=condensing,
        economizer=economizer,
        preheater=preheater,
    )
