"""The outbox with a real journal. The network is a list and the clock a number, so that days take no time."""

import random
import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from fluewatch.errors import InputError
from fluewatch.messages import MAX_BYTES, Ack, decode_readings
from fluewatch_analytics.worker.ledger import Ledger
from fluewatch_daq.delivery import outbox as outbox_module
from fluewatch_daq.delivery.batching import pack
from fluewatch_daq.delivery.clock import Clock
from fluewatch_daq.delivery.incidents import HOLD_S
from fluewatch_daq.delivery.outbox import Outbox
from fluewatch_daq.delivery.sender import WINDOW
from tests.support.polls import counted, counts

NOON = 1_780_000_000


class Rig:
    """Plays the link and the worker. `passes` decides which messages get through."""

    def __init__(self, path):
        self.path = path
        self.now, self.booted = 100.0, NOON
        self.connected, self.unconfirmed = True, 0
        self.passes = lambda boiler, message: True
        self.sent, self.polls, self.ledgers, self.due = [], [], {}, set()
        self.served = 0
        self.outbox = None

    def open(self, max_size=1e9, boot="first"):
        if self.outbox:
            self.outbox.close()
        self.clock = Clock(lambda: self.booted + self.now, lambda: self.now, boot)
        self.outbox = Outbox(self.path, max_size, self, str, self.clock)
        return self

    def publish(self, boiler, payload):
        message = decode_readings(payload)
        self.sent.append(message)
        if self.passes(boiler, message):
            stream, number, lowest, _, sender = message.header
            ledger = self.ledgers.get((boiler, stream), Ledger())
            if not ledger.has(number):
                self.polls += message.polls
            self.ledgers[boiler, stream] = ledger.add(number, lowest, sender)
            self.due.add((boiler, stream))
        return True

    def poll(self, times=1, boiler="b1"):
        """Each a second after the last, in a message of its own."""
        batches = []
        for _ in range(times):
            self.now += 1
            self.served += 1
            batches += pack([(boiler, counted(self.served, self.clock.utc_ms()), self.now)], self.clock.boot)
        self.outbox.put(batches)

    def tend(self):
        due, self.due = [(*key, self.ledgers[key]) for key in self.due], set()
        self.outbox.tend(
            [
                (boiler, Ack(stream, its.acknowledged(), its.sender, its.earlier))
                for boiler, stream, its in due
            ]
        )

    def live(self, seconds, boiler="b1"):
        for _ in range(seconds):
            self.poll(boiler=boiler)
            self.tend()

    def offline(self, seconds, boiler="b1"):
        self.connected = False
        self.poll(seconds, boiler)
        self.connected = True

    def missing(self):
        got = counts(self.polls)
        assert len(got) == len(set(got)), "a poll came twice"
        return sorted(set(range(1, self.served + 1)) - set(got))

    def problem(self, name):
        return " ".join(words for kind, words in self.outbox.problems() if kind == name)


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path / "main.sqlite").open()
    yield rig
    rig.outbox.close()


@pytest.fixture
def disk(monkeypatch):
    space = SimpleNamespace(free=1e12)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: space)
    return space


def holds(message, value):
    return counts(message.polls) == [value]


def test_a_message_leaves_the_journal_only_when_acknowledged(rig):
    rig.poll(3)
    assert (len(rig.sent), rig.outbox.backlog) == (3, 3)
    rig.tend()
    assert rig.outbox.backlog == 0


def test_an_unacknowledged_message_goes_again_after_ten_seconds(rig):
    rig.passes = lambda boiler, message: not holds(message, 1)
    rig.live(10)
    rig.passes = lambda boiler, message: True
    assert [message.header.number for message in rig.sent] == list(range(1, 11))
    assert rig.sent[-1].header.lowest == 1
    rig.live(3)
    assert (rig.missing(), rig.outbox.backlog) == ([], 0)
    assert rig.sent[-1].header.lowest == 13


def test_the_stream_its_numbers_and_its_backlog_outlive_a_restart(rig):
    rig.live(3)
    rig.open().offline(2)
    rig.open().live(3)
    assert rig.missing() == []
    assert [ledger.stored for ledger in rig.ledgers.values()] == [((1, 8),)]


def test_new_messages_go_first_and_the_backlog_keeps_to_its_window(rig):
    rig.offline(3 * WINDOW)
    rig.live(1)
    assert holds(rig.sent[0], 3 * WINDOW + 1)
    for _ in range(50):
        rig.outbox.tend([])
    assert [message.header.number for message in rig.sent[1:]] == list(range(1, WINDOW + 1))
    rig.live(4)
    assert rig.missing() == []


def test_the_backlog_waits_while_a_slow_line_is_full(rig):
    rig.offline(50)
    rig.unconfirmed = 20
    rig.live(3)
    assert counts(rig.polls) == [51, 52, 53]


