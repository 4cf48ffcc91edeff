"""The shipped Mosquitto files, run by their own start script, with only folders and ports changed."""

import getpass
import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import trustme
import yaml
from cryptography.hazmat.primitives import serialization

from fluewatch import topics
from fluewatch.errors import InputError
from fluewatch.plant.mqtt import Mqtt
from tests.support.brokers import Listener
from tests.support.processes import Process, free_port, listening, need, wait_for

DEPLOY = Path(__file__).parents[2] / "deploy"
PASSWORDS = {"MQTT_WORKER_PASSWORD": "worker-secret", "MQTT_MAIN_PASSWORD": "main-secret"}
WORKER = {"username": "fluewatch.worker", "password": "worker-secret"}
MAIN = {"username": "main", "password": "main-secret"}


@contextmanager
def shipped_broker(folder, client_certificates=False):
    broker = SimpleNamespace(plain=free_port(), tls=free_port(), authority=trustme.CA(), ca=folder / "ca.pem")
    for name in ("config", "certs", "data"):
        (folder / name).mkdir()
    for file in (DEPLOY / "mosquitto").iterdir():
        text = file.read_text().replace("/mosquitto/", f"{folder}/")
        text = text.replace("listener 1883", f"user {getpass.getuser()}\nlistener {broker.plain} 127.0.0.1")
        text = text.replace("listener 8883", f"listener {broker.tls} 127.0.0.1")
        (folder / "config" / file.name).write_text(text)
    broker.authority.cert_pem.write_to_path(broker.ca)
    own = broker.authority.issue_cert("localhost")
    own.cert_chain_pems[0].write_to_path(folder / "certs/server.pem")
    own.private_key_pem.write_to_path(folder / "certs/server.key")
    if client_certificates:
        broker.authority.cert_pem.write_to_path(folder / "certs/clients-ca.pem")
    users = folder / "data/passwords"
    subprocess.run([need("mosquitto_passwd"), "-b", "-c", users, "fluewatch.viewer", "look"], check=True)
    path = f"{Path(need('mosquitto')).parent}:{os.environ['PATH']}"
    process = Process(["sh", folder / "config/start"], folder / "log", env={"PATH": path, **PASSWORDS})
    try:
        wait_for(lambda: listening(broker.tls) or process.poll() is not None, "Mosquitto")
        assert process.poll() is None, process.output
        yield broker
    finally:
        process.end()


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with shipped_broker(tmp_path_factory.mktemp("mosquitto")) as broker:
        yield broker


def secure(broker, **keys):
    return Mqtt.model_validate({"url": f"mqtts://localhost:{broker.tls}", "ca": broker.ca, **keys})


def refusal(settings):
    link = Listener(settings)
    link.start()
    try:
        wait_for(lambda: link.error or link.connections)
        assert link.connections == 0
        return link.error
    finally:
        link.stop()


def heard(sender, receiver, tried, last):
    """The topics that get from one to the other. `last` is one that does, and marks the end."""
    for topic in [*tried, last]:
        assert sender.publish(topic, b"{}")
    wait_for(lambda: receiver.payloads(last))
    got, receiver.received = [topic for topic, _ in receiver.received], []
    return got[:-1]


def test_a_collector_publishes_and_hears_only_its_own_topics(broker):
    mine = [topics.readings("s", "b1", "main"), topics.status("s", "main")]
    others = [topics.readings("s", "b1", "annex"), topics.status("s", "annex")]
    workers = [topics.ack("s", "b1", "main"), topics.results("s", "b1"), topics.alarms("s", "b1")]
    with Listener(secure(broker, **MAIN), "#") as main, Listener(secure(broker, **WORKER), "#") as worker:
        assert heard(main, worker, others + workers + mine, topics.readings("s", "end", "main")) == mine
        for_others = [topics.ack("s", "b1", "annex"), *mine]
        assert heard(worker, main, for_others + workers, topics.ack("s", "end", "main")) == workers[:1]


def test_a_viewer_hears_the_workers_results_and_not_a_collectors(broker):
    with (
        Listener(secure(broker, username="fluewatch.viewer", password="look"), "#") as viewer,
        Listener(secure(broker, **MAIN)) as main,
        Listener(secure(broker, **WORKER)) as worker,
    ):
        published = [topics.results("s", "b1"), topics.alarms("s", "b1")]
        assert heard(main, viewer, published, topics.status("s", "main")) == []
        assert heard(worker, viewer, published, topics.results("s", "end")) == published


