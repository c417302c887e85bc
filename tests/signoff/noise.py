"""Seeded good designs under harsh noise: no false fault, and no missed one."""

import argparse
import sys
from functools import partial

from ..backlit.noisy_designs import FAILURES, outcome
from .ledger import Ledger
from .recordings import simulate_once
from .sources import chip, fingerprint

SEEDS = 300
KINDS = {"false": "a false fault", "missed": "a missed one", "wrong": "a failed check"}


def soak(family, seeds):
    """Whether every seed is right."""
    ledger = Ledger(f"noise-{family}", fingerprint("tests.signoff.noise", chip(family)))
    ledger.fill(range(seeds), partial(outcome, family, simulate=simulate_once))
    results = [ledger[seed] for seed in range(seeds)]
    counts = (
        f"{sum(bool(each[kind]) for each in results)} with {name}" for kind, name in KINDS.items()
    )
    seconds, spikes = (sum(each[key] for each in results) for key in ("seconds", "spikes"))
    print(f"{family}: {seeds} seeds, {', '.join(counts)}; {seconds:.0f} s, {spikes:,} spikes")
    wrong = [
        (seed, each[kind][0]) for seed, each in enumerate(results) for kind in KINDS if each[kind]
    ]
    for seed, what in wrong:
        print(f"  seed {seed}: {what}", flush=True)
    return not wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAILURES)
    parser.add_argument("--seeds", type=int, default=SEEDS)
    arguments = parser.parse_args()
    families = [arguments.family] if arguments.family else FAILURES
    right = [soak(each, arguments.seeds) for each in families]
    sys.exit(not all(right))


if __name__ == "__main__":
    main()
