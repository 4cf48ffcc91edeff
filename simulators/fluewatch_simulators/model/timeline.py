"""Turns a scenario's events into the value of each setting at each instant."""

from collections.abc import Callable, Sequence

import numpy as np

from fluewatch_simulators.model.chance import Array
from fluewatch_simulators.scenario import Event


def progress(event: Event, seconds: Array) -> Array:
    """How far an event has taken effect, from 0 to 1."""
    if event.at is None:
        return np.ones_like(seconds)
    since = seconds - event.at
    begun = since >= 0
    if event.every is not None:
        since = since % event.every
    if event.lasts is not None:
        begun &= since < event.lasts
    return np.where(begun, since.clip(0, event.over) / event.over if event.over else 1.0, 0.0)


def course(
    events: Sequence[Event],
    seconds: Array,
    target: str | Callable[[Event], Array | float | None],
    usual: Array | float = 0.0,
) -> Array:
    """A setting through time. `target` is the key that sets it, or finds what an event sets it to."""
    values = np.zeros_like(seconds) + usual
    for event in events:
        wanted = getattr(event, target) if isinstance(target, str) else target(event)
        if wanted is not None:
            share = progress(event, seconds)
            values = values * (1 - share) + wanted * share
    return values