@pytest.mark.parametrize("login", [{}, MAIN | {"password": "mistyped-secret"}], ids=["anonymous", "mistyped"])
def test_a_login_that_fails_says_what_to_check_and_not_the_password(broker, login, caplog):
    assert "Check mqtt.username and mqtt.password" in refusal(secure(broker, **login))
    assert "refused us" in caplog.text
    assert "secret" not in caplog.text + repr(secure(broker, **login))


def test_a_password_comes_from_a_file_and_a_user_name_from_the_environment(broker, tmp_path, monkeypatch):
    (tmp_path / "password").write_text("main-secret\r\n")
    settings = secure(broker, username="${WHO}", password=f"${{file:{tmp_path}/password}}")
    with pytest.raises(InputError, match=r"mqtt\.username: the environment variable WHO is not set"):
        Listener(settings)
    monkeypatch.setenv("WHO", "main")
    with Listener(settings) as link:
        assert link.connections == 1


def test_a_certificate_for_another_host_name_is_refused(broker):
    assert "mismatch" in refusal(secure(broker, url=f"mqtts://127.0.0.1:{broker.tls}", **MAIN))


def test_a_certificate_from_an_unknown_authority_is_refused(broker):
    assert "not trusted" in refusal(secure(broker, ca=None, **MAIN))


def test_tls_never_falls_back_to_plain_text(broker):
    with Listener(Mqtt.model_validate({"url": f"mqtt://localhost:{broker.plain}", **MAIN})):
        assert refusal(secure(broker, url=f"mqtts://localhost:{broker.plain}", **MAIN))


def test_plain_text_on_the_tls_port_is_told_so(broker):
    assert "mqtts://" in refusal(Mqtt.model_validate({"url": f"mqtt://localhost:{broker.tls}", **MAIN}))


def test_a_client_certificate_stands_for_the_collectors_name(tmp_path):
    def holding(authority):
        issued = authority.issue_cert("gateway.example", common_name="annex")
        issued.private_key_and_cert_chain_pem.write_to_path(tmp_path / "annex.pem")
        return secure(broker, cert=tmp_path / "annex.pem")

    with shipped_broker(tmp_path, client_certificates=True) as broker:
        assert "mqtt.cert" in refusal(secure(broker, **MAIN))
        assert "mqtt.cert" in refusal(holding(trustme.CA()))
        inside = Mqtt.model_validate({"url": f"mqtt://127.0.0.1:{broker.plain}", **WORKER})
        with Listener(holding(broker.authority)) as annex, Listener(inside, "#") as worker:
            assert heard(annex, worker, [topics.status("s", "main")], topics.status("s", "annex")) == []


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"ca": "missing.pem"}, "mqtt.ca: cannot read"),
        ({"ca": "junk.pem"}, "mqtt.ca: .* holds no certificate"),
        ({"cert": "cert.pem", "key": "junk.pem"}, "mqtt.cert: .* matching pair"),
        ({"cert": "cert.pem", "key": "locked.pem"}, "mqtt.key: has a passphrase"),
    ],
)
def test_an_unusable_certificate_file_is_named_at_the_start(tmp_path, files, words):
    issued = trustme.CA().issue_cert("gateway.example")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    (tmp_path / "locked.pem").write_bytes(
        key.private_bytes(*form, serialization.BestAvailableEncryption(b"x"))
    )
    (tmp_path / "junk.pem").write_text("junk")
    paths = {key: tmp_path / name for key, name in files.items()}
    with pytest.raises(InputError, match=words):
        Listener(Mqtt.model_validate({"url": "mqtts://localhost", **paths}))


def test_the_stacks_health_check_passes_only_with_a_good_login(broker):
    need("mosquitto_sub")
    check = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]["mosquitto"]["healthcheck"]
    command = re.sub(r"\b1883\b", str(broker.plain), check["test"][1]).replace("$$", "$")
    for password, status in ("worker-secret", 0), ("mistyped", 5):
        environment = os.environ | {"MQTT_WORKER_PASSWORD": password}
        assert subprocess.run(command, shell=True, env=environment, capture_output=True).returncode == status
