import re

import pytest

from docs.generate.profiles import PAGE, page
from fluewatch.plant import load_plant
from tests.support.instruments import HEAD, device

EXAMPLES = re.findall(r"```toml\n(.*?)```", PAGE.with_name("instruments.md").read_text("utf-8"), re.DOTALL)


def test_the_page_of_profiles_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "Run python docs/generate/profiles.py"


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.splitlines()[0])
def test_each_example_in_the_manual_loads(example, tmp_path):
    if not example.startswith("[devices."):
        (tmp_path / "own.toml").write_text(example, encoding="utf-8")
        example = device("modbus-rtu:///dev/ttyUSB0", profile="own.toml")
    (tmp_path / "plant.toml").write_text(HEAD + example, encoding="utf-8")
    assert load_plant(tmp_path / "plant.toml").sources["b1"]
