"""A report on a stored period."""

from fastapi import APIRouter, Response

from fluewatch_app.web.api.attachments import attachment, file_stem, giving
from fluewatch_app.web.context import BoilerName, During, Here

router = APIRouter(tags=["history"])


@router.get("/boilers/{name}/report", **giving("text/html"))
def report_on_period(context: Here, name: BoilerName, period: During) -> Response:
    """The report that `fluewatch report` writes."""
    from fluewatch_app.reports import stored_report

    with context.store() as store:
        report = stored_report(context.plant, name, store, *period)
    return attachment(report, "text/html", f"{file_stem(context.plant.site, name, period.start)}-report.html")
