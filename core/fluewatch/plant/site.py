"""The `[site]` table."""

from datetime import time
from itertools import pairwise
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import field_validator

from fluewatch.documents import Section
from fluewatch.errors import InputError, suggest
from fluewatch.plant.fields import Measure, Name


class Site(Section):
    """The place where the boilers stand."""

    name: Name
    """Names the site in MQTT topics and in InfluxDB."""
    label: str | None = None
    """Free text for pages and reports."""
    timezone: str = "UTC"
    """Such as "Asia/Bangkok". Days, shifts and times without an offset go by it."""
    currency: str = ""
    """What prices are in, such as "THB"."""
    altitude: Annotated[float, Measure("m", -500, 6000)] = 0.0
    """Sets the barometric pressure, for gauge pressures and dew points."""
    shifts: dict[str, time] = {"early": time(6), "late": time(14), "night": time(22)}  # noqa: RUF012
    """Each shift's name and its local start, such as { day = "07:00", night = "19:00" }."""
    simulated: bool = False
    """Labels all data as simulated. `simulate` sets it in the copy that it writes."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            zones = sorted(available_timezones())
            by_city = [zone for zone in zones if zone.casefold().endswith(f"/{name.casefold()}")]
            advice = f"Did you mean {by_city[0]}?" if by_city else suggest(name, zones)
            if not advice.endswith("?"):
                advice = "Give a region and a city, such as Asia/Bangkok."
            raise InputError(f"no time zone is named {name!r}. {advice}") from None
        return name

    @field_validator("shifts")
    @classmethod
    def _distinct_starts(cls, shifts: dict[str, time]) -> dict[str, time]:
        if not shifts or any(start.tzinfo or start.second or start.microsecond for start in shifts.values()):
            raise InputError('give each shift a local start in whole minutes: { day = "07:00" }.')
        in_order = sorted(shifts.items(), key=lambda shift: shift[1])
        for (first, start), (second, next_start) in pairwise(in_order):
            if start == next_start:
                raise InputError(f"{first} and {second} start at the same time. Change one.")
        return dict(in_order)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def barometric_pa(self) -> float:
        """Pressure of the International Standard Atmosphere at the site's altitude."""
        return float(101325 * (1 - 2.25577e-5 * self.altitude) ** 5.25588)
