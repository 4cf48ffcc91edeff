"""Keeps a few uploaded logs on disk for a short while, and has each read by a process of its own."""

import asyncio
import pickle
import secrets
import shutil
import sys
from collections.abc import AsyncIterable
from pathlib import Path
from typing import Any, NamedTuple

from starlette.exceptions import HTTPException

from fluewatch.errors import InputError

_MOST_KEPT = 4
_KEPT_SECONDS = 3600
_READ_SECONDS = 600
_ROOM_FOR_THE_STORE = 200_000_000


class Upload(NamedTuple):
    path: Path
    name: str
    """What the user calls it. It is never part of the path."""


class Tray:
    """Belongs to the server's event loop."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._uploads: dict[str, Upload] = {}
        self._receiving, self._reading = asyncio.Semaphore(2), asyncio.Lock()

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    async def put(self, name: str, chunks: AsyncIterable[bytes]) -> str:
        key = secrets.token_hex(16)
        async with self._receiving:
            await self._write(self._folder / key, chunks)
        self._uploads[key] = Upload(self._folder / key, name)
        for oldest in list(self._uploads)[:-_MOST_KEPT]:
            self.discard(oldest)
        asyncio.get_running_loop().call_later(_KEPT_SECONDS, self.discard, key)
        return key

    async def _write(self, path: Path, chunks: AsyncIterable[bytes]) -> None:
        no_room = HTTPException(
            507, "The worker's disk has no room for this. Use fluewatch replay elsewhere."
        )
        try:
            self._folder.mkdir(mode=0o700, exist_ok=True)
            room = shutil.disk_usage(self._folder).free - _ROOM_FOR_THE_STORE
            with path.open("wb") as file:
                async for chunk in chunks:
                    if file.tell() + len(chunk) > room:
                        raise no_room
                    file.write(chunk)
        except BaseException as error:
            path.unlink(missing_ok=True)
            if isinstance(error, OSError):
                raise no_room from None
            raise

    def get(self, key: str) -> Upload:
        if key not in self._uploads:
            raise HTTPException(404, "That upload is no longer kept. Choose the file again.")
        return self._uploads[key]

    def discard(self, key: str) -> None:
        if upload := self._uploads.pop(key, None):
            upload.path.unlink(missing_ok=True)

    async def read(self, job: object) -> Any:
        """What `reader` makes of a job. However large or damaged the file, the worker carries on."""
        async with self._reading:
            command = [sys.executable, "-P", "-m", "fluewatch_app.web.uploads.reader"]
            pipe = asyncio.subprocess.PIPE
            child = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe)
            try:
                output, _ = await asyncio.wait_for(child.communicate(pickle.dumps(job)), _READ_SECONDS)
            except TimeoutError:
                raise InputError("The log takes too long to read here. Use fluewatch replay.") from None
            finally:
                if child.returncode is None:
                    child.kill()
                    await child.wait()
        if child.returncode:
            raise HTTPException(500, "Reading the log failed. The worker's log says why.")
        answer = pickle.loads(output)
        if isinstance(answer, InputError):
            raise answer
        return answer
