"""The InnoMux's selection and its REQ/ACK handshake, proven for every input and all time."""

from dataclasses import replace

import pytest
from amaranth import Cat

from backlit.chips.registry import read_design
from backlit_hdl.innomux import Fault, InnoMuxTop, State, supply

from ..designs import TELEVISION
from ..hdl.mutants import input_tied_low
from .harness import implies, short_filters, unproven, unreached

pytestmark = [pytest.mark.slow, pytest.mark.yices_smt2]

SHIPPED = read_design(TELEVISION).sheet.config
REQUEST, LATCH_OFF = 3, 4


def is_live(state):
    return state.matches(State.STARTUP.value, State.RUN.value, State.COOLING.value)


def the_selection(p):
    top = p.top
    gates = Cat(top.gdr1, top.gdr2)
    had_first = p.flag(set=top.gdr1, clear=0)
    p.holds("im_05_never_together", ~gates.all(), cover=had_first & top.gdr2)
    # From behind the filter: the block's register, and the pin's.
    conducting = p.past(p.inside.core.sr, 2)
    p.holds(
        "im_05_no_change_while_sr_is_high",
        implies(conducting, gates == p.past(gates)),
        cover=conducting & gates.any() & (top.req == 3),
    )


def the_request(p):
    """ACK and SR are taken as REQ's pin can know them, three clocks after the core has them."""
    top, handshake = p.top, p.inside.core.supply.handshake
    asking = top.req == REQUEST
    ack, sr = (p.rose(p.past(each, 3)) for each in (handshake.ack, handshake.sr))
    acknowledged = p.flag(set=ack, clear=~asking)
    interrupted = ~is_live(p.past(top.state.as_value(), 2)) | (top.req == LATCH_OFF)
    p.holds(
        "im_03_a_request_stands_until_ack_then_sr",
        implies(p.fell(asking), (acknowledged & sr) | interrupted),
        cover=p.fell(asking) & ~interrupted,
    )
    p.lemma(
        "the_handshake_has_seen_ack",
        acknowledged | interrupted,
        when=p.past(handshake.acknowledged, 3) & p.past(asking),
    )
    p.lemma("only_a_request_is_acknowledged", handshake.requesting, when=handshake.acknowledged)


def the_latch(p, parts):
    top, modes = p.top, p.inside.core.modes
    state, fault = top.state.as_value(), top.fault.as_value()
    latched, level_4 = state == State.LATCHED.value, top.req == LATCH_OFF
    latching = fault == Fault.OVER_TEMPERATURE.value
    if parts.latches:
        latching = (fault != 0) & (fault != Fault.STRING_SHORT.value)
    p.holds(
        "im_17_level_4_only_on_a_latching_fault",
        (level_4 == p.past(latched)) & implies(latched, latching),
        cover=level_4,
    )
    reset = ~p.past(p.inside.core.lockout.above, 3)
    p.holds("im_17_level_4_stays", implies(p.fell(level_4), reset), cover=p.fell(level_4))
    taps = ~top.req_n
    p.holds(
        "im_02_the_taps_show_the_level",
        (top.req <= LATCH_OFF) & (taps == (1 << top.req) - 1),
        cover=taps == 0b0001,
    )
    flags = {
        State.OFF: modes.off,
        State.STARTUP: modes.starting,
        State.RUN: modes.running,
        State.COOLING: modes.cooling,
        State.RESTART: modes.restarting,
        State.LATCHED: modes.latched,
    }
    p.lemma(
        "flags_decode_the_state",
        modes.state <= State.LATCHED.value,
        modes.live == is_live(modes.state),
        *(flag == (modes.state == each.value) for each, flag in flags.items()),
    )


def properties(parts):
    def describe(p):
        the_selection(p)
        the_request(p)
        the_latch(p, parts)

    return describe


@pytest.mark.parametrize(
    "parts",
    [SHIPPED, replace(SHIPPED, chip="IMX101", latches=True)],
    ids=["television", "latching"],
)
def test_im_02_im_03_im_05_im_17_proven(parts, tmp_path):
    assert unproven(InnoMuxTop(parts), properties(parts), tmp_path) == set()


def test_every_cover_is_reached(tmp_path):
    with short_filters():
        assert unreached(InnoMuxTop(SHIPPED), properties(SHIPPED), tmp_path) == set()


def test_the_proof_fails_for_a_selection_that_ignores_sr(tmp_path):
    with input_tied_low(supply, "Selection", "sr"):
        failed = unproven(InnoMuxTop(SHIPPED), properties(SHIPPED), tmp_path)
    assert failed == {"im_05_no_change_while_sr_is_high"}
