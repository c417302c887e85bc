"""The properties of the full-bridge drive (SP-03, SP-04)."""

import math

from .harness import implies


def bridge_properties(p, config, stopped):
    dead = math.ceil(config.parts.value(config.chip.drive.dead_time) * config.clock_hz)
    stopped_for = p.lasted(stopped, dead + 2, init=dead + 2)
    n1, n2, p1, p2 = (getattr(p.top, name) for name in config.chip.gates)
    for number, n_gate, p_gate in [(1, n1, p1), (2, n2, p2)]:
        n_on, p_on = n_gate, ~p_gate
        n_starts, p_starts = n_on & ~p.past(n_on, init=1), p.rose(p_on)
        both_off = p.lasted(~n_on & ~p_on, dead + 1)
        p.holds(f"leg_{number}_never_shoots_through", ~(n_on & p_on), cover=p_starts)
        p.holds(
            f"leg_{number}_keeps_the_dead_time",
            implies(n_starts | p_starts, both_off >= dead),
            cover=n_starts & (both_off == dead) & p.past(p_on, dead + 1),
        )
        p.holds(
            f"leg_{number}_reaches_the_off_state",
            implies(stopped & (stopped_for >= 1), ~p_on)
            & implies(stopped & (stopped_for > dead), n_on),
            cover=stopped & n_starts & (stopped_for == dead + 1),
        )

        leg = getattr(p.inside.core.drive.bridge, f"leg{number}")
        timer, idle = leg.dead, ~leg.n_on & ~leg.p_on
        counted = timer.count + timer.expired * len(timer.count) * dead
        p.lemma(
            f"leg_{number}_counts_its_dead_time",
            timer.expired | (timer.count < dead - 1),
            implies(~timer.expired & ~n_on & ~p_on, timer.count == both_off + 1),
            implies(timer.expired & ~n_on & ~p_on, both_off + 2 >= dead),
            implies(stopped, counted >= stopped_for),
            when=idle & p.past(idle),
        )
