"""Progress on standard error: a live line on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from ..simulation import Reporter

_PLAIN_INTERVAL = 3.0


@contextmanager
def progress() -> Iterator[Reporter]:
    if not sys.stderr.isatty():
        yield _plain_reporter()
        return
    columns = [SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn()]
    with Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True
    ) as bar:
        shown = ""

        def report(what: str, share: float | None) -> None:
            nonlocal shown
            if what != shown:
                shown = what
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(what, total=None if share is None else 1)
            if share is not None:
                bar.update(bar.task_ids[-1], completed=share)

        yield report


def _plain_reporter() -> Reporter:
    last_what, last_time = "", 0.0

    def report(what: str, share: float | None) -> None:
        nonlocal last_what, last_time
        if what != last_what or time.monotonic() - last_time > _PLAIN_INTERVAL:
            print(what + (f": {share:.0%}" if share else ""), file=sys.stderr, flush=True)
            last_what, last_time = what, time.monotonic()

    return report