def test_a_boiler_with_no_worker_neither_floods_the_link_nor_holds_up_another(rig):
    rig.offline(500, "orphan")
    rig.offline(500)
    rig.passes = lambda boiler, message: boiler == "b1"
    rig.live(200)
    assert rig.missing() == list(range(1, 501))
    assert len(rig.sent) <= 700 + 200 / 10
    assert rig.outbox.problems() == []


def test_nothing_is_set_aside_however_long_the_worker_is_away(rig):
    rig.live(2)
    rig.passes = lambda boiler, message: False
    rig.live(300)
    rig.passes = lambda boiler, message: True
    rig.live(15)
    assert (rig.missing(), rig.outbox.problems()) == ([], [])


@pytest.mark.parametrize("seed", range(3))
def test_a_link_that_loses_a_fifth_of_the_messages_loses_no_poll(rig, seed):
    chance = random.Random(seed)
    rig.passes = lambda boiler, message: chance.random() > 0.2
    rig.live(200)
    rig.passes = lambda boiler, message: True
    rig.live(15)
    assert (rig.missing(), rig.outbox.backlog) == ([], 0)


def test_a_poison_message_is_set_aside_reported_and_tried_again_at_the_next_start(rig):
    rig.passes = lambda boiler, message: not holds(message, 5)
    rig.live(120)
    assert (rig.missing(), rig.outbox.backlog) == ([5], 0)
    assert rig.sent[-1].header.lowest == 120
    assert "set aside (1)" in rig.problem("set_aside")
    rig.passes = lambda boiler, message: True
    rig.open().live(2)
    assert rig.missing() == []


def test_a_message_that_makes_the_broker_hang_up_takes_no_other_aside_with_it(rig):
    hung_up_at = []

    def passes(boiler, message):
        if holds(message, 2):
            hung_up_at.append(rig.now)
        return rig.now not in hung_up_at

    rig.offline(15)
    rig.passes = passes
    rig.live(150)
    assert (rig.missing(), rig.outbox.backlog) == ([2], 0)


def test_an_ack_of_another_stream_removes_nothing(rig):
    rig.poll(2)
    rig.outbox.tend([("b1", Ack("another", [(1, 2)]))])
    assert rig.outbox.backlog == 2


@pytest.mark.parametrize("restarts", [0, 2])
@pytest.mark.parametrize("unheard", [0, 19, 20, 50], ids="{} polls before the worker hears".format)
@pytest.mark.parametrize("copied_after", [0, 2], ids="copied after {} polls".format)
def test_a_journal_restored_from_an_old_copy_does_not_pass_new_polls_off_as_stored(
    rig, tmp_path_factory, copied_after, unheard, restarts
):
    image = tmp_path_factory.mktemp("image")
    rig.live(copied_after)
    shutil.copytree(rig.path.parent, image, dirs_exist_ok=True)  # while it runs, and with its log
    rig.live(20)
    rig.outbox.close()
    shutil.copytree(image, rig.path.parent, dirs_exist_ok=True)
    rig.open().offline(unheard)
    for _ in range(restarts):
        rig.open()
    rig.live(15)
    assert set(counts(rig.polls)) == set(range(1, rig.served + 1))
    assert (len(rig.ledgers), rig.outbox.backlog) == (2, 0)
    rig.open().live(2)
    assert len(rig.ledgers) == 2


def test_an_ack_that_was_meant_for_an_earlier_start_removes_nothing(rig):
    rig.poll(2)
    rig.open().tend()
    assert rig.outbox.backlog == 2


def test_many_polls_at_once_are_split_into_messages_that_a_worker_takes():
    batches = pack([("b1", counted(n), 0) for n in range(5000)], "boot")
    assert sum(batch.polls for batch in batches) == 5000
    assert (
        sum(len(batch.body) for batch in batches) > MAX_BYTES > 2 * max(len(batch.body) for batch in batches)
    )


def test_a_journal_of_a_newer_format_is_refused_and_left_as_it_is(rig):
    rig.outbox.close()
    with closing(sqlite3.connect(rig.path)) as db:
        db.execute("PRAGMA user_version = 2")
    before = rig.path.read_bytes()
    with pytest.raises(InputError, match=r"main\.sqlite: a newer Fluewatch .*format 2"):
        rig.open()
    assert rig.path.read_bytes() == before


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda data: b"not a database" * 99, id="overwritten"),
        pytest.param(lambda data: data[: len(data) // 2], id="cut short"),
        pytest.param(lambda data: data[:4096] + bytes(len(data) - 4096), id="zeroed"),
        pytest.param(lambda data: data.replace(b"CREATE TABLE", b"CREATE \xffABLE"), id="garbled schema"),
        pytest.param(lambda data: data[:-8192] + b"\xff" * 8192, id="found while running"),
    ],
)
def test_fault_15_a_damaged_journal_is_set_aside_and_polls_flow(rig, spoil):
    rig.offline(600)
    rig.outbox.close()
    rig.path.write_bytes(spoil(rig.path.read_bytes()))
    rig.open().live(10)
    assert not set(rig.missing()) & set(range(601, 611))
    assert rig.path.with_suffix(".damaged-1").stat().st_size > 1000
    assert "damaged journal was set aside (1)" in rig.problem("damage")
    rig.open().offline(1)
    assert rig.outbox.backlog == 1
    assert rig.outbox.incidents.totals["damaged_files"] == 1


