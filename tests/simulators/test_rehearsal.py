import tomllib

import pytest

from fluewatch.errors import InputError
from fluewatch.plant import load_plant
from fluewatch_simulators.rehearsal import clear_way, rehearsal_copy, write_copy

PLANT = """
[site]
name = "works"
label = "โรงงาน \\"1\\""
simulated = SIMULATED

[mqtt]
url = "mqtts://broker.invalid"
username = "gateway"
password = "${file:secrets/mqtt}"
ca = "ca.pem"

[influxdb]
url = "http://influx.invalid:8086"
database = "plant"

[notify.shift]
url = "json://hooks.invalid/secret-token"

[web]
listen = "0.0.0.0:8470"
password = "hunter2-hunter2"

[[fuels.diesel.changes]]
from = 2026-03-01
price = "1 /L"

[boilers.b1]
fuel = "diesel"

[devices.own]
link = "modbus-tcp://plc.invalid"
profile = "own.toml"

[devices.custom]
link = "usb://analyzer"
driver = "installed"
points = { co2 = { field = "co2", unit = "%" } }
"""
PROFILE = 'title = "Own"\nchannels.o2 = { input = 0, type = "uint16", unit = "%", signal = "o2" }'
LINKS = {"own": "modbus-tcp://127.0.0.1:40000"}


def copy_of(folder, *, simulated):
    (folder / "plant.toml").write_text(PLANT.replace("SIMULATED", str(simulated).lower()), encoding="utf-8")
    (folder / "own.toml").write_text(PROFILE)
    (out := folder / "elsewhere" / "copy.toml").parent.mkdir()
    write_copy(rehearsal_copy(load_plant(folder / "plant.toml"), folder, LINKS), out)
    return out


def test_the_copy_of_a_real_plant_names_nothing_real(tmp_path):
    out = copy_of(tmp_path, simulated=False)
    copy, text = load_plant(out), out.read_text(encoding="utf-8")
    assert (copy.site.name, copy.site.simulated, copy.site.label) == ("works-simulated", True, 'โรงงาน "1"')
    assert (copy.mqtt, copy.influxdb, copy.notify, copy.web.listen) == (None, None, {}, "127.0.0.1:8470")
    assert {name: device.link for name, device in copy.devices.items()} == LINKS
    assert not [word for word in (".invalid", "usb:", "hunter2", "secret") if word in text]
    assert tomllib.loads(text)["fuels"] == tomllib.loads(PLANT.replace("SIMULATED", "true"))["fuels"]


def test_a_plant_that_is_itself_simulated_keeps_its_services_and_their_files(tmp_path):
    (tmp_path / "secrets").mkdir()
    (tmp_path / "secrets" / "mqtt").write_text("word")
    copy = load_plant(copy_of(tmp_path, simulated=True))
    assert (copy.site.name, copy.influxdb.database, list(copy.notify)) == ("works", "plant", ["shift"])
    assert (copy.mqtt.ca, copy.mqtt.password.reveal("mqtt.password")) == (tmp_path / "ca.pem", "word")


def test_only_an_earlier_copy_is_replaced(tmp_path):
    out = copy_of(tmp_path, simulated=False)
    clear_way(out)
    assert list(out.parent.iterdir()) == []
    with pytest.raises(InputError, match="did not write it"):
        clear_way(tmp_path / "plant.toml")
    assert (tmp_path / "plant.toml").exists()
