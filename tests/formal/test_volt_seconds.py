"""The modulator that every lamp drive shares cannot walk the flux, whatever its inputs (RB-13)."""

from unittest.mock import patch

import pytest
from amaranth import Mux, Signal, signed

from backlit_hdl.blocks import push_pull
from backlit_hdl.blocks.push_pull import PushPullModulator

from .harness import implies, unproven, unreached

pytestmark = [pytest.mark.slow, pytest.mark.yices_smt2]


def properties(p):
    """Counted at the gates, since the start of the burst. Any width under 2 voids the claim."""
    top, inside = p.top, p.inside
    net, widest = Signal(signed(len(top.width) + 3)), Signal.like(top.width)
    p.m.d.sync += net.eq(Mux(top.driving, net + top.a - top.b, 0))
    with p.m.If(top.first_half):
        p.m.d.sync += widest.eq(Mux(top.driving & (widest > top.width), widest, top.width))
    valid = top.driving & ~p.flag(set=top.first_half & (top.width < 2), clear=0)
    high, low = (widest >> 1) + 1, (widest >> 1) + 1 - widest
    p.holds(
        "the_flux_stays_within_half_the_widest_pulse",
        implies(valid, (net <= high) & (net >= low)),
        cover=valid & (net == low) & (low < -2),
    )
    b_was_last = ~p.flag(set=top.a, clear=top.b | ~top.driving)
    p.holds(
        "the_sides_alternate",
        implies(p.rose(top.a), b_was_last) & implies(p.rose(top.b), ~b_was_last),
        cover=p.rose(top.a) & (net < 0),
    )

    is_b, on, width = inside.is_b, inside.on, ~inside.width_inverted
    fresh = inside.a_was_last == is_b  # this half cycle's pulse has had no clock yet
    p.lemma("sides", inside.a_was_last == ~b_was_last, when=top.driving)
    p.lemma("waiting", ~is_b, ~on, b_was_last, when=inside.waiting)
    p.lemma("idle", ~on, when=~top.driving)
    p.lemma("under_way", implies(on & ~fresh, p.past(top.a | top.b)), when=top.driving)
    p.lemma(
        "counts",
        inside.flux == Mux(is_b, push_pull.B_OFFSET - net, net),
        (width >= 2) & (width <= widest),
        # The last clock of a pulse can be taken back, so the next side has room for one.
        Mux(b_was_last, net < high, net > low),
        implies(on, Mux(is_b, net > low, net < high)),
        when=valid,
    )


@pytest.mark.parametrize("bits", [7, 10])
def test_rb_13_the_volt_seconds_are_proven_bounded(bits, tmp_path):
    modulator = PushPullModulator(width_bits=bits, first_delay=2**bits // 4)
    assert unproven(modulator, properties, tmp_path, depth=3) == set()


def test_rb_13_the_proof_reaches_its_covers(tmp_path):
    assert not unreached(PushPullModulator(width_bits=4, first_delay=4), properties, tmp_path)


def test_the_proof_fails_for_a_count_that_is_off_at_each_turn(tmp_path):
    with patch.object(push_pull, "B_OFFSET", 4):
        assert unproven(
            PushPullModulator(width_bits=7, first_delay=30), properties, tmp_path, depth=3
        )
