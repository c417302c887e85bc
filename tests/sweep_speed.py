"""``make sweep-speed``: a sweep against plain runs and ngspice, and how it scales."""

import csv
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count, cycle
from pathlib import Path

import psutil

from backlit import api
from backlit.sweeps.plan import Plan

from .command import COMMAND
from .designs import EXAMPLES
from .speed import DESIGNS, print_table

#: An InnoMux's trials are the slowest, and it has no target.
TRIALS = dict(zip(DESIGNS, (32, 32, 6), strict=True))
FEW = 20


#: In seconds. A machine's speed drifts over minutes, so the commands take turns of this length.
TURN = 1
TURNS_BETWEEN_SPICE_RUNS = 15


class Command:
    """Runs only in its turns. ``megabytes`` is the most that it and its workers had together."""

    def __init__(self, *words):
        self.folder, self.seconds, self.megabytes = tempfile.TemporaryDirectory(), 0, 0
        self._words, self._process = [*COMMAND, *map(str, words), "--out", self.folder.name], None

    def _family(self):
        with suppress(psutil.Error):
            return [self._process, *self._process.children(recursive=True)]
        return []

    def ends_in_turn(self):
        began = time.perf_counter()
        if not self._process:
            quiet = subprocess.DEVNULL
            self._process = psutil.Popen(self._words, stdout=quiet, stderr=quiet)
        for each in self._family():
            with suppress(psutil.Error):
                each.resume()
        with suppress(psutil.TimeoutExpired):
            self._process.wait(TURN)
        memory = 0
        for each in self._family():
            with suppress(psutil.Error):
                each.suspend()
                memory += each.memory_info().rss
        self.seconds += time.perf_counter() - began
        self.megabytes = max(self.megabytes, memory / 1e6)
        return not self._process.is_running()

    def left(self, name):
        """Raises if the command failed."""
        return Path(self.folder.name, name).read_text()


class OneAfterAnother:
    """Each of ``commands`` must leave the file ``product``."""

    def __init__(self, commands, product):
        self._commands, self._product, self.ended = commands, product, []
        self._now = next(commands)

    def take_turn(self):
        if self._now.ends_in_turn():
            self._now.left(self._product)
            self.ended.append(self._now)
            self._now = next(self._commands)

    def mean(self, figure):
        """Lets the one in progress end."""
        count = len(self.ended)
        while len(self.ended) == count:
            self.take_turn()
        return statistics.mean(getattr(each, figure) for each in self.ended)


def plain_runs(plan, points, folder):
    """``backlit sim`` on the trials' design files, in random order."""
    for point in cycle(random.Random(0).sample(points, len(points))):
        (path := Path(folder, "trial.toml")).write_text(plan.text(point))
        yield Command("sim", path, "--force")


def measure(name, trials):
    plan = Plan(api.load(path := EXAMPLES / f"{name}.toml"))
    stays = api.simulate(plan.design).result.trace.stays  # compiles, too
    sweep, spice_costs = Command("sweep", path, "--trials", trials), []
    with tempfile.TemporaryDirectory() as folder:
        plain = OneAfterAnother(plain_runs(plan, plan.points(trials, 0), folder), "report.html")
        for turn in count():
            if turn % TURNS_BETWEEN_SPICE_RUNS == 0:
                spice_costs.append(DESIGNS[name].spice_cost())
            if sweep.ends_in_turn():
                break
            plain.take_turn()
        all_plain = trials * plain.mean("seconds")
    rows = csv.DictReader(sweep.left("trials.csv").splitlines())
    simulated = sum(float(each["sim_seconds"]) for each in rows)
    lit_at = next(each.start for each in stays if each.state == "run")
    spice = statistics.mean(spice_costs) / sweep.seconds
    return {
        "Trials": trials,
        "The sweep, s": sweep.seconds,
        "Plain runs that were timed": len(plain.ended),
        "One `sim` after another for every trial, s": all_plain,
        "Times the speed of that": all_plain / sweep.seconds,
        "Times ngspice's speed": spice * simulated,
        "The same, if ngspice began only at run": spice * (simulated - trials * lit_at),
    }


def growth(path):
    """The short sweep repeats, and takes one turn for every four of the long one's."""
    many = Command("sweep", path, "--trials", 10 * FEW)
    few = OneAfterAnother((Command("sweep", path, "--trials", FEW) for _ in count()), "trials.csv")
    for turn in count():
        if many.ends_in_turn():
            break
        if turn % 4 == 0:
            few.take_turn()
    many.left("trials.csv")
    longer, larger = many.seconds / few.mean("seconds"), many.megabytes / few.ended[0].megabytes
    return [
        (f"Time for {10 * FEW} trials over that for {FEW}", [longer], (0, 11, 1)),
        ("The same for memory", [larger], (0, 1.2, 1)),
        (f"Memory for {10 * FEW} trials, MB", [many.megabytes], None),
    ]


def main():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    found = [measure(name, trials) for name, trials in TRIALS.items()]
    targets = {
        "Times the speed of that": ((3, 2.5), 1e9, 2),
        "Times ngspice's speed": (200, 1e9, 2),
    }
    rows = [(key, [each[key] for each in found], targets.get(key)) for key in found[0]]
    rows += growth(EXAMPLES / f"{next(iter(DESIGNS))}.toml")
    sys.exit(print_table(rows))


if __name__ == "__main__":
    main()
