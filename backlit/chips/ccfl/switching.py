"""How a full bridge switched: its dead times, and the share of turn-ons at zero voltage."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from backlit_sim.golden.observe.cycles import pulses
from backlit_sim.golden.signals import first_from
from backlit_sim.notation import percent, si

from ...results.figures import Figure, logic_panel
from ...results.run import Measurement, Simulation
from .choices.drive import switches
from .figures import gate_signals
from .measurements import half_cycle_pulses

#: Under this share of zero-voltage turn-ons, the report says why there are so few.
MOSTLY_HARD = 0.05


def _turn_ons(simulation: Simulation) -> Iterator[tuple[NDArray[np.int64], NDArray[np.bool_]]]:
    """For each FET: the clock of each turn-on, and whether its body diode was conducting."""
    switchings = simulation.recording.switchings
    for bit, fet in enumerate(switches(simulation.design.sheet.description).topology.fets):
        on = (switchings["gates"] >> bit & 1) != fet.active_low
        edges = switchings[1:][on[1:] & ~on[:-1]]
        yield edges["tick"], edges["diodes"] >> bit & 1 == 1


def measure(simulation: Simulation) -> list[Measurement]:
    found = []
    gaps = [each.value for each in simulation.verdict.checks if each.what.startswith("Dead time")]
    if gaps:
        shortest = min(gap for gap in gaps if gap is not None)
        note = "The shortest time for which both FETs of a leg are off."
        shown = si(shortest, "s")
        found.append(
            Measurement("least_dead_time", "Minimum dead time", shortest, shown, note=note)
        )
    if not simulation.design.sheet.stage:
        return found

    # In a gap the NMOS pair switches no power, so only the edges that follow a pulse count.
    first, second = half_cycle_pulses(simulation)
    driven = (first | second).extended(0.5 / simulation.scenario.frequency)
    counted = driven & simulation.trace.during("run")
    soft = [
        flags[counted.at(ticks / simulation.scenario.clock_hz)]
        for ticks, flags in _turn_ons(simulation)
    ]
    shares = {}
    for key, fets in [("", soft), ("_pmos", soft[2:]), ("_nmos", soft[:2])]:
        if len(flags := np.concatenate(fets)):
            shares[key] = float(flags.mean())
    for key, value in shares.items():
        name = f"Zero-voltage turn-ons{key.replace('_', ', ').upper() or ' in run'}"
        note = "" if key else _switching_note(shares)
        found.append(Measurement(f"zvs_share{key}", name, value, percent(value), not key, note))
    return found


def _switching_note(shares: dict[str, float]) -> str:
    if shares[""] < MOSTLY_HARD:
        return (
            "The FETs switch hard, as they do below the tank's resonance or with narrow pulses. "
            "That warms them a little, and is not a fault."
        )
    by_kind = ", ".join(f"{key[1:].upper()} {percent(each)}" for key, each in shares.items() if key)
    return f"Turn-ons with the FET's body diode conducting, which lose least: {by_kind}."


def figures(simulation: Simulation) -> list[Figure]:
    """The last whole driven cycle, and the commutation in the middle of it."""
    logic, period = simulation.trace.logic, 1 / simulation.scenario.frequency
    first, second = half_cycle_pulses(simulation)
    active = simulation.trace.during("strike", "run")
    rises = pulses(first, 0, simulation.trace.duration)[0]
    rises = rises[active.at(rises + 1.2 * period)]
    if not len(rises):
        return []
    p1_on = float(rises[-1])
    p1_off, p2_on = first_from(first.falls, p1_on), first_from(second.rises, p1_on)
    n1, n2 = (logic[gate] for gate in simulation.design.sheet.description.gates[:2])
    n1_on, n2_off = first_from(n1.rises, p1_on), first_from(n2.falls, p1_on)
    if max(p2_on, n1_on, n2_off) > p1_on + period:
        return []  # the checks say what is wrong with such a cycle

    gates = gate_signals(simulation)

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
            f"The last driven cycle, at {si(p1_on, 's')}. The PMOS gates are active low. The "
            f"wait is the rest of the half period; it shrinks to the dead time only at full width.",
            p1_on - 0.1 * period,
            p1_on + period,
            (p1_on, p1_off, "pulse"),
            (p1_off, n1_on, "wait"),
        ),
        figure(
            "The commutation",
            "The middle of that cycle. Both NMOS are on; then leg 2 switches.",
            n1_on - margin / 2,
            p2_on + margin / 2,
            (n1_on, n2_off, "overlap"),
            (n2_off, p2_on, "dead time"),
        ),
    ]
