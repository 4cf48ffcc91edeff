"""What the alarms cost beside the engine, for a live row and on arrays, in CPU time."""

import time
from collections.abc import Iterator

from benchmarks import Figure
from benchmarks.small_faults import PLANT, simulate
from fluewatch_analytics.alarms import Watch
from fluewatch_analytics.engine import Engine
from fluewatch_analytics.frames import Column, Frames
from fluewatch_analytics.store import DAY

# Low fire takes the stack through the dew point every two hours, so alarms come and go.
_COLD_SPELLS = [{"at": "0 h", "over": "30 min", "lasts": "1 h", "every": "2 h", "cooling": "70 K"}]


def _rows(frames: Frames, count: int) -> Iterator[Frames]:
    for row in range(count):
        one = slice(row, row + 1)
        columns = {channel: Column(v[one], q[one]) for channel, (v, q) in frames.columns.items()}
        yield Frames(1, frames.time[one], frames.step, frames.duration[one], columns)


def run() -> Iterator[Figure]:
    blocks = [frames for frames, _ in simulate("oil", 0, 10 * DAY, 1000, events=_COLD_SPELLS)]
    for work, batches, target_us in (
        ("Alarms on arrays", blocks, 0.3),
        ("Alarms on one live row", list(_rows(blocks[0], 7200)), 100),
    ):
        engine, watch = Engine(PLANT, "oil"), Watch(PLANT, "oil")
        engine_s = watch_s = 0.0
        for frames in batches:
            began = time.process_time()
            results = engine.run(frames)
            between = time.process_time()
            watch.run(frames, results)
            engine_s, watch_s = engine_s + between - began, watch_s + time.process_time() - between
        ours, base = (1e6 * spent / sum(frames.rows for frames in batches) for spent in (watch_s, engine_s))
        yield Figure(
            work, f"{ours:.3g} µs a row", f"the engine: {base:.3g} µs", ours / base,
            f"under {target_us} µs", ours < target_us,
        )  # fmt: skip
