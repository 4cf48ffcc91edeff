"""Small JSON values by kind, boiler and key: baselines, notes, alarm state and the like. Kept for good."""

import json
from typing import Any

from fluewatch_analytics.store.database import Database


class Documents:
    """Use "" for the boiler of what belongs to none, and for the key of what there is one of."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, kind: str, boiler: str, key: str = "") -> Any:
        """The document, or None."""
        body = self._database.value(
            "SELECT body FROM documents WHERE kind = ? AND boiler = ? AND key = ?", kind, boiler, key
        )
        return None if body is None else json.loads(body)

    def all(self, kind: str, boiler: str) -> dict[str, Any]:
        """A boiler's documents of one kind, in order of their keys."""
        found = self._database.run(
            "SELECT key, body FROM documents WHERE kind = ? AND boiler = ? ORDER BY key", kind, boiler
        )
        return {key: json.loads(body) for key, body in found}

    def put(self, kind: str, boiler: str, key: str, document: Any) -> None:
        body = json.dumps(document, separators=(",", ":"))
        self._database.run("INSERT OR REPLACE INTO documents VALUES (?, ?, ?, ?)", kind, boiler, key, body)

    def delete(self, kind: str, boiler: str, key: str = "") -> bool:
        """Remove a document, and say whether there was one."""
        sql = "DELETE FROM documents WHERE kind = ? AND boiler = ? AND key = ? RETURNING 1"
        return bool(self._database.run(sql, kind, boiler, key))
