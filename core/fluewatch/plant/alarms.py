"""A boiler's `alarms` table."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, StrictFloat, field_validator, model_validator

from fluewatch.documents import Problem, ProblemsError, Section
from fluewatch.errors import InputError
from fluewatch.plant.fields import Celsius, Kelvins, Measure, Name, Seconds
from fluewatch.signals import describe
from fluewatch.units import Quantity, find_unit, split_quantity

Severity = Literal["warning", "critical"]

_Margin = Annotated[float, Measure("K", -300, 300)]
_ExcessAir = Annotated[float, Measure("%", 0, 1000)]
_Ppm = Annotated[float, Measure("ppm", low=0)]
_Pascals = Annotated[float, Measure("Pa")]
_Smoke = Annotated[float, Field(ge=0, le=9, strict=True)]


class Timing(Section):
    """What every alarm can set."""

    enabled: bool = True
    """false turns the alarm off."""
    delay: Seconds = 60.0
    """How long the condition must last before the alarm is raised."""
    off_delay: Seconds = 30.0
    """How long it must be gone before the alarm ends."""

    _ascending: ClassVar[tuple[str, str]] = ("warn", "critical")

    @model_validator(mode="before")
    @classmethod
    def _no_switch(cls, given: object) -> object:
        if isinstance(given, bool):
            raise InputError(f"must be a table. Write {{ enabled = {str(given).lower()} }}.")
        return given

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        lower, higher = self._ascending
        low, high = getattr(self, lower, None), getattr(self, higher, None)
        if low is not None and high is not None and low > high:
            raise InputError(f"{lower} ({low:g}) is above {higher} ({high:g}). Change one of them.")
        return self


class GasMargin(Timing):
    """The stack gas near its dew point."""

    warn: _Margin = 15.0
    """A warning when the margin is less than this."""
    critical: _Margin = 0.0
    """Critical when the margin is less than this."""
    deadband: Kelvins = 3.0
    """How far the margin must recover beyond a limit."""
    delay: Seconds = 30.0
    """How long the condition must last before the alarm is raised."""

    _ascending: ClassVar[tuple[str, str]] = ("critical", "warn")


class MetalMargin(GasMargin):
    """The coldest metal near the dew point."""

    warn: _Margin = 5.0
    """A warning when the margin is less than this."""
    delay: Seconds = 60.0
    """How long the condition must last before the alarm is raised."""


class Trend(Timing):
    """The stack gas falling towards its dew point."""

    warn: Annotated[float, Measure("s", 60, 7200)] = 3600.0
    """A warning when the fall would reach the dew point within this time."""
    within: Kelvins = 15.0
    """Below this margin any steady fall counts. Above it, only one that the load does not explain."""
    delay: Seconds = 0.0
    """How long the condition must last before the alarm is raised."""
    off_delay: Seconds = 600.0
    """How long it must be gone before the alarm ends."""


class HighTemperature(Timing):
    """A temperature that is too high."""

    warn: Celsius | None = None
    """A warning above this."""
    critical: Celsius | None = None
    """Critical above this."""
    deadband: Kelvins = 5.0
    """How far the temperature must fall below a limit."""


class TooMuchAir(Timing):
    """More excess air than the burner should need."""

    warn: _ExcessAir | None = None
    """A warning above this excess air (not O2). The default depends on the fuel."""
    critical: _ExcessAir | None = None
    """Critical above this."""
    deadband: _ExcessAir = 10.0
    """How far the excess air must fall below a limit."""
    delay: Seconds = 300.0
    """How long the condition must last before the alarm is raised."""


class TooLittleAir(Timing):
    """Too little excess air to burn the fuel out."""

    warn: _ExcessAir | None = None
    """A warning below this excess air (not O2). The default depends on the fuel."""
    critical: _ExcessAir | None = None
    """Critical below this."""
    deadband: _ExcessAir = 3.0
    """How far the excess air must rise above a limit."""

    _ascending: ClassVar[tuple[str, str]] = ("critical", "warn")


class HighCo(Timing):
    """Carbon monoxide in the flue gas."""

    warn: _Ppm | None = None
    """A warning above this. The default depends on the fuel."""
    critical: _Ppm | None = None
    """Critical above this. The default depends on the fuel."""
    deadband: _Ppm | None = None
    """How far CO must fall below a limit. A fifth of `warn` by default."""


class Smoke(Timing):
    """Soot in the flue gas."""

    warn: _Smoke | None = None
    """A warning above this Bacharach number. The default depends on the fuel."""
    critical: _Smoke | None = None
    """Critical above this."""
    deadband: _Smoke = 0.5
    """How far the number must fall below a limit."""


class Draft(Timing):
    """The draft outside its range, with the sign that the instrument gives it."""

    low: _Pascals = -500.0
    """A warning below this."""
    high: _Pascals = 500.0
    """A warning above this."""
    deadband: Annotated[float, Measure("Pa", low=0)] | None = None
    """How far the draft must come back into the range. A twentieth of the range by default."""

    _ascending: ClassVar[tuple[str, str]] = ("low", "high")

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        if 2 * (self.deadband or 0) >= self.high - self.low:
            raise InputError("the alarm could never end. Widen the range, or make deadband smaller.")
        return self


class Instrument(Timing):
    """An instrument that gives no usable readings."""

    delay: Seconds = 20.0
    """How long it must last, beyond one of the device's intervals, before the alarm is raised."""


