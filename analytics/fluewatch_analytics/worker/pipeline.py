"""The one place where the worker's frames become results: live, in mending, and in recomputing."""

from collections.abc import Mapping, Sequence
from typing import Any

from fluewatch.plant import Plant
from fluewatch_analytics.engine import Engine, run_many
from fluewatch_analytics.frames import Frames, Results
from fluewatch_analytics.savings import Baseline, add_savings
from fluewatch_analytics.store.rows import Rows, Tally, fuel_numbers


class Pipeline:
    """One boiler's engine and savings, with all that they remember from row to row."""

    def __init__(
        self, plant: Plant, boiler: str, baseline: Baseline | None = None, log: bool = False
    ) -> None:
        self._plant, self._boiler, self.baseline = plant, boiler, baseline
        self._engine = Engine(plant, boiler, log=log)
        self._tally = Tally(fuel_numbers(plant.boilers[boiler]))

    def run(self, frames: Frames) -> tuple[Results, Rows]:
        """The results, and the same as the store holds them."""
        return self._finish(self._engine.run(frames))

    @staticmethod
    def run_together(work: Sequence[tuple["Pipeline", Frames]]) -> list[tuple[Results, Rows]]:
        """As `run` on each, for far less."""
        made = run_many([(pipeline._engine, frames) for pipeline, frames in work])
        return [pipeline._finish(results) for (pipeline, _), results in zip(work, made, strict=True)]

    def _finish(self, results: Results) -> tuple[Results, Rows]:
        results = add_savings(results, self._plant, self._boiler, self.baseline)
        return results, self._tally.rows(results)

    def checkpoint(self) -> dict[str, Any]:
        return {"engine": self._engine.checkpoint(), "off_until": self._tally.off_until}

    def restore(self, saved: Mapping[str, Any] | None) -> None:
        if saved is not None:
            self._engine.restore(saved["engine"])
            self._tally.off_until = saved["off_until"]
