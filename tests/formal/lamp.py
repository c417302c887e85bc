"""What must hold of a lamp core's top, whatever its description."""

from dataclasses import replace

from backlit_chips.choices import PushPull
from backlit_chips.pins import Role
from backlit_hdl.blocks.sequencer import State
from backlit_hdl.ccfl.config import LampConfig

from .bridge import bridge_properties
from .harness import implies
from .push_pull import push_pull_properties
from .restarts import restart_properties


def altered(config, **changes):
    """``config`` for a description that differs from the true one. A dict alters a choice."""
    chip = config.chip
    for name, change in changes.items():
        value = replace(getattr(chip, name), **change) if isinstance(change, dict) else change
        chip = replace(chip, **{name: value})
    parts = type("Altered", (type(config.parts),), {"description": chip})(**vars(config.parts))
    return LampConfig(parts, config.clock_hz, config.extras)


def _is_driving(state):
    return (state == State.STRIKE.value) | (state == State.RUN.value)


def _sequencer_lemma(p, sequencer):
    state = sequencer.state
    p.lemma(
        "flags_decode_the_state",
        state <= State.FAULT.value,
        sequencer.striking == (state == State.STRIKE.value),
        sequencer.running == (state == State.RUN.value),
        sequencer.active == _is_driving(state),
        (sequencer.fault != 0) == (state == State.FAULT.value),
    )


def _latch_properties(p, enable):
    """Only the filtered enable or the supply ends a fault, or allows another strike."""
    state, fault = p.top.state.as_value(), p.top.fault.as_value()
    faulted = state == State.FAULT.value
    unpowered = ~p.past(enable, 2) | ~p.past(p.inside.core.lockout.above, 2)
    stays = faulted & (fault == p.past(fault)) & (fault != 0)
    p.holds(
        "a_fault_stays_latched",
        ~p.past(faulted) | stays | ((state == State.OFF.value) & unpowered),
        cover=p.past(faulted, 2) & p.fell(faulted),
    )
    strikes = p.rose(state == State.STRIKE.value)
    struck, ever = p.flag(set=strikes, clear=unpowered), p.flag(set=strikes, clear=0)
    p.holds("one_strike_for_each_enable", ~(strikes & struck), cover=strikes & ever)
    p.lemma("struck", ~struck, when=state == State.DELAY.value)


def properties(config):
    def describe(p):
        chip, core = config.chip, p.inside.core
        _sequencer_lemma(p, core.sequencer)
        stopped = ~_is_driving(p.top.state.as_value())
        enable = getattr(core, chip.port(Role.ENABLE))
        disabled = ~p.past(enable, 2)
        p.holds(
            "stopped_2_clocks_after_disable",
            implies(disabled, stopped),
            cover=disabled & p.rose(stopped),
        )
        drive = push_pull_properties if isinstance(chip.drive, PushPull) else bridge_properties
        drive(p, config, stopped)
        if config.extras.restarts:
            trips = chip.has(Role.OVER_CURRENT)
            over_current = getattr(core, chip.port(Role.OVER_CURRENT)) if trips else None
            restart_properties(p, config, enable, over_current)
        else:
            _latch_properties(p, enable)

    return describe
