"""All the alarms of one boiler."""

from collections.abc import Mapping
from typing import Any

from fluewatch.errors import InputError, suggest
from fluewatch.plant import Plant
from fluewatch.plant.alarms import SYSTEM_ALARMS, Alarms
from fluewatch_analytics.alarms.alarm import Alarm, alarm_key
from fluewatch_analytics.alarms.board import Board, Moment, Shelf
from fluewatch_analytics.alarms.conditions import CONDITIONS
from fluewatch_analytics.alarms.instruments import instrument_checks
from fluewatch_analytics.alarms.latch import Latch
from fluewatch_analytics.alarms.limits import TrendCheck
from fluewatch_analytics.alarms.rows import Check, Rows
from fluewatch_analytics.alarms.rules import limit_checks
from fluewatch_analytics.frames import Frames, Results

_FEW_ROWS = 12  # Up to here, row by row is quicker than arrays.


class Watch:
    """Raises and ends a boiler's alarms, the same however its rows are batched.

    Each method that acts returns the alarms that it changed, as they now are. Times are UTC milliseconds.
    """

    def __init__(self, plant: Plant, boiler: str) -> None:
        self._board = Board(boiler)
        self._silent: set[str] = set()
        self._checks: list[Check] = [
            *limit_checks(plant, boiler),
            *instrument_checks(plant, boiler, self._silent),
        ]
        self._latches = {name: latch for check in self._checks for name, latch in check.latches.items()}
        self._owners = {latch: check for check in self._checks for latch in check.latches.values()}
        self._forecast = next((c.forecast for c in self._checks if isinstance(c, TrendCheck)), None)
        built_in = [name for name in Alarms.model_fields if name != "limits"]
        self._names = [*built_in, *SYSTEM_ALARMS, *plant.boilers[boiler].alarms.limits]
        self._last = Moment(None, 0)

    @property
    def active(self) -> list[Alarm]:
        """The alarms that stand and are not shelved: critical ones first, then the newest."""
        alarms = [alarm for alarm in self._board.standing.values() if not alarm.shelved]
        return sorted(alarms, key=lambda alarm: (alarm.severity != "critical", -(alarm.start or 0)))

    @property
    def shelved(self) -> list[Alarm]:
        return [alarm for alarm in self._board.standing.values() if alarm.shelved]

    @property
    def shelves(self) -> list[Shelf]:
        return list(self._board.shelves.values())

    @property
    def missed(self) -> list[Alarm]:
        """The last of each alarm that ended before anyone acknowledged it."""
        return list(self._board.missed.values())

    def run(self, frames: Frames, results: Results) -> list[Alarm]:
        """Watch the next rows."""
        for only in range(results.rows) if results.rows <= _FEW_ROWS else [None]:
            rows = Rows(frames, results, only, self._last)
            for check in self._checks:
                check.test(rows)
            if rows.flips:
                self._report(rows)
            count = results.rows if only is None else 1
            self._last = Moment(rows.at(rows.time, count - 1), (self._last.row or 0) + count)
            self._expire(self._last.time)
        return self._board.take_changes()

    def _report(self, rows: Rows) -> None:
        by_row: dict[int, dict[Check, list[Latch]]] = {}
        for latch, flips in rows.flips.items():
            for row in flips:
                by_row.setdefault(row, {}).setdefault(self._owners[latch], []).append(latch)
        for row in sorted(by_row):
            self._expire(rows.moment(row).time)
            for check, flipped in by_row[row].items():
                for latch in flipped:
                    latch.on = not latch.on
                check.report(self._board, rows, row, flipped)

    def _expire(self, now: int | None) -> None:
        if self._board.shelves and now is not None:
            self._board.expire(now)

    def condition(
        self, name: str, active: bool, now: int, subject: str = "", detail: str = ""
    ) -> list[Alarm]:
        """Raise or end one of `SYSTEM_ALARMS`. While it stands, saying so again changes nothing."""
        key = alarm_key(name, subject)
        if active != (key in self._board.standing):
            self._expire(now)
            if active:
                verdict = CONDITIONS[name]
                message = f"{verdict.message.format(subject=subject)} {detail}".rstrip()
                self._board.show(name, subject, verdict._replace(message=message), Moment(now))
            else:
                self._board.end(key, Moment(now), "back to normal")
            self._note_silence()
        return self._board.take_changes()

    def _note_silence(self) -> None:
        self._silent.clear()
        self._silent.update(a.subject for a in self._board.standing.values() if a.name == "collector_silent")

    def acknowledge(self, alarm_id: str, by: str, now: int) -> list[Alarm]:
        self._board.acknowledge(alarm_id, by, now)
        return self._board.take_changes()

    def shelve(self, key: str, by: str, reason: str, until: int, now: int) -> list[Alarm]:
        """Quieten an alarm by its `key`, or by its name for all its subjects."""
        if key not in self._names and key not in self._board.standing and key not in self._board.missed:
            raise InputError(f"No alarm is named {key!r}. {suggest(key, self._names)}")
        self._board.shelve(Shelf(key, until, by, reason), now)
        return self._board.take_changes()

    def unshelve(self, key: str, now: int) -> list[Alarm]:
        self._board.unshelve(key, now)
        return self._board.take_changes()

    def expire(self, now: int) -> list[Alarm]:
        """End the shelves whose time is up, even while no rows come."""
        self._expire(now)
        return self._board.take_changes()

    def finish(self) -> list[Alarm]:
        """End what still stands at the end of a log."""
        time, rows = self._last
        for key in list(self._board.standing):
            self._board.end(key, Moment(time, (rows or 0) + 1 if time is None else None), "the log ended")
        return self._board.take_changes()

    def checkpoint(self) -> dict[str, Any]:
        """All that it remembers, ready for JSON."""
        idle = Latch(0, 0).checkpoint()
        latches = {name: latch.checkpoint() for name, latch in self._latches.items()}
        return {
            "board": self._board.checkpoint(),
            "latches": {name: saved for name, saved in latches.items() if saved != idle},
            "forecast": self._forecast.checkpoint() if self._forecast else None,
            "last": list(self._last),
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        """Carry on from a checkpoint. An alarm that the plant file no longer has ends with the next call."""
        self._board.restore(saved["board"])
        self._last = Moment(*saved["last"])
        for name in saved["latches"].keys() & self._latches.keys():
            self._latches[name].restore(saved["latches"][name])
        if self._forecast and saved["forecast"]:
            self._forecast.restore(saved["forecast"])
        for key, alarm in list(self._board.standing.items()):
            if alarm.name not in CONDITIONS and not any(check.upholds(key) for check in self._checks):
                self._board.end(key, Moment(self._last.time), "the plant file changed")
        self._note_silence()
