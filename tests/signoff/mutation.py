"""Puts single faults into each core, and lists those that no bench notices."""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

from ..hdl import simulators
from ..hdl.runner import Simulator
from . import mutants
from .benches import FAMILIES, SOURCES, cases
from .ledger import Ledger, fingerprint
from .modules import core, design_of

MUTANTS, LEAST_SHARE = 300, 0.95

#: So many core benches are tried before the proof of equivalence, which costs about as much.
QUICK_TRIES = 4

#: No mutant may survive in these blocks, or in any that they are made of.
CRITICAL = ("PushPullModulator", "BridgeModulator", "Selection", "Link")


class Campaign:
    """Tries the benches of the smallest block around a mutant first, and the core's last."""

    def __init__(self, family, ledger):
        self.design, self._ledger = core(family), ledger
        self.mutants = mutants.draw(self.design, MUTANTS)
        self._mutated = mutants.mutable_modules(self.design, self.mutants)
        others = tuple(f"tests/hdl/{each}" for each in FAMILIES if each != family)
        self._cases = [each for each in cases() if not each.path.startswith(others)]
        self._designs = {each.id: design_of(each) for each in self._cases}
        self._simulator = cache(self._start)
        self._file, self._catches_so_far = cache(fingerprint), Counter()

    def _start(self, top):
        design = next(each for each in self._designs.values() if each.top == top)
        return Simulator(simulators.verilator(mutants.mutable(design, self._mutated)))

    def _recorded(self, key, work):
        if key not in self._ledger:
            self._ledger[key] = work()
        return self._ledger[key]

    def _run(self, case, **changes):
        return self._simulator(self._designs[case.id].top).run(case.job(**changes))

    def _seconds(self, case):
        """With no mutant turned on, when it must pass."""

        def measure():
            outcome = self._run(case)
            assert not outcome.failure, f"{case.id}\n{outcome.failure}"
            return outcome.cpu_seconds

        return self._recorded(f"{case.id} {self._file(case.path)}", measure)

    def _catches(self, case, mutant):
        def trial():
            # A mutant can leave a bench waiting for ever, which is a failure too.
            limit = 4 * self._seconds(case) + 1
            return bool(self._run(case, mutant=mutant.number, cpu_seconds=limit).failure)

        return self._recorded(f"{mutant.number} {case.id} {self._file(case.path)}", trial)

    def _first_to_catch(self, mutant, *, core_benches, most=None):
        around = [
            each
            for each in self._cases
            if mutant.module in self._designs[each.id].modules
            and each.is_core_bench == core_benches
        ]
        caught = self._ledger.get
        around.sort(
            key=lambda each: (
                not caught(f"{mutant.number} {each.id} {self._file(each.path)}"),
                not core_benches and len(self._designs[each.id].modules),
                -self._catches_so_far[each.id],
            )
        )
        first = next((each.id for each in around[:most] if self._catches(each, mutant)), None)
        self._catches_so_far[first] += 1
        return first

    def _is_equivalent(self, mutant, *, whole):
        proof = partial(mutants.is_equivalent, self.design, mutant, whole=whole)
        return self._recorded(f"{mutant.number} equivalent {whole}", proof)

    def fate(self, mutant):
        catches = partial(self._first_to_catch, mutant)
        if catches(core_benches=False):
            return "caught"
        if mutant.module == self.design.top and catches(core_benches=True, most=QUICK_TRIES):
            return "caught"
        if self._is_equivalent(mutant, whole=False):
            return "equivalent"
        if catches(core_benches=True):
            return "caught"
        return "equivalent" if self._is_equivalent(mutant, whole=True) else "survived"

    def is_critical(self, mutant):
        critical = {name for name in self.design.modules if name.startswith(CRITICAL)}
        return any(mutant.module in self.design.inside(each) for each in critical)


def report(family):
    """The text, and whether the targets are met."""
    version = fingerprint(*SOURCES, "tests/signoff/mutants.py", "tests/signoff/modules.py")
    campaign = Campaign(family, Ledger(f"mutation-{family}", version))
    fates = {each: campaign.fate(each) for each in campaign.mutants}
    all_of, critical = (
        Counter(fate for each, fate in fates.items() if everything or campaign.is_critical(each))
        for everything in (True, False)
    )
    share = all_of["caught"] / (all_of["caught"] + all_of["survived"])
    lines = [f"{family}: {dict(all_of)}, {100 * share:.1f} % caught; critical: {dict(critical)}"]
    lines += sorted(f"  {each} #{each.number}" for each in fates if fates[each] == "survived")
    return "\n".join(lines), share >= LEAST_SHARE and not critical["survived"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES)
    arguments = parser.parse_args()
    families = [each for each in reversed(FAMILIES) if arguments.family in (None, each)]
    met = True
    with ProcessPoolExecutor(int(os.environ.get("JOBS", 0)) or None) as pool:
        for text, enough in pool.map(report, families):
            print(text, flush=True)
            met &= enough
    sys.exit(not met)


if __name__ == "__main__":
    main()
