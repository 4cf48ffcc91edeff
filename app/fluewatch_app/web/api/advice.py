"""What the history says could be saved."""

from functools import lru_cache

from fastapi import APIRouter

from fluewatch_analytics.advice.finding import Status
from fluewatch_analytics.advice.notes import Note, read_notes
from fluewatch_analytics.store import MINUTE
from fluewatch_app.web.api.shapes import Answer, Time
from fluewatch_app.web.context import BoilerName, Context, Here, now

router = APIRouter(tags=["advice"])


class FindingInfo(Answer):
    name: str
    title: str
    status: Status
    """`found`: something to act on. `clear`: nothing is wrong. `waiting`: the check cannot run yet."""
    evidence: str
    action: str
    fuel_per_year: float | None
    """In kg."""
    money_per_year: float | None
    worth: str


class AdviceInfo(Answer):
    time: Time
    findings: list[FindingInfo]


@router.get("/boilers/{name}/advice")
def advice(context: Here, name: BoilerName) -> AdviceInfo:
    """The outcome of every check, with what was found first."""
    with context.store() as store:
        notes, span = tuple(read_notes(store, name)), store.span(name)
    return _advice(context, name, (now() // (5 * MINUTE), notes, span and span[0]))


@lru_cache(maxsize=64)
def _advice(context: Context, boiler: str, edition: tuple[int, tuple[Note, ...], int | None]) -> AdviceInfo:
    """Weeks of history change slowly, so this is kept until `edition` changes."""
    from fluewatch_analytics.advice import findings

    time = now()
    with context.store() as store:
        found = findings(context.plant, boiler, store, time)
    return AdviceInfo(time=time, findings=[FindingInfo.model_validate(finding) for finding in found])
