"""`/healthz`, which goes by how long ago each kind of work last moved on."""

from collections.abc import Iterable
from typing import Literal

from fastapi import APIRouter, Request, Response

from fluewatch_analytics.worker.live import Progress
from fluewatch_app.web.api.shapes import Answer
from fluewatch_app.web.context import Here

router = APIRouter(tags=["operations"])

# Silent collectors are left out: each boiler shows that for itself, and has an alarm for it.
_TROUBLES = {
    "loop": "The worker has stalled, so figures and alarms are not being updated. Restart it.",
    "results": "The worker is failing to compute results. Readings are still stored. Its log says why.",
    "broker": "The worker cannot reach the MQTT broker. Collectors keep their readings until it can.",
    "store": "The worker cannot write to its store. Collectors keep their readings until it can.",
    "influxdb": "InfluxDB is not being fed. It will catch up once it can be reached.",
    "notifications": "Notifications are not going out. They are kept, and will be tried again.",
}


class Check(Answer):
    name: str
    ok: bool
    vital: bool
    """Whether its failure makes the status `failing`, and not just `degraded`."""
    age: float
    """Seconds since this work last moved on."""
    limit: float
    detail: str


class Health(Answer):
    status: Literal["ok", "degraded", "failing"]
    checks: list[Check]
    """Empty for a caller without the password, where there is one."""


def troubles(progress: Iterable[Progress]) -> list[str]:
    """For the page, a sentence on each part of the worker that has stopped."""
    return [_TROUBLES[each.name] for each in progress if not each.ok and each.name in _TROUBLES]


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", responses={503: {"model": Health, "description": "Failing"}})
async def health(context: Here, request: Request, response: Response) -> Health:
    """200 while the worker is doing its job, and 503 when it is not."""
    checks = [Check.model_validate(each) for each in context.live.progress()]
    late = [check for check in checks if not check.ok]
    shown = checks if request.scope["trusted"] else []
    if any(check.vital for check in late):
        response.status_code = 503
        return Health(status="failing", checks=shown)
    return Health(status="degraded" if late else "ok", checks=shown)
