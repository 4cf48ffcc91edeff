"""The `[fuels.NAME]` tables, and the fuel and price that they put in force at each time."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, tzinfo
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from fluewatch.documents import Problem, ProblemsError, Section
from fluewatch.errors import InputError, suggest
from fluewatch.plant.fields import Measure, Percent
from fluewatch.thermo.fuels import (
    BUILT_IN,
    Fuel,
    Phase,
    Siegert,
    dulong_hhv,
    fuel_from_mass,
    fuel_from_volume,
)
from fluewatch.units import Quantity, find_unit, parse_quantity, split_quantity

if TYPE_CHECKING:
    from fluewatch.plant.model import Plant

ALWAYS = -(2**62)
"""The start of a fuel's first period."""

_NM3_PER_STANDARD_LITRE = 273.15 / 288.15 / 1000
_HEAVIEST_PIPED_GAS = 1.75  # kg/Nm3. Propane, at 1.97, is as often metered as a liquid.


class FuelPeriod(NamedTuple):
    """A fuel as it is from `start`, in UTC milliseconds, until the next period."""

    start: int
    fuel: Fuel
    price: float | None
    """For each kg."""


def kg_per(fuel: Fuel, unit: str) -> float | None:
    """The kg of a fuel in one `kg`, `L` or `Nm3`, or None where that is not known.

    A plain volume of a piped gas with no density is taken at 15 °C and 1 atm.
    """
    if unit == "kg":
        return 1.0
    if unit == "Nm3":
        return fuel.normal_density
    if fuel.density is None and fuel.normal_density and fuel.normal_density < _HEAVIEST_PIPED_GAS:
        return fuel.normal_density * _NM3_PER_STANDARD_LITRE
    return fuel.density


def _heating_value(given: object) -> Quantity:
    if not isinstance(given, str):
        raise InputError('needs a unit. Write it in quotes, such as "42.7 MJ/kg".')
    return parse_quantity(given, ["kJ/kg", "kJ/Nm3", "kJ/L"])


class _Price(NamedTuple):
    amount: float
    """For each of `per`."""
    per: str
    hhv: bool


def _price(given: object) -> _Price:
    example = 'Write it as "0.75 /L", "620 /t", "0.4 /Sm3" or "35 /MWh HHV".'
    if not isinstance(given, str) or "/" not in given:
        raise InputError(f"does not say what the price is for. {example}")
    left, per = given.split("/", 1)
    amount, _currency = split_quantity(left)
    if amount < 0 or any(character.isdigit() for character in _currency):
        raise InputError(f"{given!r} is not a price. {example}")
    words = per.replace("(", " ").replace(")", " ").split()
    basis = words.pop().upper() if words and words[-1].upper() in ("LHV", "HHV") else None
    unit = find_unit(" ".join(words), ["kg", "L", "Nm3", "kJ"])
    if unit.base == "kJ" and basis is None:
        raise InputError(f'does not say which heating value is billed. Write "{given} HHV", or LHV.')
    return _Price(amount / unit.factor, unit.base, basis == "HHV")


def _moment(given: object) -> object:
    if isinstance(given, str):
        try:
            return datetime.fromisoformat(given.strip())
        except ValueError:
            pass
    elif isinstance(given, date):
        return given if isinstance(given, datetime) else datetime.combine(given, time())
    raise InputError("is not a date. Write 2026-03-01, or 2026-03-01T06:00:00.")


def _built_in(name: str) -> str:
    if name not in BUILT_IN:
        raise InputError(f"no built-in fuel is named {name!r}. {suggest(name, BUILT_IN)}")
    return name


def _known_fuel(name: str, info: ValidationInfo) -> str:
    known = [*(info.context["fuels"] if info.context else [name]), *BUILT_IN]
    if name not in known:
        raise InputError(f"no fuel is named {name!r}. {suggest(name, known)}")
    return name


FuelName = Annotated[str, AfterValidator(_known_fuel)]
_HeatingValue = Annotated[Quantity, PlainValidator(_heating_value, json_schema_input_type=str)]


