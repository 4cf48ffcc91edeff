"""What has been saved since the baseline."""

from fastapi import APIRouter

from fluewatch_analytics.savings import Standing, summary
from fluewatch_app.web.context import BoilerName, Here, now

router = APIRouter(tags=["savings"])


@router.get("/boilers/{name}/savings")
def savings(context: Here, name: BoilerName) -> Standing:
    """The saving so far, with its uncertainty and the way to payback; or what a preheater's heat is worth."""
    with context.store() as store:
        return summary(context.plant, name, store, now())
