"""The virtual stage against the engine: the examples, and seeded stages of each family."""

import argparse
import sys
from collections import Counter

from backlit.chips.registry import read_design

from ..backlit.virtual.against_engine import TIMES, compare, seeded_design
from ..designs import EXAMPLES, IDEAL_INVERTER
from .ledger import Ledger
from .sources import chip, fingerprint

SEEDS = 50


def work(key):
    if (path := EXAMPLES / f"{key}.toml").exists():
        return compare(read_design(path, IDEAL_INVERTER))
    family, seed = key.split()
    return compare(seeded_design(family, int(seed)))


def is_right(ledger, title, keys):
    ledger.fill(keys, work)
    worst = Counter()
    for key in keys:
        for name, error in ledger[key]["errors"].items():
            kind = name.rstrip("0123456789 ")
            worst[kind] = max(worst[kind], abs(error))
    faults = Counter(fault for key in keys for fault in ledger[key]["faults"])
    errors = ", ".join(f"{name} {100 * each:.2f} %" for name, each in worst.items())
    late = max(abs(ledger[key]["late"]) for key in keys)
    print(f"{title}: {len(keys)} designs; worst {errors}; strikes within {1000 * late:.2f} ms")
    print(f"  faults: {dict(faults)}")
    wrong = [f"  {key}: {what}" for key in keys for what in ledger[key]["wrong"]]
    print(*wrong, sep="\n", end="\n" * bool(wrong), flush=True)
    return not wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=TIMES)
    parser.add_argument("--seeds", type=int, default=SEEDS)
    parser.add_argument("--no-examples", action="store_true")
    arguments = parser.parse_args()
    ledger = Ledger("virtual", fingerprint("tests.signoff.virtual", *map(chip, TIMES)))
    right = []
    for family in [arguments.family] if arguments.family else TIMES:
        seeded = [f"{family} {seed}" for seed in range(arguments.seeds)]
        right.append(is_right(ledger, f"{family}, seeded", seeded))
        paths = [] if arguments.no_examples else sorted(EXAMPLES.glob(f"{family}-*.toml"))
        if examples := [
            each.stem for each in paths if read_design(each).sheet.arrangement.counts == [1]
        ]:
            right.append(is_right(ledger, f"{family}, examples", examples))
    sys.exit(not all(right))


if __name__ == "__main__":
    main()
