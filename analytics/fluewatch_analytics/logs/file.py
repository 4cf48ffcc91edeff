"""One file of a log: what its columns are, and then its rows as numbers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from fluewatch.plant.log import LONG_ROLES, TIME_ROLES
from fluewatch.signals import Channel, plausible_range
from fluewatch_analytics.frames import Mask, Values
from fluewatch_analytics.logs import long_table, skipping
from fluewatch_analytics.logs.clock import Clock
from fluewatch_analytics.logs.formats import open_grid
from fluewatch_analytics.logs.formats.grid import Block, Wanted
from fluewatch_analytics.logs.headers import fold
from fluewatch_analytics.logs.layout import bare_unit, find_layout, is_value
from fluewatch_analytics.logs.mapping import LogColumn, Question, UnclearLogError
from fluewatch_analytics.logs.numbers import UNREADABLE, Numbers, marks_shown
from fluewatch_analytics.logs.options import LogOptions
from fluewatch_analytics.logs.recognition import Binding, Candidate, apply_choices, bind
from fluewatch_analytics.logs.spool import UNSAID
from fluewatch_analytics.logs.time_columns import column_kind, find_time_columns, unreadable_times
from fluewatch_analytics.logs.vocabulary import SWITCH_WORDS

_MARKS = {"point": ".", "comma": ","}
_NO_TIME = "no readable time"


class LogFile:
    def __init__(self, path: Path, name: str, options: LogOptions) -> None:
        self.name, self.size, self._options = name, path.stat().st_size if path.exists() else 0, options
        self._grid = open_grid(path, name, options.settings)
        named = [*options.settings.map.values(), *options.kept.map.values()]
        self._layout = find_layout(self._grid, options.settings.header_row, {fold(str(key)) for key in named})
        uses = Counter(map(fold, self._layout.headers))
        self.columns = [
            LogColumn(name, at + 1, header, self._layout.cells(at)[:5], unique=uses[fold(header)] == 1)
            for at, header in enumerate(self._layout.headers)
        ]
        self.remarks = list(self._grid.remarks)
        self.bindings: list[Binding] = []
        self.clock: Clock | None = None
        self._long: dict[str, int] = {}
        self._numbers: list[Numbers] = []

    def recognise(self) -> list[Question]:
        """Work out as much as can be, and return what is left open."""
        options, layout, questions = self._options, self._layout, []
        signals = (options.settings.map.keys() | options.kept.map.keys()) - {*TIME_ROLES, *LONG_ROLES}
        apply_choices(self.columns, options, TIME_ROLES + LONG_ROLES)
        try:
            find_time_columns(self.columns, layout)
        except UnclearLogError as error:
            questions += error.mapping.questions
        self._long = long_table.find_long_columns(self.columns, layout)
        if self._long:
            candidates = long_table.find_tags(self.name, self._long, self._blocks(list(self._long.values())))
            self.columns += [candidate.column for candidate in candidates]
        else:
            candidates = [
                Candidate(column, bare_unit(layout.units[at]), layout.cells(at))
                for at, column in enumerate(self.columns)
                if column.signal is None or column.origin in ("header", "contents")
            ]
        apply_choices([candidate.column for candidate in candidates], options, signals)
        candidates = [candidate for candidate in candidates if candidate.column.signal not in TIME_ROLES]
        self.bindings, open_signals = bind(candidates, options)
        mark = self._settle_marks()
        try:
            self.clock = None if questions else self._find_clock(mark)
        except UnclearLogError as error:
            questions += error.mapping.questions
        return questions + open_signals

    def orders_shown(self) -> dict[str, str]:
        if self.clock is None:
            return {}
        return self.clock.orders_shown(block.cells for block in self._blocks(self.clock.places))

    @property
    def is_long(self) -> bool:
        return bool(self._long)

    @property
    def unreadable(self) -> dict[str, Counter[str]]:
        """For each signal, what stood in place of its readings."""
        return {b.channel.signal: n.unreadable for b, n in zip(self.bindings, self._numbers, strict=True)}

    def read(self, channels: Sequence[Channel], skipped: skipping.Skipped) -> Iterator[tuple[Values, float]]:
        """Tables whose first line is the time and the rest `channels`, each with the share now read."""
        places = [] if self._long else [binding.column.place for binding in self.bindings]
        times = self.clock.places if self.clock else []
        # A timed log's summary row gives itself away by its time, or else by its first cell.
        labels = {0} - {*times, *places} if self.clock else set(range(min(self._layout.width, 40)))
        leftmost = next((column.place for column in self.columns if column.samples), 0)
        patterns = skipping.label_patterns(self._layout, labels - (set(places) - {leftmost}))
        marks = {numbers.mark for numbers in self._numbers}
        numeric = places if len(marks) == 1 and None not in marks else []
        columns = sorted({*places, *times, *labels, *self._long.values()})
        lines = [1 + channels.index(binding.channel) for binding in self.bindings]
        kept, untimed, example = 0, 0, ""
        for block in self._blocks(columns, numeric, marks.pop() if numeric else None):
            table = np.empty((1 + len(channels), block.rows))
            table[[line for line in range(1, len(table)) if line not in lines]] = UNSAID
            tags = self._tags(block)
            table[0] = self.clock.read(block.cells, tags) if self.clock else 0
            unwanted = skipping.labelled(block, patterns)
            unwanted[list(block.broken)] = True
            use = np.isfinite(table[0]) & ~unwanted
            self._fill(table, lines, block, use, tags)
            if self.clock is None:
                use &= np.isfinite(table[1:]).any(axis=0)
                if block.done == 1 and not kept and self._ends_in_a_summary(block, table, use, labels):
                    unwanted[last := np.flatnonzero(use)[-1]], use[last] = True, False
            if not use.all():
                lost = self._count_skipped(block, ~use, unwanted, skipped)
                untimed += len(lost)
                example = example or (str(block.cells[times[-1]][int(lost[0])]) if len(lost) else "")
            if tags is not None:
                use &= tags >= 0
            kept += int(np.count_nonzero(use))
            yield table if use.all() else table[:, use], block.done
        if self.clock and untimed > (max(kept, 10) if kept else 0):
            raise unreadable_times(self.columns[times[-1]], example)
        self.remarks += self.clock.remarks() if self.clock else []

    def _blocks(
        self, columns: Sequence[int], numeric: Sequence[int] = (), mark: str | None = None
    ) -> Iterator[Block]:
        return self._grid.blocks(
            Wanted(self._layout.start, self._layout.width, columns, numeric, mark or ".")
        )

    def _settle_marks(self) -> str | None:
        """Give each signal the decimal mark that its own cells show, or else the file's. Return that."""
        given = _MARKS.get(self._options.settings.decimal or "")
        shown = [
            marks_shown(set(b.cells), b.unit.from_base(plausible_range(b.channel)[1])) for b in self.bindings
        ]
        in_file = set().union(*shown) or marks_shown(cell for row in self._layout.rows[:50] for cell in row)
        file_mark = given or (min(in_file) if len(in_file) == 1 else None)
        for binding, marks in zip(self.bindings, shown, strict=True):
            mark = given or (min(marks) if len(marks) == 1 else None if marks else file_mark)
            if mark is None and not any("," in cell for cell in binding.cells):
                mark = self._grid.usual_mark
            words = {"burner_on": SWITCH_WORDS, "fuel_in_use": self._options.fuel_numbers}
            place = f"{self.name}: {binding.column.title}"
            self._numbers.append(Numbers(place, mark, binding.unit, words.get(binding.channel.signal)))
        return file_mark or self._grid.usual_mark

    def _find_clock(self, mark: str | None) -> Clock | None:
        timing = [column for column in self.columns if column.signal in TIME_ROLES]
        if len(timing) == 1 and not self._long and timing[0].origin in ("header", "contents"):
            cells = self._layout.cells(timing[0].place)
            days = column_kind(cells) == "date" or all(cell.endswith("T00:00:00") for cell in cells)
            if days and 3 * len(set(cells)) <= 2 * len(cells):
                timing[0].signal, timing[0].note = None, "dates that repeat, with no time of day"
                return None
        if self._long and not timing:
            text = f"{self.name}: a table of tags and values needs times. Give --map time=HEADER."
            raise UnclearLogError(Question(text, "map", "time"))
        return Clock(self.columns, self._layout, self._options, mark) if timing else None

    def _tags(self, block: Block) -> np.ndarray | None:
        if not self._long:
            return None
        tags = [fold(binding.column.header) for binding in self.bindings]
        return long_table.tag_numbers(block.cells[self._long["tag"]], tags)

    def _fill(
        self, table: Values, lines: list[int], block: Block, use: Mask, tags: np.ndarray | None
    ) -> None:
        """Only the rows in use are read, so that a footer's words are not counted as missing readings."""
        bad = long_table.marked_bad(block.cells[self._long["quality"]]) if "quality" in self._long else None
        for at, (binding, numbers, line) in enumerate(zip(self.bindings, self._numbers, lines, strict=True)):
            cells = block.cells[self._long["value"] if self._long else binding.column.place]
            rows = use if tags is None else use & (tags == at)
            whole = bool(rows.all())
            values = numbers.readings(
                cells if whole else cells.filter(pa.array(rows)),
                self._options.settings.missing,
                counter=binding.channel.signal.startswith("fuel_total"),
            )
            if (binding.unit.factor, binding.unit.offset) != (1, 0):
                values = values * binding.unit.factor + binding.unit.offset
            if bad is not None:
                numbers.unreadable["a bad quality"] += int((bad[rows] & (values != UNREADABLE)).sum())
                values = np.where(bad[rows], UNREADABLE, values)
            if whole:
                table[line] = values
            else:
                table[line], table[line, rows] = UNSAID, values

    def _ends_in_a_summary(self, block: Block, table: Values, use: Mask, labels: set[int]) -> bool:
        rows = np.flatnonzero(use)
        if 0 in labels and rows.size and is_value(str(block.cells[0][int(rows[-1])])):
            return False  # it has a step number
        return bool(rows.size) and skipping.sums_up(table[1:, use])

    def _count_skipped(
        self, block: Block, left: Mask, unwanted: Mask, skipped: skipping.Skipped
    ) -> np.ndarray:
        """Count the rows that are left out but not blank. Return those that had readings but no time."""
        rows = np.flatnonzero(left)
        filled = np.sum([skipping.filled(cells.take(rows)) for cells in block.cells.values()], axis=0)
        skipping.refuse_new_headers(self.name, block, rows[filled > 1][:200].tolist(), self._layout)
        rows, filled = rows[filled > 0], filled[filled > 0]
        reasons = np.full(len(rows), "no readings", object)
        if self.clock:
            reasons[filled > 1] = _NO_TIME
        reasons[unwanted[rows]] = "a summary or a comment"
        for at in np.flatnonzero(np.isin(rows, list(block.broken))):
            reasons[at] = block.broken[rows[at]]
        for reason in dict.fromkeys(reasons):
            found = rows[reasons == reason]
            skipped.add(reason, len(found), f"{self.name}, row {block.start + found[0] + 1}")
        return rows[reasons == _NO_TIME]  # type: ignore[no-any-return]
