"""A unit that answers every request, in order, long after its timeout. The clock is simulated."""

from contextlib import suppress
from random import Random
from types import SimpleNamespace

from fluewatch_daq.drivers import line as line_module
from fluewatch_daq.drivers.line import Line, NoReplyError

TIMEOUT = 0.5


class SlowWire:
    """Stands for the clock and the port. Each reply is the question that it answers."""

    is_open = True
    link = SimpleNamespace(is_serial=True)

    def __init__(self, delay):
        self.delay, self.now, self.coming = delay, 0.0, []

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        self.coming = [(at, reply) for at, reply in self.coming if at > self.now]

    def settle(self, quiet, patience):
        give_up = self.now + quiet + patience
        while self.coming and self.coming[0][0] < min(self.now + quiet, give_up):
            self.now = self.coming.pop(0)[0]
        self.sleep(min(quiet, give_up - self.now))

    def exchange(self, question):
        self.coming = sorted([*self.coming, (self.now + self.delay, question)])
        if self.coming[0][0] > self.now + TIMEOUT:
            self.now += TIMEOUT
            raise NoReplyError
        self.now, reply = self.coming.pop(0)
        return reply


def answers(line, wire, count):
    found, chance = [], Random(wire.delay)
    for question in range(count):
        wire.sleep(chance.uniform(0, 2))  # the turns of other units
        with suppress(NoReplyError):
            found.append((question, line.ask(1, TIMEOUT, lambda q=question: wire.exchange(q))))
    return found


def test_fault_02_a_unit_that_is_always_late_gives_no_answer_until_it_is_prompt(monkeypatch):
    for hundredths in range(53, 2000, 7):
        wire = SlowWire(hundredths / 100)
        monkeypatch.setattr(line_module, "time", wire)
        line = Line(wire)
        assert answers(line, wire, 60) == [], wire.delay
        wire.sleep(wire.delay)
        wire.delay = 0.02
        assert answers(line, wire, 3) == [(0, 0), (1, 1), (2, 2)]
