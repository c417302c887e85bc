"""The pulse counter, set to four cycles, which is eight crests."""

import pytest

from backlit_hdl.blocks.pulse_counter import PulseCounter

from ..pysim import pulses, rises, run, strobes

HALF_PERIOD = 30


def reached(above, **inputs):
    block = PulseCounter(cycles=4, half_period_bits=7)
    return run(block, 900, above=above, half_period=HALF_PERIOD, **inputs).reached


@pytest.mark.parametrize("chatter", [[0], [0, 2, 5, HALF_PERIOD]], ids=["clean", "chattering"])
def test_lx_09_lx_11_it_is_set_two_clocks_after_the_eighth_crest_until_it_is_cleared(chatter):
    crests = range(10, 800, 40)
    above = strobes([crest + each for crest in crests for each in chatter])
    out = reached(above, clear=strobes([crests[10] + 20]))
    assert rises(out) == [crests[7] + 2, crests[18] + 2]
    assert sum(pulses(out)[0]) == crests[10] + 21


@pytest.mark.parametrize(("spacing", "crests"), [(HALF_PERIOD + 1, 8), (HALF_PERIOD, 15)])
def test_lx_09_a_crest_within_half_a_period_of_the_last_does_not_count(spacing, crests):
    assert rises(reached(strobes(range(10, 800, spacing)))) == [12 + (crests - 1) * spacing]


def test_lx_11_a_comparator_that_sticks_high_is_no_lamp():
    assert not reached(strobes(range(10, 250, 40)) | {250: 1}).any()
