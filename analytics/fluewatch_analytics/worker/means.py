"""Minute means of the channels as they were measured: what is left to recompute from, in time. Pure."""

import numpy as np

from fluewatch.signals import Channel, Quality, State, find_signal, is_aux, plausible_range
from fluewatch_analytics.frames import Column, Frames
from fluewatch_analytics.store.rollups import (
    FROM_MEANS,
    HIGH,
    LOW,
    MEAN,
    MEASURED,
    SECONDS,
    Rollups,
    as_rows,
    join_rollups,
    roll_up,
    summarise,
)
from fluewatch_analytics.store.rows import MINUTE, Rows, round_lines

# No mean makes sense for these. The highest also passes over a counter's glitch to zero.
_BY_HIGHEST = ("fuel_total", "burner_on", "fuel_in_use")


def measured_minutes(frames: Frames, rows: Rows) -> Rollups:
    """The good readings of each channel, by the minute. `rows` are the frames' results."""
    minute = (rows.time - rows.start // MINUTE * MINUTE) // MINUTE
    fired = np.bincount(minute, rows.state >= State.STARTING)[minute] > 0
    # In a minute with a flame, the air that the analyzer saw without one must not dilute its mean.
    idle = fired & (rows.state == State.OFF)
    values, notes = [], []
    for channel, (read, quality) in frames.columns.items():
        low, high = plausible_range(channel)
        good = (quality == Quality.GOOD) & (read >= low) & (read <= high)
        notes.append(np.where(good | (quality != Quality.GOOD), quality, Quality.OUT_OF_RANGE))
        adds_up = find_signal(channel.signal).unit in ("kg/h", "kg", "kW") or is_aux(channel.signal)
        values.append(np.where(good if adds_up else good & ~idle, read, np.nan))
    names = tuple(f"{MEASURED}{signal}:{unit}" for signal, unit in frames.columns)
    measured = Rows(
        rows.step, rows.time, rows.duration, rows.state, names, np.array(values), np.array(notes, np.uint16)
    )
    minutes = summarise(measured, MINUTE)
    for line, channel in enumerate(frames.columns):
        if channel.signal.startswith(_BY_HIGHEST):
            minutes.cube[line, MEAN] = minutes.cube[line, HIGH]
    minutes.cube[:, [LOW, HIGH]] = np.nan  # the results have the peaks
    return minutes


def frames_of_means(minutes: Rollups) -> Frames:
    columns = {}
    for name in minutes.names:
        if name.startswith(MEASURED):
            stats = minutes[name]
            quality = np.where(
                stats.seconds > 0, Quality.GOOD, np.where(stats.reason, stats.reason, Quality.STALE)
            )
            columns[Channel(*name.split(":", 2)[1:])] = Column(stats.mean, quality.astype(np.uint8))
    return Frames(len(minutes), minutes.time, MINUTE, as_rows(minutes, MINUTE).duration, columns)


def redone_minutes(old: Rollups, rows: Rows) -> Rollups:
    """New rollups from the results of minute means, keeping what the old ones knew better."""
    new = roll_up(rows, MINUTE, FROM_MEANS)
    for line, name in enumerate(new.names):
        if name in old.names and ":" not in name:
            was = old.cube[old.names.index(name)]
            same = round_lines((name,), new.cube[[line], MEAN])[0] == was[MEAN]
            for field in (LOW, HIGH, SECONDS):
                new.cube[line, field, same] = was[field, same]
    kept = {name for name in old.names if name.startswith((MEASURED, "burner:"))}
    return join_rollups([old.only(kept), new.only(set(new.names) - kept)])
