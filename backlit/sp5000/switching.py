"""How the bridge switched: its dead times, and the share of edges at zero voltage."""

from typing import TYPE_CHECKING

import numpy as np

from backlit_sim.golden.cycles import pulses
from backlit_sim.golden.signals import first_from
from backlit_sim.golden.verdict import percent, si
from backlit_sim.stage.full_bridge import GATES, turn_ons

from ..ccfl.measurements import half_cycle_pulses
from ..family import Measurement
from ..report.figures import Figure, logic_panel

if TYPE_CHECKING:
    from ..simulation import Simulation


def measure(simulation: "Simulation") -> list[Measurement]:
    found = []
    gaps = [each.value for each in simulation.verdict.checks if each.what.startswith("Dead time")]
    if gaps:
        least = min(gap for gap in gaps if gap is not None)
        found.append(Measurement("least_dead_time", "Least dead time", least, si(least, "s")))
    if not simulation.design.sheet.stage:
        return found

    # In a gap the NMOS pair switches no power, so only the edges that follow a pulse count.
    first, second = half_cycle_pulses(simulation)
    driven = (first | second).extended(0.5 / simulation.scenario.frequency)
    counted = driven & simulation.trace.during("run")
    soft = {
        gate: flags[counted.at(ticks / simulation.scenario.clock_hz)]
        for gate, (ticks, flags) in turn_ons(simulation.recording.switchings).items()
    }
    for key, name, gates in [
        ("zvs_share", "Zero-voltage turn-ons in run", GATES),
        ("zvs_share_pmos", "Of the PMOS", GATES[2:]),
        ("zvs_share_nmos", "Of the NMOS", GATES[:2]),
    ]:
        if len(flags := np.concatenate([soft[gate] for gate in gates])):
            found.append(Measurement(key, name, float(flags.mean()), percent(flags.mean())))
    return found


def figures(simulation: "Simulation") -> list[Figure]:
    """The last whole driven cycle, and the hand-over in the middle of it."""
    logic, period = simulation.trace.logic, 1 / simulation.scenario.frequency
    first, second = half_cycle_pulses(simulation)
    active = simulation.trace.during("strike", "run")
    rises = pulses(first, 0, simulation.trace.duration)[0]
    rises = rises[active.at(rises + 1.2 * period)]
    if not len(rises):
        return []
    p1_on = float(rises[-1])
    p1_off, p2_on = first_from(first.falls, p1_on), first_from(second.rises, p1_on)
    n1_on, n2_off = (
        first_from(edges, p1_on) for edges in (logic["nout1"].rises, logic["nout2"].falls)
    )
    if max(p2_on, n1_on, n2_off) > p1_on + period:
        return []  # the checks say what is wrong with such a cycle

    gates = {gate.upper(): logic[gate] for gate in ("pout1", "nout1", "pout2", "nout2")}

    def figure(
        title: str, caption: str, start: float, end: float, *notes: tuple[float, float, str]
    ) -> Figure:
        named = [(begin, stop, f"{name} {si(stop - begin, 's')}") for begin, stop, name in notes]
        panels = [logic_panel(gates, start, end, row_height=40)]
        return Figure(title, caption, panels, span=(start, end), origin=n1_on, notes=named)

    margin = p2_on - n1_on
    return [
        figure(
            "The four gates",
            f"The last driven cycle, at {si(p1_on, 's')}. POUT is active low. "
            f"A FET switches at zero "
            f"voltage only if its diode is still conducting, which takes a lamp frequency above "
            f"the tank's resonance or a wide pulse.",
            p1_on - 0.1 * period,
            p1_on + period,
            (p1_on, p1_off, "pulse"),
            (p1_off, n1_on, "dead time"),
        ),
        figure(
            "The hand-over",
            "The middle of that cycle. Both NMOS are on; then leg 2 changes over.",
            n1_on - margin / 2,
            p2_on + margin / 2,
            (n1_on, n2_off, "overlap"),
            (n2_off, p2_on, "dead time"),
        ),
    ]
