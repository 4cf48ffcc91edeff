"""Readings, results and alarms as line protocol, with times in milliseconds. Pure.

Every number is written as a float, so that no field ever changes its type.
"""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache

from fluewatch.signals import Quality, State
from fluewatch_analytics.alarms.alarm import Alarm
from fluewatch_analytics.engine import explain
from fluewatch_analytics.store import Readings
from fluewatch_analytics.store.rows import Rows

# Line protocol has no way to write a line break, nor a backslash that ends a tag.
_BREAKS = dict.fromkeys(map(ord, "\n\r\t"), " ")
_TAG = str.maketrans({",": r"\,", "=": r"\=", "\\": "＼"} | dict.fromkeys(" \n\r\t", r"\ "))
_TEXT = str.maketrans({'"': r"\"", "\\": r"\\"}) | _BREAKS
_STATES = {state.value: f'state="{state.text}"' for state in State}
_FAULTS = {quality.value: f'good=0,quality="{quality.text}"' for quality in Quality}


def tags(**values: str) -> str:
    """The tags that have a value, each behind its comma."""
    return "".join(f",{key}={value.translate(_TAG)}" for key, value in values.items() if value)


def _text(value: str) -> str:
    return f'"{value.translate(_TEXT)}"'


def point(measurement: str, tagged: str, fields: Mapping[str, float | str | None], time: int) -> str:
    """One line, without the fields that have no value."""
    written = (
        f"{key}={_text(value) if isinstance(value, str) else float(value)}"
        for key, value in fields.items()
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    )
    return f"{measurement}{tagged} {','.join(written)} {time}"


def reading_lines(tagged: str, series: Readings) -> Iterator[str]:
    """A line for each reading. Only a good one has a `value`, so that no query can plot a bad one."""
    times = series.time.tolist()
    for channel, values, qualities in zip(
        series.channels, series.values.tolist(), series.quality.tolist(), strict=True
    ):
        key = f"readings{tagged}{_channel_tags(series.device, *channel)}"
        for time, value, quality in zip(times, values, qualities, strict=True):
            if not math.isfinite(value):
                yield f"{key} {_FAULTS[quality or Quality.SENSOR_FAULT]} {time}"
            elif quality:
                yield f"{key} {_FAULTS[quality]},rejected={value} {time}"
            else:
                yield f'{key} good=1,quality="good",value={value} {time}'


@lru_cache(maxsize=16384)
def _channel_tags(device: str, signal: str, unit: str) -> str:
    return tags(device=device, signal=signal, unit=unit)


def result_lines(tagged: str, rows: Rows, condensing: bool) -> Iterator[str]:
    """A line for each row. `seconds` is how long it lasts, by which a rate adds up to an amount."""
    head = f"results{tagged} condensing={condensing:d}"
    shown = [line for line, name in enumerate(rows.names) if ":" not in name]
    names = [rows.names[line] for line in shown]
    values = rows.values[shown]
    remarks = rows.notes[shown] * (values == values)
    for time, duration, state, row, codes in zip(
        rows.time.tolist(), rows.duration.tolist(), rows.state.tolist(),
        values.T.tolist(), remarks.T.tolist(), strict=True,
    ):  # fmt: skip
        numbers = "".join([f",{name}={x}" for name, x in zip(names, row, strict=True) if math.isfinite(x)])
        said = _remarks(frozenset(codes))
        yield f"{head},{_STATES[state]},seconds={duration / 1000},remarks={said}{numbers} {time}"


@lru_cache(maxsize=1024)
def _remarks(codes: frozenset[int]) -> str:
    return _text("; ".join(explain(code) for code in sorted(codes) if code))


def alarm_line(tagged: str, alarm: Alarm) -> str:
    """The alarm at its start. A later version overwrites every field of an earlier one."""
    assert alarm.start is not None, "a step test's alarms are never stored"
    fields: dict[str, float | str | None] = {
        "severity": alarm.severity,
        "title": alarm.title,
        "message": alarm.message,
        "action": alarm.action,
        "active": not alarm.ended,
        "ended": alarm.end,
        "acknowledged_by": alarm.acknowledged_by or "",
    }
    return point("alarms", tagged + tags(alarm=alarm.name, subject=alarm.subject), fields, alarm.start)
