"""What is settled once for a boiler and its channels, before any row is seen."""

from collections.abc import Iterable
from functools import cached_property

from fluewatch import needs
from fluewatch.plant.boilers import Boiler
from fluewatch.signals import Channel, plausible_range
from fluewatch_analytics.engine import notes

# The heat in a kg of ordinary steam and a usual efficiency, which only set the scale of thresholds.
_STEAM_KJ_KG, _EFFICIENCY = 2400, 0.9


class Setup:
    """Boilers whose settings and channels are alike share one, and so can be run as one stack of rows."""

    def __init__(
        self,
        boiler: Boiler,
        fuels: needs.Histories,
        barometric_pa: float,
        log: bool,
        channels: Iterable[Channel],
        silent: Iterable[Channel],
    ) -> None:
        self.boiler, self.fuels, self.barometric_pa, self.log = boiler, fuels, barometric_pa, log
        self.channels = tuple(channels)
        self.silent = tuple(silent)
        """Channels of the plant file's devices that the frames do not have."""
        measured = (*self.channels, *self.silent)
        self.assumed = needs.assumptions(boiler, measured)
        self.signals = frozenset(channel.signal for channel in measured) | self.assumed.keys()
        self.gives = frozenset(needs.given(boiler, fuels, measured))
        self.fitted = needs.equipment(boiler, self.signals)
        self.meters = {name: needs.meters(name, fuels, self.signals) for name in fuels}
        self.periods = [period for periods in fuels.values() for period in periods]
        self.screens = [(*plausible_range(c), notes.of_signal(c.signal)) for c in self.channels]
        self.may_stick = [channel for channel in self.channels if channel.signal in boiler.stuck.signals]

    @cached_property
    def rated_input_kw(self) -> float | None:
        output = self.boiler.rated_output or (self.boiler.rated_steam or 0) * _STEAM_KJ_KG / 3600
        return output / _EFFICIENCY or None
