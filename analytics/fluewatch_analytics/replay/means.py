"""A log's means, added up a batch at a time."""

from collections import Counter
from typing import Literal

import numpy as np

from fluewatch.signals import RESULTS, State, describe
from fluewatch_analytics.engine.notes import FIRST_REASON
from fluewatch_analytics.frames import Mask, Notes, Results, Values

Weighting = Literal["fuel energy", "time", "rows"]

_RATES = ("kg/h", "kW", "/h")
_OF_THE_FLUE = ("o2", "co2", "co", "so2", "nox", "stack_temp", "boiler_exit_temp")
_NO_MEAN = ("fuel_total", "fuel_in_use")


class Means:
    """Rates are averaged over time. All else goes by fuel energy where there is any, and else by time too.

    A signal counts only in the rows that have a result, since a dead analyzer's zeros are plausible. A log
    that can give no stack loss goes by excess air for the flue's signals, and at the least by the flame.
    """

    def __init__(self) -> None:
        self._sums: dict[str, Values] = {}
        self._timed = False
        self.remarks: dict[str, int] = {}
        """For each name, the flags of all that was assumed or estimated in any row."""
        self.reasons: dict[str, Counter[int]] = {}
        """For each name that has had no value yet, why not, and in how many rows."""
        self.unweighted_rows = 0
        """Those that have a result but no fuel flow to weigh it by."""

    def add(self, results: Results, has_result: Mask | None) -> None:
        self._timed = results.time is not None
        weights = np.zeros((2, results.rows))
        weights[0] = results.duration
        if self._timed and (heat := results.values.get("heat_input")) is not None:
            weights[1] = np.fmax(heat, 0) * weights[0]
            if has_result is not None:
                self.unweighted_rows += int(np.count_nonzero(has_result & np.isnan(heat)))
        in_results = in_flue = weights * (results.state != State.OFF if has_result is None else has_result)
        if "stack_loss_lhv" not in results.values and "excess_air" in results.values:
            in_flue = weights * np.isfinite(results.values["excess_air"])
        every, flue, others = ((used, used.sum(axis=1)) for used in (weights, in_flue, in_results))
        for name, values in results.values.items():
            if name.startswith(_NO_MEAN):
                continue
            all_rows = name in RESULTS or name.startswith("aux_") or describe(name).unit in _RATES
            used, total = every if all_rows else flue if name in _OF_THE_FLUE else others
            weighed = used @ values
            if np.isnan(weighed[0]):
                known = values == values
                weighed, total = used @ np.where(known, values, 0), used @ known
            sums = self._sums[name] = self._sums.get(name, 0) + np.array([weighed, total])
            self._note(name, results.notes[name], found=sums[1, 0] > 0)

    @property
    def weighting(self) -> Weighting:
        by_energy = any(sums[1, 1] for sums in self._sums.values())
        return "fuel energy" if by_energy else "time" if self._timed else "rows"

    def result(self) -> dict[str, float | None]:
        means: dict[str, float | None] = {}
        for name, (weighed, total) in self._sums.items():
            by = int(total[1] > 0 and describe(name).unit not in _RATES and name != "burner_on")
            means[name] = float(weighed[by] / total[by]) if total[by] else None
        return means

    def _note(self, name: str, notes: Notes, found: bool) -> None:
        if found:
            self.reasons.pop(name, None)
        else:
            self.reasons.setdefault(name, Counter()).update(count_reasons(notes))
        some = notes[:1] if notes.strides == (0,) else notes
        flags = int(np.bitwise_or.reduce(some))
        if flags >= FIRST_REASON:
            flags = int(np.bitwise_or.reduce(some * (some < FIRST_REASON)))
        self.remarks[name] = self.remarks.get(name, 0) | flags


def count_reasons(notes: Notes) -> dict[int, int]:
    codes, counts = np.unique(notes[notes >= FIRST_REASON], return_counts=True)
    return dict(zip(codes.tolist(), counts.tolist(), strict=True))
