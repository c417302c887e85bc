"""What the families' random designs share."""

import random

#: Each set of parts costs a compile, so this many consecutive seeds share one. The first this many
#: seeds cycle through a few chosen sets instead, which cover the ends of the ranges.
SEEDS_A_SET = 50


def parts_for(seed, chosen, draw):
    run = seed // SEEDS_A_SET
    return draw(random.Random(f"parts {run}")) if run else chosen[seed % len(chosen)]


def spread(rng, low, high, *, bias=1):
    """Log-uniform, to three figures. A ``bias`` over 1 favours the low end, which runs quickly."""
    return float(f"{low * (high / low) ** rng.random() ** bias:.3g}")


def a_clock(rng):
    return rng.choice([48e6, 48e6, 48e6, 48e6, 36e6, 60e6])
