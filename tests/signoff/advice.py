"""Follows the review's advice on seeded designs, each broken in one known way."""

import sys
from functools import partial

from ..backlit.review.following import BREAKS, good_trial, trial
from .ledger import Ledger
from .sources import chip, fingerprint

#: Each kind of mistake is tried on this many designs.
ROUNDS = 6
GOOD_SEEDS = 60
MIN_NAMED = 0.9


def main():
    holds = True
    for family in sys.argv[1:] or BREAKS:
        version = fingerprint(trial.__module__, chip(family))
        broken, good = (Ledger(f"advice-{family}-{each}", version) for each in ("broken", "good"))
        broken.fill(range(ROUNDS * len(BREAKS[family])), partial(trial, family))
        good.fill(range(GOOD_SEEDS), partial(good_trial, family))
        trials = list(broken.values())
        named = [each for each in trials if each["key"] in each["keys"]]
        first = sum(each["keys"][0] == each["key"] for each in named)
        fixed = sum(bool(t["keys"]) and t["then"] in ("works", "protected") for t in trials)
        worse = [seed for seed, each in broken.items() if each["worse"]]
        failed = [seed for seed, each in good.items() if each["verdict"] != "works"]
        print(
            f"{family}: of {len(trials)} broken designs, {len(named)} name the key, {first} name "
            f"it first, {fixed} are fixed at once and {len(worse)} get more dangerous; "
            f"of {len(good)} good ones, {len(failed)} do not get works"
        )
        for seed, each in sorted(broken.items()):
            if each["worse"] or each not in named:
                print(f"  seed {seed}: {each}")
        for seed in failed:
            print(f"  good seed {seed}: {good[seed]}")
        holds &= len(named) >= MIN_NAMED * len(trials) and not worse and not failed
    sys.exit(not holds)


if __name__ == "__main__":
    main()
