"""Operators' notes on a boiler's history."""

from fastapi import APIRouter, HTTPException
from pydantic import Field

from fluewatch.errors import InputError
from fluewatch_analytics.advice.notes import Note, add_note, delete_note, read_notes
from fluewatch_analytics.store import MINUTE
from fluewatch_app.web.api.shapes import Answer, Signed, Time
from fluewatch_app.web.context import LAST_TIME, BoilerName, End, Here, Limit, Start, now

router = APIRouter(tags=["notes"])


class NewNote(Signed):
    text: str = Field(min_length=1, max_length=2000)
    time: int | None = Field(None, ge=0, description="UTC milliseconds. By default now.")
    resets_baseline: bool = Field(False, description="Whether fouling is to be judged from this time on.")


class NoteInfo(Answer):
    id: str
    time: Time
    text: str
    by: str
    resets_baseline: bool


class Notes(Answer):
    notes: list[NoteInfo]


def _info(note: Note) -> NoteInfo:
    return NoteInfo(
        id=note.id, time=note.time, text=note.text, by=note.author, resets_baseline=note.resets_baseline
    )


@router.get("/boilers/{name}/notes")
def notes(
    context: Here, name: BoilerName, start: Start = 0, end: End = LAST_TIME, limit: Limit = 100
) -> Notes:
    """The latest notes of a period, in order of time."""
    with context.store() as store:
        found = [note for note in read_notes(store, name) if (start or 0) <= note.time < (end or 0)]
    return Notes(notes=[_info(note) for note in found[-limit:]])


@router.post("/boilers/{name}/notes", status_code=201)
def write_note(context: Here, name: BoilerName, note: NewNote) -> NoteInfo:
    """Record what was done, such as a cleaning of the tubes."""
    time = now() if note.time is None else note.time
    if time > now() + MINUTE:
        raise InputError("A note cannot be dated in the future. Give the time at which the work was done.")
    with context.store() as store:
        return _info(add_note(store, name, time, note.text, note.by, note.resets_baseline))


@router.delete("/boilers/{name}/notes/{note_id}", status_code=204)
def remove_note(context: Here, name: BoilerName, note_id: str) -> None:
    """Delete a note, and with it any reset of the clean baseline that it made."""
    with context.store() as store:
        if not delete_note(store, name, note_id):
            raise HTTPException(404, "There is no such note. Look at the list again.")
