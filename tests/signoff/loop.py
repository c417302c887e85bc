"""The current loop and the flux on ordinary stages that the gains were not chosen on.

Prints the tables of docs/current-loop.md and docs/flux.md, and draws docs/loop-gain.svg.
"""

import sys

import numpy as np

from backlit.chips.ccfl.loop_quality import Aspect
from backlit.simulation import simulate

from ..backlit.lamps.loop_figures import burst_start_flux, dimmed_design, modelled, of_square_wave
from ..backlit.robustness.quality import quality
from .bode import draw
from .ledger import Ledger
from .sources import CHIPS, fingerprint

LAMP_CHIPS, SEEDS = ("LX1691", "SP5000"), range(100, 140)

#: For these figures, the lowest is the worst.
LOWER = ("phase margin", "gain margin", "stays_lit", "arrival")


def figures(key):
    chip, seed = key.split()
    design = dimmed_design(chip, int(seed))
    run, loop = simulate(design), modelled(design)
    worst = quality(run)
    found = {each.name.lower(): worst[each].share for each in Aspect if each in worst}
    found |= {"ripple": abs(found["ripple"] - 1), "burst start flux": burst_start_flux(run)}
    if loop:
        found |= {"phase margin": loop.phase_margin, "gain margin": loop.gain_margin}
    is_met = all(each.is_met for each in worst.values()) and (not loop or loop.has_margins)

    passed, noise = run.verdict.passed, {"trip_imbalance": 0.1, "seed": int(seed)}
    for condition in ("open", "short"):
        for name, lamp in [("bursts", {}), ("strike", {"condition": condition})]:
            failed = simulate(dimmed_design(chip, int(seed), condition, noise=noise, lamp=lamp))
            found[f"{condition} lamp flux, {name}"] = of_square_wave(failed)
            passed &= failed.verdict.passed
    return {"passed": passed, "met": is_met, "figures": {k: float(v) for k, v in found.items()}}


def main():
    ledger = Ledger("loop", fingerprint("tests.signoff.loop", *CHIPS))
    keys = [f"{chip} {seed}" for chip in LAMP_CHIPS for seed in SEEDS]
    ledger.fill(keys, figures)
    for chip in LAMP_CHIPS:
        rows = [ledger[key]["figures"] for key in keys if key.startswith(chip)]
        for name in dict.fromkeys(name for row in rows for name in row):
            values = np.array([row[name] for row in rows if name in row])
            worst = values.min() if name in LOWER else values.max()
            line = f"{chip}, {name}: median {np.median(values):.3g}, worst {worst:.3g}"
            if "flux" in name:
                limit = 1.25 if "start" in name else 1.5
                line += f", {np.sum(values <= limit)} within {limit}"
            print(f"{line}, of {len(values)}")
    print("Missed RB-05 to RB-07:", [key for key in keys if not ledger[key]["met"]])
    print("Failed a check:", failed := [key for key in keys if not ledger[key]["passed"]])
    draw()
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
