"""A log: one or more files, read as one series of frames."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from fluewatch.errors import InputError, suggest
from fluewatch.signals import Channel
from fluewatch_analytics.frames import Frames
from fluewatch_analytics.logs.checks import Checks
from fluewatch_analytics.logs.file import LogFile
from fluewatch_analytics.logs.local_time import wall_clock
from fluewatch_analytics.logs.mapping import LogColumn, Mapping, Question, UnclearLogError, quoted
from fluewatch_analytics.logs.options import LogOptions
from fluewatch_analytics.logs.recognition import matching
from fluewatch_analytics.logs.skipping import Skipped
from fluewatch_analytics.logs.spool import Spool
from fluewatch_analytics.logs.timeline import Timeline

Progress = Callable[[float], None]
"""Is told the share of the work that is done."""

_ROWS_TO_MOVE = 30


def open_log(
    paths: Sequence[Path],
    options: LogOptions | None = None,
    progress: Progress | None = None,
    names: Sequence[str] | None = None,
) -> "Log":
    """Read files as one log. `names` stand for the paths in messages.

    Raises `UnclearLogError`, with all that was found, where that would take a guess.
    """
    options = options or LogOptions()
    files = [LogFile(path, name, options) for path, name in zip(paths, names or map(str, paths), strict=True)]
    try:
        _settle(files, options)
        return Log(files, options, progress or (lambda _: None))
    except UnclearLogError as error:
        error.mapping.columns = _columns(files)
        raise


class Log:
    """A log that has been read. Close it, or use it in a `with`, to free its temporary file."""

    def __init__(self, files: Sequence[LogFile], options: LogOptions, progress: Progress) -> None:
        self.name = files[0].name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
        self.mapping = Mapping(_columns(files))
        self.timed = files[0].clock is not None
        """False for a step test."""
        self.dated = bool(files[0].clock and (files[0].clock.dated or options.start))
        """Whether its times are real ones. Otherwise they count from its own zero, or its first midnight."""
        self.zone = next((file.clock.zone for file in files if file.clock and file.clock.zone), None)
        """The zone of the logger's clock, where anything says."""
        self.skipped = Skipped()
        self.remarks: list[str] = []
        """How it was read, wherever there was a choice."""
        self.warnings: list[str] = []
        """What is wrong with it."""
        self.changes_fuel = False
        channels = _channels(files)
        self._lines = {channel: line for line, channel in enumerate(channels, 1)}
        self._spool = Spool(1 + len(channels))
        sparse = self.timed and any(f.is_long or len(f.bindings) < len(channels) for f in files)
        self._timeline = Timeline(len(channels), sparse)
        try:
            self._read(files, progress)
            self._survey(options, can_spread=not sparse)
        except BaseException:
            self.close()
            raise
        self.unreadable: dict[str, Counter[str]] = {}
        """For each signal, what stood in place of readings, and how often."""
        for signal, found in [pair for file in files for pair in file.unreadable.items() if +pair[1]]:
            self.unreadable[signal] = self.unreadable.get(signal, Counter()) + found
        self.remarks[:0] = _remarks(files, options)

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(self._lines)

    @property
    def rows(self) -> int:
        return self._timeline.times + (self._timeline.repeats if self._timeline.spread else 0)

    @property
    def step(self) -> int:
        """The median milliseconds between rows. 0 for a step test."""
        return self._timeline.step if self.timed else 0

    @property
    def span(self) -> int:
        """Milliseconds from the first row to the last."""
        return int(self._timeline.last - self._timeline.first) if self.timed else 0

    def batches(self) -> Iterator[Frames]:
        """The rows in order of time. This may be called again."""
        return self._timeline.frames(self._spool, self._lines, self.timed)

    def close(self) -> None:
        self._spool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self, files: Sequence[LogFile], progress: Progress) -> None:
        total, before = sum(file.size for file in files), 0
        for file in files:
            for table, done in file.read(self.channels, self.skipped):
                if not self.timed:
                    table[0] = self._spool.rows + np.arange(table.shape[1])
                self._spool.add(table)
                progress((before + done * file.size) / total)
            before += file.size
        if not self._spool.rows:
            raise InputError(f"{self.name}: no row holds a reading. Export the log again, with its readings.")

    def _survey(self, options: LogOptions, can_spread: bool) -> None:
        checks, timeline = Checks(self._lines), self._timeline
        for table in self._spool:
            checks.add(timeline.survey(table))
        self.changes_fuel = len(checks.fuels_in_use) > 1
        columns = {column.signal: column for column in self.mapping.columns}
        questions = [
            _fraction_or_percent(columns[signal], highest)
            for signal, highest in checks.fractions()
            if signal not in options.settings.unit | options.kept.unit and columns[signal].unit != "ppm"
        ]
        first = f"{wall_clock(timeline.first_conflict):%Y-%m-%d %H:%M:%S} UTC"[0 if self.dated else 11 : 23]
        if options.settings.repeats is None and timeline.conflicts > max(timeline.times // 2, 1):
            text = (
                f"{self.name}: most times come more than once with different readings, first at {first}. If "
                "the times have lost their seconds, give --repeats spread; to keep the last of each, give "
                "--repeats last. If the rows are of several boilers, split the file."
            )
            questions.append(Question(text, "repeats", choices=("spread", "last")))
        if questions:
            raise UnclearLogError(*questions)
        timeline.spread = can_spread and options.settings.repeats == "spread"
        if timeline.spread:
            self.remarks.append("Rows that share a time were spread evenly up to the next time.")
        else:
            self.skipped.add("a time that comes again", timeline.repeats)
            if timeline.conflicts:
                self.warnings.append(
                    f"Times that come again with different readings: {timeline.conflicts:,}, the first at "
                    f"{first}. The last readings were kept. If the clocks went back, give --timezone."
                )
        if self._spool.unsorted and can_spread:
            self.remarks.append("The rows were not in order of time, and were sorted.")
        if timeline.times >= _ROWS_TO_MOVE and (fixed := checks.unchanging()):
            self.warnings.append(f"Used, but never changing, as if typed in or stuck: {', '.join(fixed)}.")
        for meter in checks.false_meters():
            self._lines = {channel: line for channel, line in self._lines.items() if channel.signal != meter}
            self.warnings.append(
                f"{meter} ({columns[meter].title}) and firing_rate disagree: the flow does not follow the "
                "firing rate, so it was not used. Check what that column really measures."
            )
            for column in [column for column in self.mapping.columns if column.signal == meter]:
                column.signal, column.unit, column.note = None, None, "does not follow the firing rate"


def _columns(files: Sequence[LogFile]) -> list[LogColumn]:
    return [column for file in files for column in file.columns]


def _settle(files: Sequence[LogFile], options: LogOptions) -> None:
    """Recognise every file, and ask all that is open in one go."""
    questions = [question for file in files for question in file.recognise()]
    shown = [file.orders_shown() for file in files]
    proved = {min(orders) for orders in shown if len(orders.keys() - {"ymd"}) == 1}
    for file, orders in zip(files, shown, strict=True):
        try:
            if file.clock:
                file.clock.start(orders, proved)
        except UnclearLogError as error:
            questions += error.mapping.questions
    questions[:0] = _unknown_keys(files, options)
    if not questions and (empty := [file for file in files if not file.bindings]):
        questions.append(_nothing_recognised(empty[0]))
    if questions:
        # Files from one logger raise the same questions, and one answer serves them all.
        first = {(q.option, q.signal): q for q in reversed(questions)}
        raise UnclearLogError(*(question for question in questions if question in first.values()))
    kinds = {"no times" if not f.clock else "dates" if f.clock.dated else "no dates": f for f in files}
    if len(kinds) > 1:
        said = " and ".join(f"{file.name} has {kind}" for kind, file in kinds.items())
        raise InputError(f"{said}, so they cannot be read as one log. Replay them one at a time.")


def _unknown_keys(files: Sequence[LogFile], options: LogOptions) -> list[Question]:
    columns, name = _columns(files), files[0].name
    keys = tuple(dict.fromkeys(column.key for column in columns))
    asked = [("map", signal, key) for signal, key in options.settings.map.items()]
    asked += [("ignore", "", key) for key in options.settings.ignore]
    questions = [
        Question(
            f"{name}: --{f'{option} {signal}'.strip()}: no column is headed {quoted(str(key))}. "
            + suggest(str(key), (quoted(known)[1:-1] for known in keys[:60])),
            option,
            signal or None,
            keys,
        )
        for option, signal, key in asked
        if not matching(columns, key)
    ]
    offered = {column.signal for column in columns} | {column.suggestion for column in columns}
    return questions or [
        Question(f"{name}: --unit {signal}: no column is {signal}. Add --map {signal}=HEADER.", "map", signal)
        for signal in options.settings.unit
        if signal not in offered
    ]


def _nothing_recognised(file: LogFile) -> Question:
    unused = [column for column in file.columns if column.signal is None]
    how = "HEADER" if any(column.header for column in unused) else "NUMBER"
    listed = ", ".join(quoted(column.header) for column in unused[:12] if column.header)
    rows = sum(table.shape[1] for table, _ in file.read([], Skipped())) if file.clock else 0
    text = (
        f"{file.name}: {f'{rows:,} rows were read, but ' if rows else ''}no column was recognised "
        "as o2 or co2, or as stack_temp, and a stack loss needs both. "
        + (
            f"The headers are {listed}{', ...' * (len(unused) > 12)}. "
            if listed
            else "There are no headers. "
        )
        + f"If the log has them, name them: --map o2={how} --map stack_temp={how} --unit stack_temp=degC."
    )
    return Question(text, "map", "stack_temp", tuple(column.key for column in unused))


def _channels(files: Sequence[LogFile]) -> list[Channel]:
    first: dict[str, tuple[Channel, LogFile]] = {}
    for file, channel in [(each, binding.channel) for each in files for binding in each.bindings]:
        earlier, other = first.setdefault(channel.signal, (channel, file))
        if earlier != channel:
            raise InputError(
                f"{file.name}: {channel.signal} is in {channel.unit}, but in {other.name} it is in "
                f"{earlier.unit}. Replay them one at a time, or correct a header."
            )
    return [channel for channel, _ in first.values()]


def _fraction_or_percent(column: LogColumn, highest: float) -> Question:
    wet = " wet" * (column.unit or "").endswith("wet")
    text = (
        f"{column.file}: {column.title} is never above {highest:g}, so it may be a fraction and not a "
        f"percentage. Give --unit '{column.signal}=fraction{wet}' or --unit '{column.signal}=%{wet}'."
    )
    return Question(text, "unit", column.signal, (f"fraction{wet}", f"%{wet}"))


def _remarks(files: Sequence[LogFile], options: LogOptions) -> list[str]:
    said = [remark for file in files for remark in file.remarks]
    for binding in [binding for file in files for binding in file.bindings if binding.unit.gauge_implied]:
        symbol, signal = binding.unit.symbol, binding.channel.signal
        said.append(
            f"{signal} in {symbol} was taken as gauge. If it is absolute, give --unit {signal}={symbol}a."
        )
    for signal, key in options.kept.map.items():
        if signal not in options.settings.map and not matching(_columns(files), key):
            said.append(f"The plant file maps {signal} to {quoted(str(key))}, which this log does not have.")
    if options.start and files[0].clock and files[0].clock.dated:
        said.append("--start was not used, since the log has dates of its own.")
    return list(dict.fromkeys(said))
