"""Runs many tasks in parallel, and stores each result as it arrives."""

from collections.abc import Callable, Hashable, Iterable, MutableMapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from itertools import islice
from typing import Any, TypeVar

from .pools import Cluster, LocalPool, Pool

Key = TypeVar("Key", bound=Hashable)


def fill(
    results: MutableMapping[Key, Any],
    keys: Iterable[Key],
    work: Callable[[Any], Any],
    *,
    task: Callable[[Key], Any] = lambda key: key,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> None:
    """Enters ``work(task(key))`` for each key that ``results`` lacks."""
    wanted = dict.fromkeys(keys)
    if not (missing := [key for key in wanted if key not in results]):
        return
    pool: Pool = LocalPool(jobs, len(missing)) if scheduler is None else Cluster(scheduler, jobs)
    waiting, left = iter(missing), len(missing)
    running: dict[Future[Any], Key] = {}
    with closing(pool):
        while left:
            on_progress(1 - left / len(wanted))
            # A spare task saves each worker a wait, but a cluster would run it beyond `jobs`.
            limit = pool.width() * (1 if jobs and scheduler else 2)
            for key in islice(waiting, max(limit - len(running), 0)):
                running[pool.submit(work, task(key))] = key
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                results[running.pop(future)] = pool.result(future)
                left -= 1
