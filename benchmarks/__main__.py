"""Runs the benchmarks that are named, or all of them, and prints a Markdown table."""

import os
import pkgutil
import platform
import subprocess
import sys
from importlib import import_module

import benchmarks


def print_rows(name: str) -> None:
    for figure in import_module(f"benchmarks.{name}").run():
        ratio = "" if figure.ratio is None else f"{figure.ratio:.3g}"
        met = {True: "yes", False: "**no**", None: ""}[figure.met]
        cells = [figure.work, figure.ours, figure.baseline, ratio, figure.target, met]
        print(f"| {' | '.join(cells)} |", flush=True)


def main(wanted: list[str]) -> None:
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name[0] != "_"]
    if unknown := set(wanted) - set(found):
        sys.exit(f"No benchmark is named {', '.join(unknown)}. Use any of: {', '.join(found)}.")
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}\n")
    print("| Work | Fluewatch | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|", flush=True)
    for name in wanted or found:
        # Each has its own process, since a child's peak memory starts from that of its parent.
        code = f"from benchmarks.__main__ import print_rows; print_rows({name!r})"
        if status := subprocess.run([sys.executable, "-c", code], check=False).returncode:
            sys.exit(status)


if __name__ == "__main__":
    main(sys.argv[1:])
