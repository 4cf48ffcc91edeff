"""How long the quick commands take, as whole processes."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks import Figure
from fluewatch_app.shipped import shipped


def _median_seconds(arguments: list[str], cache: str) -> float:
    # An installed package has its bytecode compiled, whatever this shell says of caching.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
    times = []
    for _ in range(12):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], env=environment, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def run() -> Iterator[Figure]:
    commands = {
        "`fluewatch --help`": ["--help"],
        "`check` of the demo plant": ["check", str(shipped("demo.toml"))],
    }
    with tempfile.TemporaryDirectory() as cache:
        bare = _median_seconds(["-c", "import pydantic.main, typer"], cache)
        for work, arguments in commands.items():
            ours = _median_seconds(["-m", "fluewatch_app", *arguments], cache)
            baseline = f"{bare:.2f} s, importing typer and pydantic"
            yield Figure(work, f"{ours:.2f} s", baseline, ours / bare, "under 0.4 s", ours < 0.4)
