"""Against a real SMTP server and a real webhook, on loopback."""

import email
import email.policy
import json
import logging
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller

from fluewatch_analytics.alarms import Alarm
from fluewatch_analytics.notifications import Notifier
from fluewatch_analytics.notifications.notifier import Courier
from fluewatch_analytics.store import MINUTE, Store
from tests.support.processes import free_port, wait_for
from tests.support.watching import T0, plant_with

TOKEN = "s3cret-t0ken"
COLD = Alarm(
    "a1", "b1", "acid_dew_point", "warning", T0, title="Stack gas near the dew point",
    message="Dew-point margin is 9.0 K.", action="Raise the firing rate.", announced=T0,
)  # fmt: skip
WORSE = replace(COLD, severity="critical", worst="critical", announced=T0 + MINUTE)


def ended(alarm):
    return replace(alarm, end=T0 + 5 * MINUTE, outcome="back to normal")


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), self.server.status
        self.server.tries += 1
        if status == 200:
            self.server.got.append(body)
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def hook():
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        server.got, server.status, server.tries = [], 200, 0
        server.url = f"json://127.0.0.1:{server.server_port}/{TOKEN}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


class Mailbox:
    def __init__(self):
        self.got, self.port = [], free_port()
        self.url = f"mailto://127.0.0.1:{self.port}?smtp=127.0.0.1&from=fw@example.com&to=shift@example.com"
        self.server = Controller(self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=30)

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.got.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def mailbox():
    box = Mailbox()
    box.server.start()
    yield box
    box.server.stop()


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path, create=True) as opened:
        yield opened


def plant_for(url, settings="", boiler=""):
    return plant_with(boiler, f'[boilers.b2]\nfuel = "diesel"\n[notify.shift]\nurl = "{url}"\n{settings}')


def deliver(store, courier, *alarms, minute=0, fresh=True):
    store.put_alarms(alarms, fresh)
    courier.turn(store, T0 + minute * MINUTE)


def titles(hook):
    return [message["title"].removeprefix("works: ").split(":")[0] for message in hook.got]


def test_an_alarm_is_sent_when_raised_when_worse_and_when_ended(store, hook):
    courier = Courier(plant_for(hook.url), "shift")
    seen = replace(COLD, acknowledged_by="Anna")
    for minute, alarm in enumerate([COLD, seen, WORSE, replace(WORSE, severity="warning"), ended(WORSE)]):
        deliver(store, courier, alarm, minute=minute)
    assert titles(hook) == ["WARNING", "CRITICAL", "Ended"]
    assert [message["type"] for message in hook.got] == ["warning", "failure", "success"]
    assert hook.got[0]["message"].splitlines() == [
        "WARNING: Stack gas near the dew point on b1",
        "acid_dew_point, since 2025-01-01 00:00:00 UTC.",
        "At 00:00: Dew-point margin is 9.0 K.",
        "What to do: Raise the firing rate.",
    ]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ('severity = "critical"', ["CRITICAL", "Ended"]),
        ("ended = false", ["WARNING", "CRITICAL"]),
        ('boilers = "b2"', []),
    ],
)
def test_a_target_gets_only_what_is_routed_to_it(store, hook, settings, expected):
    courier = Courier(plant_for(hook.url, settings), "shift")
    for alarm in (COLD, WORSE, ended(WORSE)):
        deliver(store, courier, alarm)
    assert titles(hook) == expected


def test_reminders_go_on_through_a_restart_until_it_is_acknowledged(store, hook):
    plant = plant_for(hook.url, 'remind = "30 min"')
    for minute, alarm in [(0, COLD), (29, COLD), (30, COLD), (59, COLD), (60, COLD)]:
        deliver(store, Courier(plant, "shift"), alarm, minute=minute)
    deliver(store, Courier(plant, "shift"), replace(COLD, acknowledged_by="Anna"), minute=200)
    assert titles(hook) == ["WARNING", *["WARNING, still unacknowledged"] * 2]


def test_a_shelved_alarm_is_quiet_until_it_leaves_the_shelf(store, hook):
    courier = Courier(plant_for(hook.url), "shift")
    deliver(store, courier, replace(COLD, shelved_until=T0 + 500 * MINUTE))
    deliver(store, courier, minute=400)
    assert hook.got == []
    deliver(store, courier, replace(COLD, announced=T0 + 500 * MINUTE), minute=500)
    assert titles(hook) == ["WARNING"]


def test_old_and_imported_alarms_send_nothing(store, hook):
    courier = Courier(plant_for(hook.url), "shift")
    deliver(store, courier, ended(COLD), minute=10)  # over before the target was added
    deliver(store, courier, replace(WORSE, id="imported"), minute=11, fresh=False)
    deliver(store, courier, minute=500)
    assert hook.tries == 0


