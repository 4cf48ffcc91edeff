"""The site, its names and units, and its state in brief."""

from collections import Counter
from dataclasses import asdict
from importlib.metadata import version

from fastapi import APIRouter

from fluewatch.signals import RESULTS, SIGNALS, describe
from fluewatch_app.web.api.shapes import Answer, Time
from fluewatch_app.web.context import Here, now
from fluewatch_app.web.health import troubles
from fluewatch_app.web.us_units import US_UNITS

router = APIRouter(tags=["site"])


class Named(Answer):
    name: str
    label: str


class SignalInfo(Answer):
    label: str
    unit: str
    decimals: int
    meaning: str
    result: bool
    """Whether it is worked out, and not measured."""


class Conversion(Answer):
    """A metric value times `factor`, plus `offset`, is in `unit`."""

    unit: str
    factor: float
    offset: float
    more_decimals: int


class SiteInfo(Named):
    timezone: str
    currency: str
    barometric_pressure: float
    """In bar, at the site's altitude. An absolute pressure less this is a gauge pressure."""
    simulated: bool
    version: str
    started: Time
    boilers: list[Named]
    """Those that this worker serves."""
    signals: dict[str, SignalInfo]
    """Every signal and result, but for each boiler's own `aux_` channels."""
    us_units: dict[str, Conversion]


class SiteStatus(Answer):
    time: Time
    started: Time
    critical: int
    """Like the next two, a count of active alarms that are not shelved."""
    warning: int
    unacknowledged: int
    problems: list[str]
    """What is wrong with Fluewatch itself."""


@router.get("/site")
def site(context: Here) -> SiteInfo:
    """The site, its boilers, and the label and unit of each signal and result."""
    settings, served = context.plant.site, context.live.boilers
    own = {source.channel.signal for name in served for source in context.plant.sources[name]}
    own |= {f"fuel_burnt_{fuel}" for name in served for fuel in context.plant.boilers[name].fuels.values()}
    names = [*SIGNALS, *RESULTS, *sorted(name for name in own if name.startswith("fuel_"))]
    return SiteInfo(
        **settings.model_dump(include={"name", "timezone", "currency", "simulated"}),
        label=settings.label or settings.name,
        barometric_pressure=settings.barometric_pa / 1e5,
        version=version("fluewatch"),
        started=context.started,
        boilers=[Named(name=name, label=context.label(name)) for name in served],
        signals={name: SignalInfo(**asdict(describe(name)), result=name in RESULTS) for name in names},
        us_units={unit: Conversion(**us._asdict()) for unit, us in US_UNITS.items()},
    )


@router.get("/status")
async def status(context: Here) -> SiteStatus:
    """The worker's clock, and whatever calls for attention."""
    alarms = [alarm for row in context.fleet() for alarm in row.alarms]
    severities = Counter(alarm.severity for alarm in alarms)
    return SiteStatus(
        time=now(),
        started=context.started,
        critical=severities["critical"],
        warning=severities["warning"],
        unacknowledged=sum(not alarm.acknowledged for alarm in alarms),
        problems=troubles(context.live.progress()),
    )
