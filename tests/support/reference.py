"""Cases worked out apart from this project, kept in `tests/reference`."""

import tomllib
from functools import cache
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "reference"


@cache
def _cases(file):
    return tomllib.loads((FOLDER / f"{file}.toml").read_text(encoding="utf-8"))["case"]


def cases(file, *prefixes):
    """The cases whose ids start with one of the prefixes, as parameters for a test."""
    found = [pytest.param(case, id=case["id"]) for case in _cases(file) if case["id"].startswith(prefixes)]
    assert found, f"{file} has no case {prefixes}"
    return found


def case(file, name):
    return next(case for case in _cases(file) if case["id"] == name)


def expected(case, key):
    """A case's expected value, which compares equal within the case's own tolerance."""
    tolerance = case["tolerance"][key]
    if not isinstance(tolerance, dict):
        tolerance = {"abs": tolerance}
    return pytest.approx(case["expect"][key], abs=tolerance.get("abs", 0), rel=tolerance.get("rel", 0))
