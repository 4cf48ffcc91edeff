"""Fills the templates. Everything is escaped, so users' text stays text."""

import math
from functools import cache
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from fluewatch.errors import InputError

_SYMBOLS = {"degC": "°C", "bara": "bar abs", "mg/Nm3": "mg/Nm³"}


def number(value: float | None, decimals: int = 0) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def symbol(unit: str, currency: str = "") -> str:
    return f"{currency}/h" if unit == "/h" else _SYMBOLS.get(unit, unit)


def file_name(path: str) -> str:
    """A report goes to other people, who need not know the author's folders."""
    return Path(path).name


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("fluewatch_app.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": number, "symbol": symbol, "file_name": file_name}
    templates.globals["version"] = version("fluewatch")
    return templates


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(**values)


def check_report_path(path: Path, option: str = "--report") -> None:
    """Refuse, before the work is done, a name that may be one of the user's inputs."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{option}: a report is an HTML file. Give a name such as {path.stem or 'report'}.html."
        )
    if not path.absolute().parent.is_dir():
        raise InputError(f"{option}: there is no folder {path.parent}. Make it, or give another.")
