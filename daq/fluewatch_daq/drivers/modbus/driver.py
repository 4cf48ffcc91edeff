"""Reads one Modbus device by its plan, and mends the plan where the device refuses it."""

import time
from typing import NamedTuple

from fluewatch.plant.instruments.instrument import Instrument
from fluewatch.signals import Quality
from fluewatch_daq.drivers.interface import Failure, Raw
from fluewatch_daq.drivers.line import NoReplyError
from fluewatch_daq.drivers.modbus.blocks import Unpacker, unpacker
from fluewatch_daq.drivers.modbus.master import Master, Question, RefusedError
from fluewatch_daq.drivers.modbus.planner import Request, plan

_SPLIT_ON = (2, 3)  # no such address; too long a request
_SPLITS_LAST = 600.0  # s. A device may have refused everything only while it was starting.


class _Block(NamedTuple):
    question: Question
    unpack: Unpacker


class ModbusDriver:
    def __init__(self, instrument: Instrument, master: Master) -> None:
        self._settings, self._master = instrument.settings, master
        self._planned = [self._block(request) for request in plan(instrument)]
        self._blocks = self._planned
        self._split_at: float | None = None

    def _block(self, request: Request) -> _Block:
        settings = self._settings
        question = Question(self._master.link, settings.unit_id, request, settings.timeout, settings.gap)
        return _Block(question, unpacker(request))

    def read(self) -> Raw:
        if self._split_at is not None and time.monotonic() > self._split_at + _SPLITS_LAST:
            self._blocks, self._split_at = self._planned, None
        raw: Raw = {}
        waiting, asked = list(self._blocks), []
        while waiting:
            block = waiting.pop(0)
            request = block.question.request
            try:
                raw.update(block.unpack(self._master.ask(block.question)))
            except NoReplyError as error:
                failure = Failure(Quality.NO_REPLY, str(error))
            except RefusedError as error:
                if error.code in _SPLIT_ON and (halves := request.halves()):
                    waiting[:0] = map(self._block, halves)
                    self._split_at = time.monotonic()
                    continue
                failure = error.failure
            else:
                asked.append(block)
                continue
            raw.update(dict.fromkeys(request.cells, failure))
            if failure.quality == Quality.NO_REPLY:
                # One timeout is enough for a poll. The request goes last, in case it alone is ignored.
                raw.update((cell, failure) for other in waiting for cell in other.question.request.cells)
                asked += waiting
                waiting = []
            asked.append(block)
        self._blocks = asked
        return raw

    def ready_at(self) -> float:
        return self._master.line.ready_at(self._settings.unit_id)

    def close(self) -> None:
        self._master.line.port.close()
