"""`fluewatch replay` as a whole process, against pandas merely loading the same file."""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks import Figure

ROWS = 1_000_000
ROUNDS = 5
_PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])"


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def write_log(path: Path, rows: int) -> None:
    """A time and eleven noisy signals a second, of an oil boiler that rests a quarter hour in every six."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    random = np.random.default_rng(1)
    with path.open("wb") as file:
        for first in range(0, rows, 250_000):
            second = np.arange(first, min(first + 250_000, rows))
            on = second % 21_600 >= 900
            load = on * (0.6 + 0.3 * np.sin(second / 5000))
            signals = {
                "o2 [%]": (np.where(on, 5.5 - 3 * load, 20.7), 0.05, 2),
                "co2 [%]": (on * (11.7 + 2.3 * load) + 0.2, 0.04, 2),
                "co [ppm]": (40 * load + 10, 2, 1),
                "stack_temp [degC]": (165 + 90 * load, 0.5, 1),
                "air_temp [degC]": (28 + 4 * np.sin(second / 13_751), 0.1, 1),
                "draft [Pa]": (-20 - 40 * load, 1, 1),
                "fuel_flow [kg/h]": (700 * load, 3 * on, 1),
                "steam_pressure [barg]": (11.3 + 0.4 * load, 0.02, 2),
                "feedwater_temp [degC]": (94 + 2 * load, 0.2, 1),
                "steam_flow [kg/h]": (10_400 * load, 40 * on, 1),
                "firing_rate [%]": (100 * load, 0.3 * on, 1),
            }
            columns = {"time": np.datetime64("2025-01-01T00:00:00") + second}
            for header, (values, noise, decimals) in signals.items():
                columns[header] = (values + noise * random.standard_normal(len(second))).round(decimals)
            file.write(b"" if first else f"{','.join(columns)}\n".encode())
            pyarrow.csv.write_csv(pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=False))


def _megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _measure(*arguments: str) -> tuple[Cost, bytes]:
    # An installed package has its bytecode, as pandas does here, so a checkout must be let to write it.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, env=env) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{arguments} failed"
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, _megabytes(usage)), output


def _made(path: Path, rows: int) -> Path:
    """Written by another process, since a child's peak memory starts from its parent's."""
    _measure("-m", "benchmarks.replay", str(path), str(rows))
    return path


def _replay(path: Path, rows: int) -> Cost:
    cost, output = _measure("-m", "fluewatch_app", "replay", str(path), "--fuel", "heavy_fuel_oil", "--json")
    assert cost.megabytes > _megabytes(resource.getrusage(resource.RUSAGE_SELF)), "the peak is our own"
    summary = json.loads(output)
    assert summary["rows"] == rows
    assert summary["rows_without_result"] < rows / 20
    assert summary["mean"]["direct_efficiency_lhv"]
    return cost


def _medians(costs: list[Cost]) -> Cost:
    return Cost(*map(median, zip(*costs, strict=True)))


def run() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        path = _made(Path(folder) / "log.csv", ROWS)
        rounds = [(_replay(path, ROWS), _measure("-c", _PANDAS, str(path))[0]) for _ in range(ROUNDS)]
        ours, pandas = (_medians(list(costs)) for costs in zip(*rounds, strict=True))
        for what, mine, theirs in (("wall", ours.wall, pandas.wall), ("CPU", ours.cpu, pandas.cpu)):
            judged = what == "wall"
            yield Figure(
                f"`replay` of a million rows of 12 columns, whole process, {what} time",
                f"{mine:.2f} s",
                f"`pandas.read_csv` with dates: {theirs:.2f} s",
                mine / theirs,
                "at most 1" if judged else "",
                mine <= theirs if judged else None,
            )
        longer = _replay(_made(path, 10 * ROWS), 10 * ROWS)
    ratio = longer.wall / ours.wall
    yield Figure(
        "`replay` of ten million rows, time", f"{longer.wall:.1f} s", f"a million: {ours.wall:.2f} s", ratio,
        "at most 11", ratio <= 11,
    )  # fmt: skip
    ratio = longer.megabytes / ours.megabytes
    yield Figure(
        "`replay` of ten million rows, peak memory", f"{longer.megabytes:.0f} MB",
        f"a million: {ours.megabytes:.0f} MB (pandas: {pandas.megabytes:.0f} MB)", ratio,
        "at most 1.25", ratio <= 1.25,
    )  # fmt: skip


if __name__ == "__main__":
    write_log(Path(sys.argv[1]), int(sys.argv[2]))
