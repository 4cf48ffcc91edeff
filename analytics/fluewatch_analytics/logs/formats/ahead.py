"""Works on the next few blocks of a file on other cores, while the last one is being used."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Made = TypeVar("_Made")

_THREADS = 2


def map_ahead(work: Callable[[_Item], _Made], items: Iterator[_Item]) -> Iterator[_Made]:
    """As `map`. It pays only for long calls that let go of Python's lock, as Arrow's parser does."""
    with ThreadPoolExecutor(_THREADS, "ahead") as threads:
        coming = deque[Future[_Made]]()
        for item in items:
            coming.append(threads.submit(work, item))
            if len(coming) > 2 * _THREADS:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()