def test_fault_15_a_flipped_bit_costs_one_message_and_never_becomes_a_reading(rig):
    rig.offline(3)
    rig.outbox.close()
    with closing(sqlite3.connect(rig.path)) as db, db:
        body = bytearray(db.execute("SELECT body FROM messages WHERE number = 2").fetchone()[0])
        body[20] ^= 1
        db.execute("UPDATE messages SET body = ? WHERE number = 2", (body,))
    rig.open().live(3)
    assert (rig.missing(), rig.outbox.backlog) == ([2], 0)
    assert "checksum" in rig.problem("damage")


def test_fault_15_acknowledged_space_is_given_back(rig):
    rig.offline(3000)
    rig.outbox.close()
    assert rig.path.stat().st_size > 400_000
    rig.open().live(30)
    rig.outbox.close()
    assert rig.missing() == []
    assert rig.path.stat().st_size < 40_000


def test_fault_16_at_the_cap_the_oldest_go_and_are_counted(rig):
    rig.open(max_size=100_000)
    for _ in range(30):
        rig.offline(50)
    rig.open(max_size=100_000)
    assert rig.path.stat().st_size <= 100_000 + 4096
    rig.live(10)
    lost = rig.missing()
    assert 500 < len(lost) < 1200
    assert lost == list(range(1, len(lost) + 1))
    assert f"dropped ({len(lost):,})" in rig.problem("journal")
    assert rig.outbox.backlog == 0


def test_a_problem_stays_until_a_worker_has_been_there_to_tell_of_it(rig):
    rig.outbox.incidents.count("dropped", 7)
    rig.now += 10 * HOLD_S
    rig.live(1)
    assert rig.problem("journal")
    rig.now += HOLD_S
    rig.live(1)
    assert rig.open().outbox.problems() == []
    assert rig.outbox.incidents.totals["dropped"] == 7


def test_with_a_full_disk_polls_are_delivered_from_memory_and_the_backlog_drains(rig, disk):
    rig.offline(20)
    disk.free = 0
    rig.live(20)
    assert "the disk is full" in rig.problem("disk")
    assert (rig.missing(), rig.outbox.backlog) == ([], 0)
    disk.free = 1e12
    rig.live(6)
    assert (rig.missing(), rig.outbox.problems()) == ([], [])


def test_what_waited_in_memory_reaches_the_disk_once_there_is_room(rig, disk):
    disk.free = 0
    rig.offline(450)
    disk.free = 1e12
    rig.open()
    assert rig.outbox.backlog == 450
    rig.live(5)
    assert rig.missing() == []


def test_memory_has_a_cap_too(rig, disk, monkeypatch):
    monkeypatch.setattr(outbox_module, "_MEMORY_BYTES", 60_000)
    disk.free = 0
    for _ in range(10):
        rig.offline(50)
    rig.live(5)
    assert f"dropped ({len(rig.missing())})" in rig.problem("disk")


def test_a_journal_that_cannot_be_opened_is_reported_and_tried_again(tmp_path):
    (tmp_path / "main.sqlite").mkdir()
    rig = Rig(tmp_path / "main.sqlite").open()
    rig.live(3)
    assert "unable to open" in rig.problem("disk")
    rig.path.rmdir()
    rig.live(6)
    assert (rig.missing(), rig.outbox.problems()) == ([], [])
    rig.outbox.close()


def test_fault_20_polls_from_1970_wait_and_get_their_true_dates(rig):
    rig.booted = 0
    rig.open().live(3)
    rig.open().live(2)
    assert rig.sent == []
    rig.booted = NOON
    rig.live(3)
    assert sorted((poll.time, poll.values[0]) for poll in rig.polls) == [
        ((NOON + 100 + n) * 1000, n) for n in range(1, 9)
    ]


def test_fault_20_undated_polls_of_an_earlier_boot_are_kept_aside_and_reported_once(rig):
    rig.booted = 0
    rig.open().live(4)
    rig.booted = NOON
    rig.open(boot="second").live(2)
    rig.open(boot="third").live(2)
    assert rig.missing() == [1, 2, 3, 4]
    assert "kept aside (4)" in rig.problem("clock")
    rig.outbox.close()
    with closing(sqlite3.connect(rig.path)) as db:
        assert db.execute("SELECT sum(polls) FROM messages").fetchone() == (4,)