class SiegertSettings(Section):
    """Constants of Siegert's rule, as a hand-held analyzer has them."""

    a1: Annotated[float, Field(gt=0, lt=5)] | None = None
    """For loss = ΔT (a1/CO2 + b)."""
    a2: Annotated[float, Field(gt=0, lt=5)] | None = None
    """For loss = ΔT (a2/(21 − O2) + b)."""
    b: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The constant term of both forms."""

    @model_validator(mode="after")
    def _has_a_form(self) -> Self:
        if self.a1 is None and self.a2 is None:
            raise InputError("needs a1 or a2. Add one.")
        return self


class _Properties(Section):
    mass_percent: dict[str, float] | None = None
    """The analysis of an oil or a solid, of C, H, S, O, N, water and ash. It adds up to 100."""
    volume_percent: dict[str, float] | None = None
    """The analysis of a gas, such as { CH4 = 95, C2H6 = 3, N2 = 2 }. It gives the heating values too."""
    lhv: _HeatingValue | None = None
    """Lower heating value of the fuel as analysed, such as "9700 kcal/kg" or "36 MJ/Nm3"."""
    hhv: _HeatingValue | None = None
    """Higher heating value. One of the two is enough; with neither, Dulong's formula estimates them."""
    moisture: Annotated[float, Measure("%", 0, 80)] | None = None
    """Water as a share of the fuel as fired. The analysis and heating values are scaled to it."""
    density: Annotated[float, Measure("kg/L", 1e-5, 3)] | None = None
    """At the meter, such as "0.98 kg/L". For a gas, it replaces taking plain m3 as Sm3."""
    price: Annotated[_Price, PlainValidator(_price, json_schema_input_type=str)] | None = None
    """In the site's currency, such as "7.209 /L", "620 /t", "0.4 /Sm3" or "35 /MWh HHV"."""
    siegert: SiegertSettings | None = None
    """Constants for `stack_loss_siegert`. Without any, they are derived from the analysis."""
    biogenic: Percent | None = None
    """The share of the carbon that is not fossil."""

    @model_validator(mode="after")
    def _one_analysis(self) -> Self:
        if self.mass_percent is not None and self.volume_percent is not None:
            raise InputError("has both mass_percent and volume_percent. Keep one.")
        for key, make in (("mass_percent", fuel_from_mass), ("volume_percent", fuel_from_volume)):
            try:
                if (analysis := getattr(self, key)) is not None:
                    make(analysis)
            except InputError as error:
                raise ProblemsError([((key,), str(error))]) from None
        return self


class FuelChange(_Properties):
    """What changed, and when. Whatever it leaves out stays as it was."""

    start: Annotated[datetime, BeforeValidator(_moment)] = Field(alias="from")
    """A date, or a date and time; in the site's time zone unless it has an offset."""


class FuelSettings(_Properties):
    """A fuel of the site's own, or additions to the built-in fuel of the same name."""

    like: Annotated[str, AfterValidator(_built_in)] | None = None
    """A built-in fuel to start from."""
    phase: Phase | None = None
    """Sets the default `reference_o2`. Without it, the analysis decides."""
    changes: list[FuelChange] = Field(default_factory=list)
    """Dated changes of price, analysis or moisture, each a [[fuels.NAME.changes]] table."""


def _per_kg(value: Quantity | None, fuel: Fuel, key: str) -> float | None:
    if value is None:
        return None
    unit = value.unit.removeprefix("kJ/")
    return value.value / _kg_in(fuel, unit, key)


def _kg_in(fuel: Fuel, unit: str, key: str) -> float:
    if kg := kg_per(fuel, unit):
        return kg
    remedy = "Give it by mass" if unit == "Nm3" else 'Add the density, such as density = "0.84 kg/L"'
    raise ProblemsError(
        [((key,), f"is by volume, and this fuel's mass in that volume is unknown. {remedy}.")]
    )


def _check_heating_value(fuel: Fuel, expected_hhv: float, key: str) -> None:
    """Catch a slip of the unit, which would otherwise scale every result in silence."""
    if not 0.6 < fuel.hhv / expected_hhv < 1.5:
        said = f"makes an HHV of {fuel.hhv / 1000:.3g} MJ/kg, but the analysis has about"
        raise ProblemsError([((key,), f"{said} {expected_hhv / 1000:.3g}. Check its unit, and the water.")])


