"""Puts single faults into each top with every extra, and lists those that no bench notices."""

import argparse
import multiprocessing
import os
import sys
from collections import Counter, defaultdict
from functools import cache, lru_cache, partial

from ..hdl import simulators
from ..hdl.builds import FAMILIES
from ..hdl.runner import Simulator
from .benches import SOURCES, built, cases_of_flashed, flashed
from .equivalence import proofs
from .ledger import Ledger
from .mutants import Mutable
from .sources import fingerprint

MUTANTS, LEAST_SHARE = 300, 0.97

#: No mutant may survive in these blocks, or in any that they are made of.
GATES = ("PushPullModulator", "BridgeModulator", "Oscillator", "Selection", "Handshake")
PROTECTION = (
    *("Sequencer", "Hysteresis", "Supervisor", "DrivenCheck", "LampWatch", "SoftStart", "Restarts"),
    *("Modes", "Rail", "PowerLimit", "Recovery", "Detection", "StringMonitor"),
)
FILTERS = ("SpikeFilter", "OneShot", "Readings")


def is_critical(mutant, family):
    """The top's own logic counts too: it holds the synchronisers and the gates' registers."""
    design = built(family)
    blocks = [n for n in design.modules if n.rpartition("_")[0] in (*GATES, *PROTECTION, *FILTERS)]
    return mutant.module == design.top or any(mutant.module in design.inside(n) for n in blocks)


class Campaign:
    """Tries the benches of a mutant's own block, and then proofs of ever more of the top."""

    def __init__(self, seed):
        self._mutable = Mutable(flashed())
        self.drawn = {
            family: self._mutable.draw(built(family).top, MUTANTS, len(FAMILIES) * seed + index)
            for index, family in enumerate(FAMILIES)
        }
        version = fingerprint(*SOURCES, Mutable.__module__)
        self._ledger = Ledger("mutation", version)
        self._cases = [(each, each.modules) for each in cases_of_flashed()]
        self._simulator, self._catches_so_far = lru_cache(12)(self._start), Counter()
        self.broken = set()

    def _start(self, design):
        return Simulator(simulators.verilator(self._mutable.component(design)))

    def _recorded(self, key, work):
        if key not in self._ledger:
            self._ledger[key] = work()
        return self._ledger[key]

    def _run(self, case, **changes):
        return self._simulator(case.design).run(case.job(**changes))

    def _seconds(self, case):
        """With no mutant turned on. A bench that fails even then has none, and catches nothing."""

        def measure():
            outcome = self._run(case)
            if outcome.failure:
                print(case.id, outcome.failure, sep="\n", flush=True)
            return None if outcome.failure else outcome.cpu_seconds

        return self._recorded(case.key, measure)

    def _catches(self, case, mutant):
        if (seconds := self._seconds(case)) is None:
            self.broken.add(case.id)
            return False

        def trial():
            # A mutant can leave a bench waiting for ever, which is a failure too.
            return bool(self._run(case, mutant=mutant.number, cpu_seconds=5 * seconds + 1).failure)

        is_caught = self._recorded(f"{mutant.name} {case.key}", trial)
        self._catches_so_far[case.id] += 1 if is_caught else -0.2
        return is_caught

    def _is_caught(self, mutant, cases):
        def promise(case):
            caught = self._ledger.get(f"{mutant.name} {case.key}")
            return not caught, -self._catches_so_far[case.id], "every_clock" not in case.id

        return any(self._catches(each, mutant) for each in sorted(cases, key=promise))

    def _is_proven(self, mutant, proof):
        key = f"{mutant.name} {proof} {fingerprint(proofs.__module__)}"
        return self._recorded(key, partial(proof.holds, self._mutable, mutant))

    def _nearest(self, mutant, design):
        """The smallest block around it that has benches, and those."""
        for holder in (name for name in design.modules if mutant.module in design.inside(name)):
            inside = design.inside(holder)
            if cases := [
                case for case, used in self._cases if mutant.module in used and used <= inside
            ]:
                return holder, cases
        raise AssertionError(f"{mutant.block} has no bench")

    def fate(self, mutant, family):
        design = built(family)
        holder, cases = self._nearest(mutant, design)
        if self._is_caught(mutant, cases):
            return "caught"
        is_equivalent = any(
            self._is_proven(mutant, each) for each in proofs(mutant, holder, design.top)
        )
        return "equivalent" if is_equivalent else "survived"


@cache
def campaign(seed):
    return Campaign(seed)


def fates_of(seed, mutants):
    """Also the benches that have failed without a mutant."""
    ours = campaign(seed)
    return {each: ours.fate(each, family) for each, family in mutants}, ours.broken


def report(family, fates):
    """Whether the targets are met."""
    all_of = Counter(fates.values())
    critical = Counter(fate for each, fate in fates.items() if is_critical(each, family))
    share = all_of["caught"] / (all_of["caught"] + all_of["survived"])
    print(f"{family}: {dict(all_of)}, {100 * share:.1f} % caught; critical: {dict(critical)}")
    for line in sorted(f"  {each}" for each, fate in fates.items() if fate == "survived"):
        print(line)
    return share >= LEAST_SHARE and not critical["survived"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="another draws other mutants")
    seed = parser.parse_args().seed
    drawn, by_block, fates, broken = campaign(seed).drawn, defaultdict(list), {}, set()
    for family, mutants in drawn.items():
        for each in mutants:
            by_block[each.block].append((each, family))
    # The workers are copies of this process, so that they need not elaborate every design again.
    with multiprocessing.get_context("fork").Pool(int(os.environ.get("JOBS", 0)) or None) as pool:
        for found, failing in pool.imap_unordered(partial(fates_of, seed), by_block.values()):
            fates, broken = fates | found, broken | failing
            print(f"{next(iter(found)).block}: {dict(Counter(found.values()))}", file=sys.stderr)
            for each in (each for each, fate in found.items() if fate == "survived"):
                print(f"  {each}", file=sys.stderr)
    met = [report(family, {each: fates[each] for each in drawn[family]}) for family in drawn]
    for each in sorted(broken):
        print(f"It fails without a mutant: {each}")
    sys.exit(not all(met) or bool(broken))


if __name__ == "__main__":
    main()
