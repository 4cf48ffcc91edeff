import re
import runpy
import tomllib
from pathlib import Path

import pytest

from fluewatch.errors import InputError
from fluewatch.plant import parse_plant
from fluewatch.signals import describe, find_signal

DOCS = Path(__file__).parents[2] / "docs"


def test_the_page_on_signals_is_current():
    page = runpy.run_path(str(DOCS / "generate" / "signals.py"))["page"]()
    assert (DOCS / "signals.md").read_text(encoding="utf-8") == page, "run docs/generate/signals.py"


@pytest.mark.parametrize("page", ["fuels.md", "methods.md", "totals.md"])
def test_the_settings_that_the_manual_shows_are_valid(page):
    examples = re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        parse_plant({"site": {"name": "a"}, "boilers": {"b": {"fuel": "diesel"}}} | tomllib.loads(example))


def test_a_fuels_own_meter_and_result_are_described_like_the_shared_ones():
    assert find_signal("fuel_flow_diesel").forms == find_signal("fuel_flow").forms
    assert describe("fuel_burnt_diesel").header == "fuel_burnt_diesel [kg/h]"


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean stack_temp"):
        find_signal("stak_temp")
