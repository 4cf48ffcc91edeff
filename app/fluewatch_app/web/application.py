"""Puts the routes, the page's files and the guards together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from importlib.util import find_spec
from mimetypes import add_type
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp

from fluewatch.errors import InputError
from fluewatch.plant import Plant
from fluewatch_analytics.store.database import StoreError
from fluewatch_analytics.worker.live import Live
from fluewatch_app.web import health, metrics
from fluewatch_app.web.api import (
    advice,
    alarms,
    boilers,
    download,
    instruments,
    logs,
    notes,
    reports,
    savings,
    site,
    totals,
    trends,
)
from fluewatch_app.web.api.shapes import Refusal
from fluewatch_app.web.context import Context
from fluewatch_app.web.guards import Guards

_STATIC = Path(__file__).parent / "static"
_ROUTES = (
    site,
    boilers,
    alarms,
    trends,
    download,
    totals,
    notes,
    advice,
    savings,
    reports,
    instruments,
    logs,
)


def create_application(plant: Plant, live: Live, data_dir: Path, password: str | None) -> ASGIApp:
    app = FastAPI(
        lifespan=_lifespan,
        title="Fluewatch",
        version=version("fluewatch"),
        description="Times are UTC milliseconds. Values are in the units that `/api/v1/site` lists.",
        openapi_url="/api/v1/openapi.json",
        # FastAPI's own viewers load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        responses={"4XX": {"model": Refusal, "description": "Refused, with the reason"}},
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={InputError: _refuse, RequestValidationError: _refuse, Exception: _fail},
    )
    app.state.context = Context(plant, live, data_dir)
    for module in _ROUTES:
        app.include_router(module.router, prefix="/api/v1")
    app.include_router(health.router)
    app.include_router(metrics.router)
    _add_page(app)
    return Guards(app, plant.web, password)


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.context.tray.clear()  # of whatever a worker that was killed left behind
    yield
    app.state.context.tray.clear()


def _add_page(app: FastAPI) -> None:
    add_type("text/javascript", ".js")  # Windows may have it registered as plain text

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html")

    # Plotly's script is found without importing its Python, which is slow to load and of no use here.
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise ModuleNotFoundError(name="plotly")
    app.mount("/plotly", StaticFiles(directory=Path(plotly.origin).parent / "package_data"))
    app.mount("/static", StaticFiles(directory=_STATIC))


async def _refuse(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        problems = [
            f"{'.'.join(part for part in each['loc'][1:] if isinstance(part, str)) or 'body'}: {each['msg']}."
            for each in error.errors()
        ]
        return JSONResponse({"detail": " ".join(problems[:5])}, 400)
    return JSONResponse({"detail": str(error)}, 503 if isinstance(error, StoreError) else 400)


async def _fail(request: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": "Fluewatch failed at this. The worker's log says why."}, 500)
