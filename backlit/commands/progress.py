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
    columns += [TimeElapsedColumn(), TextColumn("{task.fields[left]}")]
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        shown, time_left = "", _TimeLeft()

        def report(what: str, share: float | None) -> None:
            nonlocal shown
            if what != shown:
                shown = what
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(what, total=None if share is None else 1, left="")
            if share is not None:
                bar.update(bar.task_ids[-1], completed=share, left=time_left(what, share))

        yield report


class _TimeLeft:
    """Estimates from the rate since the first progress, to exclude start-up and resumed work."""

    def __init__(self) -> None:
        self._what, self._first_share = "", 0.0
        self._moved: list[tuple[float, float]] = []

    def __call__(self, what: str, share: float) -> str:
        now = time.monotonic()
        if what != self._what:
            self._what, self._first_share, self._moved = what, share, []
        if share > (self._moved[-1][1] if self._moved else self._first_share):
            self._moved[1:] = [(now, share)]
        if len(self._moved) < 2 or self._moved[1][0] - self._moved[0][0] < 1:
            return ""
        (began, first), (last, _) = self._moved
        seconds = max((last - began) * (1 - share) / (share - first) - (now - last), 1)
        return (
            f"about {seconds:.0f} s left" if seconds < 100 else f"about {seconds / 60:.0f} min left"
        )


def _plain_reporter() -> Reporter:
    last_what, last_time, time_left = "", 0.0, _TimeLeft()

    def report(what: str, share: float | None) -> None:
        nonlocal last_what, last_time
        left = "" if share is None else time_left(what, share)
        if what != last_what or (share != 0 and time.monotonic() - last_time > _PLAIN_INTERVAL):
            done = f": {share:.0%}" if share else ""
            print(what + done + f", {left}" * bool(left), file=sys.stderr, flush=True)
            last_what, last_time = what, time.monotonic()

    return report