def _analysed(given: dict[str, Any], base: Fuel | None, phase: Phase | None) -> Fuel:
    """The fuel before its heating value and moisture are applied."""
    if "volume_percent" in given:
        fuel = fuel_from_volume(given["volume_percent"])
    elif "mass_percent" in given:
        fuel = fuel_from_mass(given["mass_percent"], phase=phase or (base.phase if base else None))
    elif base:
        fuel = replace(base, phase=phase or base.phase)
    else:
        raise InputError('has no analysis. Add mass_percent, volume_percent or like = "diesel".')
    siegert = given.get("siegert")
    return replace(
        fuel,
        density=given.get("density", base.density if base else None),
        siegert=Siegert(siegert.a1, siegert.a2, siegert.b) if siegert else base.siegert if base else None,
        biogenic=given["biogenic"] / 100 if "biogenic" in given else base.biogenic if base else 0.0,
    )


def _resolve(given: dict[str, Any], base: Fuel | None, phase: Phase | None) -> tuple[Fuel, float | None]:
    fuel = analysed = _analysed(given, base, phase)
    lhv, hhv = (_per_kg(given.get(key), fuel, key) for key in ("lhv", "hhv"))
    if lhv is not None or hhv is not None:
        fuel = fuel.with_heating_value(lhv=lhv, hhv=hhv)
        parts = (100 * part for part in (fuel.carbon, fuel.hydrogen, fuel.oxygen, fuel.sulphur))
        expected = analysed.hhv if fuel.phase == "gas" else dulong_hhv(*parts)
        _check_heating_value(fuel, expected, "hhv" if lhv is None else "lhv")
    if "moisture" in given:
        fuel = fuel.with_moisture(given["moisture"])
        if "siegert" in given:
            fuel = replace(fuel, siegert=analysed.siegert)
    if (price := given.get("price")) is None:
        return fuel, None
    if price.per == "kJ":
        return fuel, price.amount * (fuel.hhv if price.hhv else fuel.lhv)
    return fuel, price.amount / _kg_in(fuel, price.per, "price")


def _apply(given: dict[str, Any], table: _Properties) -> None:
    """Lay a table over those before it. A heating value belongs to the analysis that it came with."""
    new = {key: value for key in _Properties.model_fields if (value := getattr(table, key)) is not None}
    outdated: tuple[str, ...] = ("lhv", "hhv") if new.keys() & {"lhv", "hhv"} else ()
    if new.keys() & {"mass_percent", "volume_percent"}:
        outdated = ("mass_percent", "volume_percent", "lhv", "hhv")
        if "water" in new.get("mass_percent", ()):
            outdated += ("moisture",)
    for key in outdated:
        given.pop(key, None)
    given |= new


def _history(name: str, settings: FuelSettings, zone: tzinfo) -> list[FuelPeriod]:
    dated: list[tuple[int, tuple[str | int, ...], _Properties]] = [(ALWAYS, (), settings)]
    for index, change in enumerate(settings.changes):
        start = change.start if change.start.tzinfo else change.start.replace(tzinfo=zone)
        dated.append((round(start.timestamp() * 1000), ("changes", index), change))
    given: dict[str, Any] = {}
    periods: dict[int, FuelPeriod] = {}
    for start_ms, place, table in sorted(dated, key=lambda item: item[0]):
        _apply(given, table)
        try:
            fuel, price = _resolve(given, BUILT_IN.get(settings.like or name), settings.phase)
        except ProblemsError as error:
            raise ProblemsError([(place + below, said) for below, said in error.problems]) from None
        except InputError as error:
            raise ProblemsError([(place, str(error))]) from None
        periods[start_ms] = FuelPeriod(start_ms, fuel, price)
    return list(periods.values())


def fuel_history(plant: "Plant", name: str) -> list[FuelPeriod]:
    """A fuel's periods in order. The first starts at `ALWAYS`, and the last is the newest."""
    if name not in plant.fuels:
        return [FuelPeriod(ALWAYS, BUILT_IN[name], None)]
    return _history(name, plant.fuels[name], plant.site.zone)


def fuel_at(plant: "Plant", name: str, time_ms: int) -> FuelPeriod:
    """The fuel and price in force at a time."""
    return [period for period in fuel_history(plant, name) if period.start <= time_ms][-1]


def fuel_problems(plant: "Plant") -> Iterator[Problem]:
    """Mistakes that show only once a fuel is put together."""
    for name in plant.fuels:
        try:
            fuel_history(plant, name)
        except ProblemsError as error:
            yield from ((("fuels", name, *place), said) for place, said in error.problems)
