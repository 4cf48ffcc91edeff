import psutil
import pytest

from fluewatch import mqtt
from fluewatch.errors import InputError
from fluewatch.mqtt import broker_settings
from tests.support.brokers import Embedded, Listener, Mosquitto
from tests.support.polls import bare_plant
from tests.support.processes import wait_for


def echoes(link, payload):
    """Whether a link that is subscribed to `echo` hears itself."""
    link.publish("echo", payload)
    return payload in link.payloads("echo")


@pytest.mark.parametrize("kind", [Mosquitto, Embedded])
def test_fault_17_the_subscription_is_made_again_after_the_broker_is_killed(tmp_path, kind, caplog):
    with kind(tmp_path) as broker, Listener(broker.settings(), "echo") as link:
        handles = psutil.Process().num_fds()
        broker.kill()
        wait_for(lambda: link.error == "Connection refused")
        assert not link.publish("echo", b"lost")
        broker.start()
        wait_for(lambda: echoes(link, b"back"))
        assert b"lost" not in link.payloads("echo")
        assert psutil.Process().num_fds() <= handles
    assert caplog.text.count("Connection refused") == 1


def test_fault_17_a_subscription_lost_in_silence_is_made_again(tmp_path, monkeypatch):
    with Mosquitto(tmp_path) as broker, Listener(broker.settings(timeout="60 s"), "echo") as link:
        link._connection.client.unsubscribe("echo")
        link.publish("echo", b"unheard")
        wait_for(lambda: not link.unconfirmed)
        monkeypatch.setattr(mqtt, "_RESUBSCRIBE_S", 0.1)
        wait_for(lambda: echoes(link, b"heard"))
        assert (link.connections, b"unheard" in link.payloads("echo")) == (1, False)


def test_fault_17_an_exception_on_the_mqtt_thread_costs_a_reconnection_only(tmp_path, caplog):
    class Failing(list):
        def append(self, message):
            raise ZeroDivisionError

    with Mosquitto(tmp_path) as broker, Listener(broker.settings(), "echo") as link:
        link.received = Failing()
        wait_for(lambda: link.publish("echo", b"fatal") and link.connections > 1)
        link.received = []
        wait_for(lambda: echoes(link, b"well"))
    assert "unexpected ZeroDivisionError" in caplog.text


def test_the_embedded_broker_listens_on_loopback_alone_and_wants_its_password(tmp_path):
    with Embedded(tmp_path) as broker:
        sockets = psutil.Process(broker.process.pid).net_connections()
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        link = Listener(broker.settings(password="mistyped"))
        link.start()
        wait_for(lambda: "refused us" in (link.error or ""))
        link.stop()


def test_a_part_alone_says_that_it_needs_a_broker():
    with pytest.raises(InputError, match=r"no \[mqtt\] table.*fluewatch run"):
        broker_settings(bare_plant(None))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"url": "127.0.0.1:1883"}, "mqtt.url: is not an address"),
        ({"url": "http://broker"}, "mqtt.url: is not an address"),
        ({"url": "mqtt://broker:port"}, "mqtt.url: is not an address"),
        ({"url": "mqtt://a..b"}, "mqtt.url: is not an address"),
        ({"url": "mqtt://me:hunter2@broker"}, "mqtt.url: holds a user name"),
        ({"url": "mqtt://broker", "ca": "ca.pem"}, "mqtt.ca: .*mqtts://"),
        ({"url": "mqtts://broker", "key": "key.pem"}, "mqtt.key: needs cert"),
        ({"url": "mqtt://broker", "password": "hunter2"}, "mqtt.password: needs username"),
    ],
)
def test_a_wrong_mqtt_table_is_named_without_its_password(table, words):
    with pytest.raises(InputError, match=words) as refused:
        bare_plant(table)
    assert "hunter2" not in str(refused.value)


def test_the_port_goes_by_the_scheme():
    assert bare_plant({"url": "mqtts://broker"}).mqtt.address == ("broker", 8883)
    assert bare_plant({"url": "mqtt://[::1]/"}).mqtt.address == ("::1", 1883)
