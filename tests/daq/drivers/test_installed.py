import pytest

from fluewatch.errors import InputError
from tests.support.instruments import device, polling, read
from tests.support.processes import wait_for

MODULE = """
class Analyzer:
    made = 0

    def __init__(self, link, options):
        Analyzer.made += 1
        self.o2 = options["o2"] + len(link)

    def read(self):
        if Analyzer.made == 1:
            raise TimeoutError
        return {"o2": self.o2, "co": "calibrating", "nox": [1]}

    def close(self):
        pass
"""
POINTS = """
    o2 = { field = "o2", scale = 0.1, unit = "%" }
    co = { field = "co", unit = "ppm" }
    nox = { field = "nox", unit = "ppm" }
    [devices.d.options]
    o2 = 32
"""


def test_an_installed_driver_is_found_by_its_entry_point_and_made_anew_after_a_failure(tmp_path, monkeypatch):
    (tmp_path / "acme_analyzer.py").write_text(MODULE)
    package = tmp_path / "acme-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: acme\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[fluewatch.drivers]\nacme = acme_analyzer:Analyzer\n")
    monkeypatch.syspath_prepend(tmp_path)
    with polling(device("usb", POINTS, driver="acme", interval="20 ms")) as poller:
        wait_for(lambda: len(poller.polls) >= 2)
    assert poller.seen("o2")[:2] == ["no_reply", 3.5]
    assert (poller.latest("co"), poller.latest("nox")) == ("calibrating", "device_error")


def test_a_driver_that_is_not_installed_is_named():
    with pytest.raises(InputError, match=r"devices\.d\.driver: no driver named 'absent' is installed"):
        read(device("usb", POINTS, driver="absent"))
