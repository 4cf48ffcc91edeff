"""From an uploaded log to its mapping, and then to its report."""

import re
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from starlette.requests import ClientDisconnect

from fluewatch.errors import InputError
from fluewatch.plant.log import LONG_ROLES, TIME_ROLES
from fluewatch.signals import SIGNALS
from fluewatch.thermo.fuels import BUILT_IN
from fluewatch_app.web.api.attachments import attachment, giving
from fluewatch_app.web.api.shapes import Answer, Entry
from fluewatch_app.web.context import Context, Here
from fluewatch_app.web.uploads.job import Job

router = APIRouter(tags=["logs"])

_FILE = {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}


class Terms(Answer):
    max_bytes: int
    fuels: list[str]
    """The built-in ones."""
    roles: list[str]
    """What a column can be."""


class Uploaded(Answer):
    id: str


class Reading(Entry):
    boiler: str | None = Field(None, description="The boiler that the log is of. Give this or `fuel`.")
    fuel: str | None = Field(None, description="A built-in fuel, for a boiler that is not in the plant file.")
    options: dict[str, Any] = Field({}, description="The keys of the plant file's `[log]`, such as `map`.")
    assume: dict[str, str] = Field({}, description='For signals with no column: {"air_temp": "25 degC"}.')
    start: str | None = Field(None, description="When a log without dates began.")
    kind: Literal["steam", "hot_water"] | None = Field(
        None, description="With `fuel`, the columns decide by default."
    )
    condensing: bool = Field(False, description="Turns the dew-point alarms off.")


class ColumnInfo(Answer):
    key: str
    """What `map` and `ignore` take to mean this column."""
    number: int | None
    header: str
    samples: list[str]
    signal: str | None
    unit: str | None
    suggestion: str | None
    note: str


class QuestionInfo(Answer):
    text: str
    option: str
    """The key of `options` that settles it."""
    signal: str | None
    choices: list[str]


class MappingInfo(Answer):
    columns: list[ColumnInfo]
    questions: list[QuestionInfo]
    """There is no report until these are settled."""
    rows: int | None
    remarks: list[str]
    warnings: list[str]


def _job(context: Context, log_id: str, reading: Reading, report: bool) -> Job:
    if bool(reading.boiler) == bool(reading.fuel):
        raise InputError("Give either boiler or fuel.")
    plant = context.plant if reading.boiler and context.served(reading.boiler) else None
    return Job(*context.tray.get(log_id), plant, report=report, **reading.model_dump())


@router.get("/logs")
async def log_terms(context: Here) -> Terms:
    """The largest upload, and the names that describe one."""
    roles = [*SIGNALS, *TIME_ROLES, *LONG_ROLES]
    return Terms(max_bytes=int(context.plant.web.max_upload), fuels=list(BUILT_IN), roles=roles)


@router.post("/logs", status_code=201, openapi_extra=_FILE)
async def upload_log(
    context: Here,
    request: Request,
    name: Annotated[str, Query(min_length=1, max_length=255, description="The file's name.")],
) -> Uploaded:
    """The body is the file itself. The last four are kept, each for an hour."""
    try:
        return Uploaded(id=await context.tray.put("".join(filter(str.isprintable, name)), request.stream()))
    except ClientDisconnect:
        raise InputError("The upload was cut short. Send it again.") from None


@router.post("/logs/{log_id}/mapping")
async def map_log(context: Here, log_id: str, reading: Reading) -> MappingInfo:
    """What each column is taken for, and what only the user can settle."""
    return MappingInfo.model_validate(await context.tray.read(_job(context, log_id, reading, report=False)))


@router.post("/logs/{log_id}/report", **giving("text/html"))
async def report_on_log(context: Here, log_id: str, reading: Reading) -> Response:
    """The report that `fluewatch replay --report` writes."""
    job = _job(context, log_id, reading, report=True)
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", job.name.partition(".")[0]).strip("-") or "log"
    return attachment(await context.tray.read(job), "text/html", f"{stem}-report.html")


@router.delete("/logs/{log_id}", status_code=204)
async def discard_log(context: Here, log_id: str) -> None:
    """Remove an upload before its hour is up."""
    context.tray.discard(log_id)
