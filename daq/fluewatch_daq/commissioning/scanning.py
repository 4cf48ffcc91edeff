"""Finds which unit ids answer on one link, and at which serial settings."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.plant.instruments.links import Link
from fluewatch.signals import Quality
from fluewatch_daq.drivers.line import NoReplyError
from fluewatch_daq.drivers.modbus.master import Master, Question, RefusedError
from fluewatch_daq.drivers.modbus.planner import Request
from fluewatch_daq.drivers.ports import PortError

BAUD_RATES = (9600, 19200, 38400, 4800, 115200, 57600, 2400, 1200)
"""The commonest first."""

_USUAL_IDS = (1, 2, 3, 4, 5, 10, 240, 247)


class Found(NamedTuple):
    link: Link
    unit_id: int
    answer: str


def parse_units(text: str) -> list[int]:
    """The ids in text such as "1-10,240"."""
    units: dict[int, None] = {}
    for part in text.replace(" ", "").split(","):
        first, dash, last = part.partition("-")
        ends = [
            int(end) if end.isdecimal() and len(end) < 4 else -1 for end in (first, last if dash else first)
        ]
        if not 0 <= ends[0] <= ends[1] <= 255:
            raise InputError(
                f"--units: {part!r} is not a unit id or a range of them. Write such as 1-10,240."
            )
        units |= dict.fromkeys(range(ends[0], ends[1] + 1))
    return list(units)


def scan(
    links: Sequence[Link],
    units: Sequence[int],
    request: Request,
    timeout: float,
    *,
    exhaustive: bool,
    progress: Callable[[Link, int, int, int], None],
) -> Iterator[Found]:
    """Try the units at each of one port's settings. `progress` gets the link, unit, tries made and in all.

    Devices on a line share their settings. So the usual ids are tried at every setting first, and unless
    the scan is exhaustive it keeps to the first setting at which anything answers.
    """
    usual = [unit for unit in units if unit in _USUAL_IDS]
    others = [unit for unit in units if unit not in _USUAL_IDS]
    waiting = [(link, batch) for batch in (usual, others) for link in links if batch]
    made, opened = 0, False
    while waiting:
        link, batch = waiting.pop(0)
        master = Master(link)
        try:
            for left, unit in zip(range(len(batch), 0, -1), batch, strict=True):
                progress(link, unit, made, made + left + sum(len(later) for _, later in waiting))
                made += 1
                answer = _answer(master, Question(link, unit, request, timeout))
                opened = True
                if answer:
                    waiting = [each for each in waiting if exhaustive or each[0] == link]
                    yield Found(link, unit, answer)
        except PortError:
            # A port that opened at other settings merely lacks these.
            if not opened or master.line.port.breaks or not link.is_serial:
                raise
        finally:
            master.line.port.close()


def _answer(master: Master, question: Question) -> str | None:
    """A refusal shows that a device is there as well as data does."""
    try:
        return master.ask(question).hex(" ", 2).upper()
    except NoReplyError:
        return None
    except RefusedError as error:
        return None if error.failure.quality == Quality.NO_REPLY else f"exception {error.code}"