def test_what_came_and_went_in_an_outage_is_sent_once_after_it_and_a_restart(store, hook, caplog):
    caplog.set_level(logging.DEBUG)
    plant, hook.status = plant_for(hook.url), 503
    courier = Courier(plant, "shift")
    deliver(store, courier, COLD)
    deliver(store, courier)
    assert (hook.tries, courier.pending) == (1, 1)
    deliver(store, courier, ended(WORSE), replace(COLD, id="a2", name="co_high", title="High CO"), minute=5)
    assert (hook.tries, courier.last_error) == (2, "the server answered with HTTP status 503")
    hook.status = 200
    for minute in (10, 11):
        deliver(store, Courier(plant, "shift"), minute=minute)
    [message] = hook.got
    assert message["title"] == "works: WARNING: High CO on b1 (and 1 more)"
    assert "CRITICAL, now ended: Stack gas near the dew point" in message["message"]
    assert caplog.text.count("will be tried again") == 1
    assert TOKEN not in caplog.text + json.dumps(store.documents.all("notified", ""))


def test_one_cause_on_many_boilers_is_one_message(store, hook):
    deliver(store, Courier(plant_for(hook.url), "shift"), COLD, replace(COLD, id="a2", boiler="b2"))
    [message] = hook.got
    assert message["title"].endswith("on b1, b2")
    assert message["message"].count("What to do") == 1


def test_mail_waits_for_its_server_and_keeps_users_text_as_text(store):
    box = Mailbox()
    label = 'label = "<script>หม้อ</script>\\r\\nBcc: other@example.com"'
    courier = Courier(plant_for(f"{box.url}&format=html", boiler=label), "shift")
    deliver(store, courier, COLD)
    assert courier.last_error == "cannot connect or log in to the server"
    box.server.start()
    try:
        deliver(store, courier, minute=1)
    finally:
        box.server.stop()
    [mail] = box.got
    assert (mail["Subject"], mail["Bcc"]) == ("works: WARNING: Stack gas near the dew point on b1", None)
    assert "&lt;script&gt;หม้อ" in mail.get_body("html").get_content()
    assert "<script>หม้อ</script>" in mail.get_body("plain").get_content()


def test_a_dead_target_delays_no_other(store, hook, mailbox, tmp_path):
    hook.status = 500
    notifier = Notifier(plant_for(hook.url, f'[notify.mail]\nurl = "{mailbox.url}"'), tmp_path)
    store.put_alarms([COLD])
    notifier.start()
    try:
        wait_for(lambda: notifier.health()["mail"]["sent"] and notifier.health()["shift"]["failures"])
    finally:
        notifier.stop()
    assert (len(mailbox.got), notifier.health()["shift"]["pending"]) == (1, 1)


def plant_file(tmp_path, **urls):
    targets = "".join(f'[notify.{name}]\nurl = "{url}"\n' for name, url in urls.items())
    path = tmp_path / "plant.toml"
    path.write_text(f'[site]\nname = "works"\n[boilers.b1]\nfuel = "diesel"\n{targets}')
    return path


def test_notify_test_tries_every_target_and_says_which_failed(
    fluewatch, hook, mailbox, tmp_path, monkeypatch
):
    monkeypatch.setenv("HOOK", hook.url)
    path = plant_file(tmp_path, hook="${HOOK}", mail=mailbox.url)
    assert fluewatch("notify-test", path) == (0, "hook (JSON): sent.\nmail (E-Mail): sent.\n", "")
    assert hook.got[0]["title"] == mailbox.got[0]["Subject"] == "works: test message"
    hook.status = 403
    outcome = fluewatch("notify-test", path, "--target", "hook", "--json")
    [target] = json.loads(outcome.out)["targets"]
    assert (outcome.status, target["sent"]) == (1, False)
    assert target["error"] == "the server answered with HTTP status 403"


@pytest.mark.parametrize(
    ("urls", "said"),
    [
        ({}, "has no notification target"),
        ({"x": f"nosuch://user:{TOKEN}@127.0.0.1"}, "notify.x.url: apprise cannot use this address"),
        ({"x": f"http://127.0.0.1/{TOKEN}"}, "write json:// in place of http://"),
        ({"x": "${FLUEWATCH_UNSET}"}, "FLUEWATCH_UNSET is not set"),
    ],
)
def test_notify_test_names_a_bad_setting_and_never_the_secret(fluewatch, tmp_path, caplog, urls, said):
    outcome = fluewatch("notify-test", plant_file(tmp_path, **urls))
    assert outcome.status == 2
    assert said in outcome.err
    assert TOKEN not in outcome.out + outcome.err + caplog.text
