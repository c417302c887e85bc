"""Seeded random designs and scenarios in the closed loop, against the golden model."""

import argparse
import importlib
import subprocess
import sys
from collections import Counter
from functools import partial

from .ledger import FOLDER, Ledger
from .recordings import simulate_once
from .sources import FAMILIES, LAMPS, chip, fingerprint

SEEDS = dict.fromkeys(FAMILIES, 1000) | {"extras": 240}


def _generator(family):
    return f"tests.backlit.{'lamps' if family in LAMPS else family}.random_designs"


def design(family, seed):
    arguments = (family, seed) if family in LAMPS else (seed,)
    return importlib.import_module(_generator(family)).random_design(*arguments)


def outcome(family, seed):
    try:
        simulation = simulate_once(design(family, seed))
    except Exception as error:  # a crash is a finding too, and must not end the soak
        return {"wrong": [repr(error)], "seconds": 0, "ids": [], "reached": []}
    verdict = simulation.verdict
    return {
        "wrong": [f"{each.id} {each.what}: {each.measured}" for each in verdict.failures],
        "seconds": simulation.trace.duration,
        "ids": sorted({each.id for each in verdict.checks}),
        "reached": sorted({stay.fault or stay.state for stay in simulation.trace.stays}),
    }


def sources(family):
    chips = FAMILIES if family == "extras" else [family]
    return "tests.signoff.soak", *map(_generator, (family, *chips)), *map(chip, chips)


def soak(family, seeds):
    """Whether every seed agrees."""
    ledger = Ledger(f"soak-{family}", fingerprint(*sources(family)))
    ledger.fill(range(seeds), partial(outcome, family))
    results = {seed: ledger[seed] for seed in range(seeds)}
    wrong = {seed: each["wrong"][0] for seed, each in results.items() if each["wrong"]}
    reached = Counter(name for each in results.values() for name in each["reached"])
    print(
        f"{family}: {seeds} seeds, {len(wrong)} with a mismatch; "
        f"{sum(each['seconds'] for each in results.values()):.0f} s simulated; "
        f"{len({name for each in results.values() for name in each['ids']})} requirements exercised"
    )
    print("  reached:", ", ".join(f"{name} {count}" for name, count in reached.most_common()))
    for seed, first in wrong.items():
        print(f"  {first}\n    make replay FAMILY={family} SEED={seed}")
    return not wrong


def replay(family, seed):
    """As a user would run it, with a design file and a report."""
    out = FOLDER / f"{family}-{seed}"
    out.mkdir(parents=True, exist_ok=True)
    (path := out / f"{family}-{seed}.toml").write_text(design(family, seed).text)
    print(path, flush=True)
    return subprocess.run([sys.executable, "-m", "backlit", "sim", path, "--out", out]).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=SEEDS)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--replay", type=int, metavar="SEED")
    arguments = parser.parse_args()
    if arguments.replay is not None:
        if not arguments.family:
            parser.error("--replay needs --family")
        sys.exit(replay(arguments.family, arguments.replay))
    agreed = [
        soak(each, arguments.seeds or SEEDS[each])
        for each in SEEDS
        if arguments.family in (None, each)
    ]
    sys.exit(not all(agreed))


if __name__ == "__main__":
    main()