class Limit(Timing):
    """A limit of your own."""

    signal: str
    """Any signal or result."""
    above: str | StrictFloat | None = None
    """Raised above this, such as "12 barg". A plain number for a cost, an `aux_` channel or a count."""
    below: str | StrictFloat | None = None
    """Raised below this."""
    deadband: str | StrictFloat | None = None
    """How far the value must come back. By default 2 % of the limit, or of the range between two."""
    severity: Severity = "warning"
    """"warning" or "critical"."""
    when: Literal["firing", "always"] = "firing"
    """"firing" keeps it silent while the burner is off or starting."""
    action: Annotated[str, Field(max_length=1000)] = ""
    """What the operator should do."""

    @field_validator("signal")
    @classmethod
    def _known(cls, name: str) -> str:
        return describe(name).name

    @field_validator("above", "below", "deadband", mode="before")
    @classmethod
    def _text_or_number(cls, given: object) -> object:
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise InputError('must be a quantity in quotes, such as "12 barg", or a plain number.')
        return given

    @model_validator(mode="after")
    def _usable(self) -> Self:
        problems: list[Problem] = []
        for key in ("above", "below", "deadband"):
            try:
                self.quantity(key)
            except InputError as error:
                problems.append(((key,), str(error)))
        if problems:
            raise ProblemsError(problems)
        above, below, deadband = (self.quantity(key) for key in ("above", "below", "deadband"))
        if not above and not below:
            raise InputError("sets no limit. Add above, below or both.")
        if deadband and deadband.value < 0:
            raise ProblemsError([(("deadband",), "cannot be negative. Leave the sign out.")])
        if above and below and above.unit != below.unit:
            raise InputError("give above and below both as gauge or both as absolute pressures.")
        if above and below and above.value - below.value <= 2 * (deadband.value if deadband else 0):
            raise InputError("the alarm could never end. Set above higher than below, by over two deadbands.")
        return self

    def quantity(self, key: str) -> Quantity | None:
        """`above`, `below` or `deadband` in the signal's own unit, or in `barg`."""
        given: str | float | None = getattr(self, key)
        if given is None:
            return None
        base = describe(self.signal).unit
        number, symbol = split_quantity(str(given))
        if base == "/h" and symbol in ("", base):
            return Quantity(number, base)
        unit = find_unit(symbol, {"bara": ["bara", "barg"], "/h": [""]}.get(base, [base]))
        return Quantity(number * unit.factor if key == "deadband" else unit.to_base(number), unit.base)


class Alarms(Section):
    """When a boiler's alarms are raised. Each works with no settings, wherever its signals are there."""

    acid_dew_point: GasMargin = Field(default_factory=GasMargin)
    """On `dew_point_margin`."""
    dew_point_trend: Trend = Field(default_factory=Trend)
    """On the fall of `dew_point_margin`."""
    metal_dew_point: MetalMargin = Field(default_factory=MetalMargin)
    """On `metal_margin`."""
    preheated_air_high: HighTemperature = Field(default_factory=HighTemperature)
    """On `preheated_air_temp`. By default it warns at the blower's limit, where the preheater has one."""
    stack_temp_high: HighTemperature = Field(default_factory=HighTemperature)
    """On `stack_temp`. By default it warns at 300 °C and is critical at 350 °C."""
    excess_air_high: TooMuchAir = Field(default_factory=TooMuchAir)
    """On `excess_air`."""
    excess_air_low: TooLittleAir = Field(default_factory=TooLittleAir)
    """On `excess_air`."""
    co_high: HighCo = Field(default_factory=HighCo)
    """On `co`."""
    smoke_high: Smoke = Field(default_factory=Smoke)
    """On `smoke_number`."""
    draft: Draft = Field(default_factory=Draft)
    """On `draft`."""
    instrument_lost: Instrument = Field(default_factory=Instrument)
    """A device, or a whole line of them, that does not answer."""
    instrument_fault: Instrument = Field(default_factory=Instrument)
    """A device that answers with readings that cannot be used."""
    limits: dict[Name, Limit] = Field(default_factory=dict)
    """Limits of your own, each under the name that its alarm is to have."""

    @field_validator("limits")
    @classmethod
    def _names_of_their_own(cls, limits: dict[str, Limit]) -> dict[str, Limit]:
        if taken := [name for name in limits if name in cls.model_fields or name in SYSTEM_ALARMS]:
            remedy = "is the name of a built-in alarm. Choose another."
            raise ProblemsError([((name,), remedy) for name in taken])
        return limits


SYSTEM_ALARMS = (
    "collector_silent",
    "clock_skew",
    "journal_full",
    "journal_damaged",
    "twin_collectors",
    "disk_full",
    "messages_set_aside",
    "readings_lost",
)
"""Alarms about Fluewatch itself, which have no settings."""
