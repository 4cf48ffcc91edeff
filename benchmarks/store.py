"""A boiler's first year in the store: its size against plain rows, and the time that a trend takes."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import Figure
from benchmarks._worker import fleet
from fluewatch.plant import Plant, parse_plant
from fluewatch_analytics.store import DAY, HOUR, MINUTE, Store, recording
from fluewatch_analytics.store import shelf as kinds
from fluewatch_analytics.store.history import Wanted
from fluewatch_analytics.store.rollups import join_rollups, roll_up
from fluewatch_analytics.store.rows import WINDOW, join_rows
from fluewatch_analytics.worker.alignment import align
from fluewatch_analytics.worker.means import measured_minutes
from fluewatch_analytics.worker.mending import mend
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_analytics.worker.settings import SettingsHistory, planned_channels

START = 1_767_225_600_000  # 2026-01-01
DAYS, RAW_DAYS = 365, 30
END = START + DAYS * DAY
NAMES = ["stack_temp", "acid_dew_point", "acid_dew_point_low", "water_dew_point", "boiler_efficiency_lhv"]
# With the longest periods that are drawn from seconds and from minutes, which are the slowest.
PERIODS = {
    "10 min": 10 * MINUTE, "1 h": HOUR, "12 h": 12 * HOUR, "1 d": DAY, "7 d": 7 * DAY, "10 d": 10 * DAY,
    "30 d": 30 * DAY, "1 year": DAYS * DAY,
}  # fmt: skip


def fill(store: Store, plant: Plant) -> None:
    """Every second of the year goes through the engine. Only what retention would leave is written."""
    shelf, pipeline = store.shelf("b1"), Pipeline(plant, "b1")
    settings = SettingsHistory(store.documents, plant, "b1")
    for day in range(START, END, DAY):
        series = fleet.readings(plant, day, day + DAY, START)
        with store.writing():
            if day < END - RAW_DAYS * DAY:
                frames = align(series, planned_channels(plant, "b1"), day, day + DAY)
                rows = pipeline.run(frames)[1].rounded()
                minutes = join_rollups([roll_up(rows, MINUTE), measured_minutes(frames, rows)])
                shelf.splice(kinds.MINUTES, day, day + DAY, minutes)
                shelf.splice(kinds.HOURS, day, day + DAY, minutes.only(Wanted(None)).coarsen(HOUR))
                continue
            for window in range(day, day + DAY, WINDOW):
                if readings := recording.pack_window(window, series, join_rows([])).readings:
                    shelf.put(kinds.READINGS, window, *readings)
                mend(store, settings, window, window + WINDOW, window)


def plain_bytes(store: Store, file: Path) -> float:
    """The last day as a row for each poll, result and rollup, scaled to what is kept of a year."""
    day = END - DAY
    rows = join_rows([piece.rows for piece in store.pieces("b1", day, END)])
    tables = [(RAW_DAYS, rows.time, [rows.state, *rows.values, *rows.notes])]
    for one in fleet.readings(parse_plant(fleet.plant_document(1)), day, END, START):
        tables.append((RAW_DAYS, one.time, [*one.values, *one.quality]))
    for period in (MINUTE, HOUR):
        rollups = store.rollups("b1", None, day, END, period)
        stats = [rollups[name] for name in rollups.names]
        tables.append((DAYS, rollups.time, [c for s in stats for c in (s.mean, s.low, s.high, s.seconds)]))
    total = 0.0
    with closing(sqlite3.connect(file)) as plain:
        for number, (days, times, columns) in enumerate(tables):
            before = file.stat().st_size
            with plain:
                names = ", ".join(f"c{place} NUMERIC" for place in range(len(columns)))
                plain.execute(f"CREATE TABLE t{number} (time INTEGER PRIMARY KEY, {names})")
                insert = f"INSERT INTO t{number} VALUES (?{', ?' * len(columns)})"
                plain.executemany(insert, zip(times.tolist(), *(c.tolist() for c in columns), strict=True))
            total += days * (file.stat().st_size - before)
    return total


def trend_seconds(folder: Path, length: int) -> float:
    """The worst median, at the newest data and at the oldest, opening the store as a request does."""
    medians = []
    for start in (END - length, START):
        took = []
        for _ in range(5):
            began = time.perf_counter()
            with Store(folder) as store:
                trend = store.trend("b1", NAMES, start, start + length)
            took.append(time.perf_counter() - began)
            assert np.isfinite(trend.mean["stack_temp"]).all()
        medians.append(float(np.median(took)))
    return max(medians)


def run() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name) / "data"
        with Store(folder, create=True) as store:
            fill(store, parse_plant(fleet.plant_document(1)))
            plain = plain_bytes(store, Path(name) / "plain.sqlite")
        size = sum(file.stat().st_size for file in folder.iterdir())
        yield Figure(
            "A boiler's first year: 12 noisy float32 signals at 1 Hz, with results and rollups",
            f"{size / 1e6:,.0f} MB",
            f"{plain / 1e6:,.0f} MB in plain rows (a day's, scaled)",
            size / plain,
            "under 1 GB",
            size < 1e9,
        )
        for label, length in PERIODS.items():
            took = trend_seconds(folder, length)
            work = f"Trend of {len(NAMES)} names over {label}, on that store"
            yield Figure(work, f"{1000 * took:.0f} ms", "", None, "under 200 ms", took < 0.2)
