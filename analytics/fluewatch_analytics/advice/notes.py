"""Operators' notes on the trends, such as "tubes cleaned". One may reset the clean baseline."""

from typing import NamedTuple
from uuid import uuid4

from fluewatch.errors import InputError
from fluewatch_analytics.store import Store

_KIND = "note"


class Note(NamedTuple):
    id: str
    boiler: str
    time: int
    """UTC milliseconds."""
    text: str
    author: str
    resets_baseline: bool


def read_notes(store: Store, boiler: str) -> list[Note]:
    """In order of time."""
    notes = [Note(key, boiler, **body) for key, body in store.documents.all(_KIND, boiler).items()]
    return sorted(notes, key=lambda note: note.time)


def add_note(store: Store, boiler: str, time: int, text: str, author: str, resets_baseline: bool) -> Note:
    text, author = text.strip(), author.strip()
    if not 0 < len(text) <= 2000 or len(author) > 100:
        raise InputError("Give a note of up to 2000 characters, and a name of up to 100.")
    note = Note(uuid4().hex, boiler, time, text, author, resets_baseline)
    body = {"time": time, "text": text, "author": author, "resets_baseline": resets_baseline}
    store.documents.put(_KIND, boiler, note.id, body)
    return note


def delete_note(store: Store, boiler: str, note_id: str) -> bool:
    """Remove a note, and say whether there was one."""
    return store.documents.delete(_KIND, boiler, note_id)
