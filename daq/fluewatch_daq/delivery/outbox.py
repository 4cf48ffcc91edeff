"""Gives each batch a place: the journal on disk, a new one after damage, or memory while the disk fails."""

import logging
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path

from fluewatch.messages import Ack
from fluewatch_daq.delivery.clock import Clock
from fluewatch_daq.delivery.incidents import Incidents
from fluewatch_daq.delivery.journal import Batch, Journal, is_damage
from fluewatch_daq.delivery.sender import Outlet, Sender

_MEMORY_BYTES = 8e6
# Even deleting takes space, so a journal that filled the disk to the brim could never be emptied.
_RESERVE_BYTES = 8e6
_RETRY_S = 5.0
_AT_A_TIME = 200

_log = logging.getLogger(__name__)


class Outbox:
    """Not thread-safe. No trouble with the disk gets out of it, except a journal of a newer format."""

    def __init__(
        self, path: Path, max_size: float, link: Outlet, topic_of: Callable[[str], str], clock: Clock
    ) -> None:
        self.incidents = Incidents()
        self._path = path
        self._max_size = max_size
        self._clock = clock
        self._sender_for = partial(
            Sender, link=link, topic_of=topic_of, clock=clock, incidents=self.incidents
        )
        self._disk: Sender | None = None
        self._memory: Sender | None = None
        self._disk_error: str | None = None
        self._retry_at = 0.0
        self._first_opening = True
        self._may_hold_undated = True
        self.size = 0
        self._open()
        if not (self._disk or self._disk_error):
            self._open()  # a new one, in place of a damaged one

    @property
    def backlog(self) -> int:
        return sum(sender.journal.backlog for sender in self._senders())

    def problems(self) -> list[tuple[str, str]]:
        problems = self.incidents.problems()
        if self._disk_error:
            problems.append(("disk", self._disk_words()))
        return problems

    def _disk_words(self) -> str:
        return (
            f"The journal cannot be written: {self._disk_error}. Polls wait in memory, and a restart "
            "would lose them. Free some space, or check the collector's disk."
        )

    def _senders(self) -> list[Sender]:
        return [sender for sender in (self._disk, self._memory) if sender]

    @contextmanager
    def _surviving_the_disk(self) -> Iterator[None]:
        try:
            yield
        # SQLite quotes a garbled schema in its error, which Python then fails to decode.
        except (sqlite3.Error, UnicodeDecodeError) as error:
            if is_damage(error):
                self._set_file_aside(error)
            else:
                self._disk_failed(str(error))
        except OSError as error:
            self._disk_failed(error.strerror or str(error))

    def _disk_failed(self, reason: str) -> None:
        known, self._disk_error = self._disk_error, reason
        self._retry_at = self._clock.monotonic() + _RETRY_S
        if not known:
            _log.warning(self._disk_words())

    def _set_file_aside(self, error: Exception) -> None:
        if self._disk:
            with suppress(sqlite3.Error):
                self._disk.journal.close()
        self._disk = None
        names = (self._path.with_suffix(f".damaged-{n}") for n in count(1))
        aside = next(name for name in names if not name.exists())
        try:
            with suppress(FileNotFoundError):
                Path(f"{self._path}-wal").rename(f"{aside}-wal")
            self._path.rename(aside)
        except OSError as refusal:
            self._disk_failed(refusal.strerror or str(refusal))
        else:
            _log.warning("%s is damaged (%.80a), and is now %s.", self._path, str(error), aside.name)
            self.incidents.count("damaged_files")

    def _open(self) -> None:
        with self._surviving_the_disk():
            self._disk = self._sender_for(journal := Journal(self._path))
            self.incidents.unsaved = bool(self.incidents.totals)
            if self._first_opening:
                self._first_opening = False
                self.incidents.add_saved(journal.fact("incidents"))
                self.incidents.count("stranded", journal.strand_undated(self._clock.boot))
                # What never got through has another chance, now that someone may have mended the cause.
                for boiler, number in journal.readmit(None, bytes, limit=-1):
                    self._disk.queue(boiler, number)

    def _write(self, batches: Sequence[Batch]) -> list[tuple[int, Batch]] | None:
        """None if the disk does not take them."""
        if self._clock.monotonic() < self._retry_at:
            return None
        if not self._disk:
            self._open()
        with self._surviving_the_disk():
            if shutil.disk_usage(self._path.parent).free < _RESERVE_BYTES:
                self._disk_failed("the disk is full")
            elif self._disk:
                numbered = self._disk.journal.add(batches)
                if self._disk_error:
                    _log.info("The journal can be written again.")
                self._disk_error = None
                return numbered
        return None

    def put(self, batches: Sequence[Batch]) -> None:
        """Journal these, then send them."""
        self._may_hold_undated |= any(batch.boot for batch in batches)
        numbered = self._write(batches)
        if numbered is not None and self._disk:
            with self._surviving_the_disk():
                self._disk.send_new(numbered)
                self.incidents.count("dropped", self._disk.journal.trim(self._max_size))
                self._save_incidents()
        else:
            self._memory = self._memory or self._sender_for(Journal(None))
            self._memory.send_new(self._memory.journal.add(batches))
            self.incidents.count("overflowed", self._memory.journal.trim(_MEMORY_BYTES))

    def tend(self, acks: Sequence[tuple[str, Ack]]) -> bool:
        """Act on acks, and move the backlog on. True if there is more to do very soon."""
        busy = self._date_polls()
        for sender in self._senders():
            with self._surviving_the_disk():
                sender.take_acks(acks)
                busy |= sender.send_backlog()
        if acks:
            self.incidents.worker_heard(self._clock.monotonic())
        if self._disk and not self._disk_error:
            with self._surviving_the_disk():
                self.size = self._disk.journal.size
                self._save_incidents()
            busy |= self._move_to_disk()
        return busy

    def _save_incidents(self) -> None:
        if self._disk and self.incidents.unsaved:
            self._disk.journal.set_fact("incidents", self.incidents.dump())
            self.incidents.unsaved = False

    def _date_polls(self) -> bool:
        if not (self._may_hold_undated and self._clock.is_set):
            return False
        dated = 0
        for sender in self._senders():
            with self._surviving_the_disk():
                for boiler, number in sender.journal.readmit(self._clock.boot, self._clock.date, _AT_A_TIME):
                    sender.queue(boiler, number)
                    dated += 1
        self._may_hold_undated = bool(dated or self._disk_error)
        return dated > 0

    def _move_to_disk(self) -> bool:
        """Move some of what waits in memory. True if any was moved."""
        if not self._memory:
            return False
        batches, last_id = self._memory.journal.oldest(_AT_A_TIME)
        if not batches:
            self._memory.journal.close()
            self._memory = None
            return False
        numbered = self._write(batches)
        if numbered is None or not self._disk:
            return False
        self._memory.journal.remove_through(last_id)
        for number, batch in numbered:
            self._disk.queue(batch.boiler, number)
        return True

    def close(self) -> None:
        self._retry_at = 0.0
        while self._move_to_disk():
            pass
        if self._memory:
            unsure = self._memory.journal.backlog
            _log.warning("The disk has not taken %d messages, which may not have been delivered.", unsure)
        for sender in self._senders():
            with suppress(sqlite3.Error):
                sender.journal.close()
