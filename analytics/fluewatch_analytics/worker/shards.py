"""Divides a fleet among workers."""

import logging
import re
from collections.abc import Sequence
from hashlib import blake2b

from fluewatch.errors import InputError
from fluewatch.plant import Plant

_log = logging.getLogger(__name__)


def shard_of(boiler: str, shards: int) -> int:
    """From 1. It goes by the name alone, so adding a boiler moves no other away from its history.

    Each boiler goes to the shard that scores highest with it, so one more shard takes only its own share.
    """
    return max(range(1, shards + 1), key=lambda shard: blake2b(f"{boiler}/{shard}".encode()).digest())


def choose_boilers(plant: Plant, named: Sequence[str], shard: str | None) -> list[str]:
    """The boilers that `--boiler` and `--shard` leave to this worker."""
    if named and shard:
        raise InputError("--shard cannot go with --boiler. Use one of them.")
    if shard is None:
        return list(dict.fromkeys(map(plant.pick_boiler, named))) or list(plant.boilers)
    found = re.fullmatch(r"\s*(\d{1,4})/(\d{1,4})\s*", shard)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(
            f"--shard: {shard!r} is not I/N with I from 1 to N. For two workers, use 1/2 and 2/2."
        )
    chosen = [name for name in plant.boilers if shard_of(name, int(found[2])) == int(found[1])]
    if not chosen:
        _log.warning(
            "No boiler falls to shard %s, so it idles. A few boilers are better divided with --boiler.", shard
        )
    return chosen
