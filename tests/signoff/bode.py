"""Draws the loop gain of three examples into docs/loop-gain.svg."""

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from backlit.chips.registry import read_design
from backlit_sim.loop.margins import FREQUENCIES

from ..backlit.lamps.loop_figures import modelled
from ..designs import EXAMPLES, ROOT

NAMES = ("lx1691-monitor", "lx1691-four-lamps", "sp5000-notebook")


def draw():
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    gain, phase = figure.subplots(2, sharex=True)
    for name in NAMES:
        design = read_design(EXAMPLES / f"{name}.toml")
        loop, lamp_hz = modelled(design), design.sheet.golden_parts.frequency
        label = f"{name}: {loop.phase_margin:.0f}°, {loop.gain_margin:.1f} dB"
        hertz = lamp_hz * FREQUENCIES
        gain.semilogx(hertz, 20 * np.log10(np.abs(loop.response)), label=label)
        phase.semilogx(hertz, np.degrees(np.unwrap(np.angle(loop.response))))
    for axes, level, title in [(gain, 0, "Loop gain, dB"), (phase, -180, "Phase, °")]:
        axes.axhline(level, color="black", linewidth=0.8)
        axes.set_ylabel(title)
        axes.grid(which="both", alpha=0.3)
    gain.legend(title="Phase and gain margins")
    phase.set(xlabel="Frequency of the current's envelope, Hz", ylim=(-270, 0), xlim=(30, 30e3))
    phase.set_yticks(range(-270, 1, 45))
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "loop"}):
        figure.savefig(ROOT / "docs" / "loop-gain.svg", metadata={"Date": None, "Creator": None})
