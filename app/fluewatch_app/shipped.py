"""Finds the files of `config/`, which a wheel carries inside this package."""

from pathlib import Path


def shipped(name: str) -> Path:
    """The path of a file under `config/`."""
    package = Path(__file__).parent
    installed = package / "_config"
    return (installed if installed.is_dir() else package.parents[1] / "config") / name
