"""The strikes and the latch of a CCFL controller with retries and a driven lamp check.

These are stated on the sequencer's state, which the pins show a clock later. The enable and
the over-current input are those behind their filters.
"""

import math

from backlit_hdl.blocks.sequencer import State
from backlit_sim.golden.extras.requirements import RELIGHT_GAP

from .harness import implies


def restart_properties(p, config, enable, over_current):
    inside, retries = p.inside.core, config.extras.retries
    sequencer, block = inside.sequencer, inside.restarts
    state, fault = sequencer.state, sequencer.fault
    off, waiting = state == State.OFF.value, state <= State.DELAY.value
    faulted, running = state == State.FAULT.value, state == State.RUN.value
    powered = enable & inside.lockout.above
    p.lemma("the_pins_show_the_state", p.top.state.as_value() == p.past(state))

    restarts = off & ~p.past(off, init=1) & p.past(powered)
    restrikes, strikes = restarts & p.past(running), p.rose(state == State.STRIKE.value)
    was_pending = p.flag(set=restrikes, clear=strikes | ~powered)
    counts = strikes & ~was_pending
    before = p.count(counts, restart=~powered, most=retries + 2)
    struck = before + counts
    p.holds(
        "restarts_at_most_one_strike_and_the_retries",
        struck <= 1 + retries,
        cover=counts & (struck == 1 + retries),
    )
    keeps = faulted & (fault == p.past(fault))
    is_last = p.past(struck) == 1 + retries
    p.holds(
        "restarts_the_last_fault_stays_latched",
        implies(p.past(faulted), keeps | (off & (~p.past(powered) | ~is_last))),
        cover=is_last & keeps & block.cool_down.expired,
    )
    p.holds(
        "restarts_only_a_fault_or_a_lit_lamp_restarts",
        implies(restarts, p.past(faulted | running)),
        cover=restarts,
    )
    pending = was_pending | restrikes
    coming = (waiting & ~pending) | (faulted & ~block.allowed)
    p.lemma(
        "retries_left",
        block.retries_left <= retries,
        struck + coming + block.retries_left <= 1 + retries,
    )
    p.lemma("a_restrike_is_next", waiting | strikes, when=was_pending)

    lamp = inside.detector.component.lamp
    driven = inside.drive.component.switching.driving & ~lamp.too_dim
    cooling = math.ceil(round(RELIGHT_GAP * config.clock_hz, 6))
    idle_for = p.lasted(running & ~driven & ~lamp.current_seen, cooling + 2)
    has_cooled = p.flag(set=p.past(idle_for >= cooling), clear=~running & ~p.past(running))
    p.holds(
        "restarts_a_restrike_needs_a_cold_lamp", implies(restrikes, has_cooled), cover=restrikes
    )
    timer = block.lamp_cooling
    p.lemma("lamp_cold", has_cooled, when=block.lamp_cold)
    p.lemma(
        "the_cooling_is_timed",
        implies(~timer.expired, (timer.count < cooling) & (timer.count + 1 <= idle_for)),
        implies(timer.expired, idle_for > cooling),
        when=~timer.clear & p.past(1),  # not in the first clock
    )

    if over_current is not None:
        tripped = p.flag(set=over_current, clear=~powered)
        p.lemma("a_trip_is_kept", block.tripped == tripped)
        p.holds(
            "restarts_no_restart_after_an_over_current",
            implies(restarts, ~p.past(tripped, 3)),
            cover=tripped & faulted & block.cool_down.expired & block.retries_left.any(),
        )
