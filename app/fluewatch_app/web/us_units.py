"""The US customary unit that stands in for each metric one, on the page and in its downloads."""

from typing import NamedTuple

from fluewatch.units import find_unit


class UsUnit(NamedTuple):
    """A metric value times `factor`, plus `offset`, is in `unit`."""

    unit: str
    factor: float
    offset: float
    more_decimals: int
    """How many more decimals than the metric figure it needs, to be as fine."""


def _line(base: str, metric: str, us: str, more_decimals: int = 0) -> UsUnit:
    given, wanted = find_unit(metric, [base]), find_unit(us, [base])
    return UsUnit(us, given.factor / wanted.factor, wanted.from_base(given.to_base(0)), more_decimals)


US_UNITS = {
    "degC": _line("degC", "degC", "degF"),
    "K": _line("K", "K", "degF"),
    "Pa": _line("Pa", "Pa", "inH2O", 2),
    "bara": _line("bara", "bara", "psia", -1),
    "barg": _line("barg", "barg", "psig", -1),
    "kg": _line("kg", "kg", "lb"),
    "t": _line("kg", "t", "klb"),
    "kg/h": _line("kg/h", "kg/h", "lb/h"),
    "kW": _line("kW", "kW", "MMBtu/h", 2),
    "MWh": _line("kJ", "MWh", "MMBtu"),
}
US_UNITS |= {
    f"/{metric}": UsUnit(f"/{US_UNITS[metric].unit}", 1 / US_UNITS[metric].factor, 0, 0)
    for metric in ("t", "MWh")
}
