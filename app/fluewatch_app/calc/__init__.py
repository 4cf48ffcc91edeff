"""`fluewatch calc`: from a case file, through `fluewatch.thermo`, to a worked sheet.

Each kind is a module under `kinds` with a `Case` and a function `work`, and has a file under `examples`.
"""

import warnings
from importlib import import_module, resources
from pathlib import Path
from typing import TYPE_CHECKING

from fluewatch.errors import InputError, suggest

if TYPE_CHECKING:
    from fluewatch_app.calc.sheet import Sheet

KINDS = {
    "combustion": "Heating values, air, flue gas and heat release",
    "dew-point": "Acid and water dew points",
    "heat-balance": "Mass and energy balance, and efficiency",
    "preheater": "Air preheater: size, pressure drops, metal temperature and payback",
    "steam-generator": "Section loads, tube films and superheater area",
    "flame": "Flame temperature and equilibrium products",
    "furnace": "Flame emissivity and radiation to the tubes",
    "wall": "Heat through a layered wall or stack",
    "boiling-test": "A stove's efficiencies, from a water-boiling test",
    "porous-burner": "A porous burner's radiation and bed length",
}


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"there is no calculation named {kind!r}. {suggest(kind, KINDS)}")


def example(kind: str) -> str:
    return (resources.files(__name__) / "examples" / f"{kind}.toml").read_text(encoding="utf-8")


def calculate(kind: str, path: Path, **options: object) -> "Sheet":
    """`options` go to the kind's `work`."""
    from fluewatch.documents import read_toml, validate
    from fluewatch.thermo.validity import RangeWarning
    from fluewatch_app.calc.case import listed_inputs
    from fluewatch_app.calc.sheet import Sheet

    module, document = import_module(f"{__name__}.kinds.{kind.replace('-', '_')}"), read_toml(path)
    case = validate(module.Case, document, str(path))
    sheet = Sheet(kind, case.title or KINDS[kind], list(listed_inputs(case, document)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RangeWarning)
        warnings.showwarning = lambda message, *_, **__: sheet.warn(str(message))
        try:
            module.work(case, sheet, **options)
        except InputError as error:
            place = f"{sheet.steps[-1].title}: " if sheet.steps else ""
            raise InputError(f"{path}: {place}{error}") from None
    return sheet
