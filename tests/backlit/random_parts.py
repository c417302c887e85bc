"""What the families' random designs share."""

import random

#: Each set of parts is a compile, so this many seeds in a row share one. The first of these runs
#: takes turns with a few chosen sets, which have the ends of the ranges.
SEEDS_A_SET = 50


def parts_for(seed, chosen, draw):
    run = seed // SEEDS_A_SET
    return draw(random.Random(f"parts {run}")) if run else chosen[seed % len(chosen)]


def spread(rng, low, high, *, bias=1):
    """Log-uniform, to three figures. A ``bias`` over 1 favours the low end, which runs quickly."""
    return float(f"{low * (high / low) ** rng.random() ** bias:.3g}")


def a_clock(rng):
    return rng.choice([48e6, 48e6, 48e6, 48e6, 36e6, 60e6])
