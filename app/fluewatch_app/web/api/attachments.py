"""Answers that are files to save."""

from datetime import datetime
from typing import Any

from fastapi import Response

from fluewatch.plant.site import Site


def giving(media_type: str) -> dict[str, Any]:
    """The arguments of a route that answers with a file, for the OpenAPI document."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


def attachment(content: bytes | str, media_type: str, filename: str) -> Response:
    return Response(content, 200, {"Content-Disposition": f'attachment; filename="{filename}"'}, media_type)


def file_stem(site: Site, boiler: str, time: int) -> str:
    day = datetime.fromtimestamp(time // 1000, site.zone)
    return f"{'simulated-' if site.simulated else ''}{site.name}-{boiler}-{day:%Y-%m-%d}"
