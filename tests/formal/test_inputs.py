"""No spike and no lone reading reaches a core, proven for every input and all time."""

import pytest
from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from backlit.chips.registry import family_of, read_design
from backlit_hdl.blocks import pin_level
from backlit_hdl.blocks.median import SerialMedian
from backlit_hdl.blocks.spike_filter import SpikeFilter
from backlit_hdl.innomux import Fault
from backlit_sim.golden.inputs import ENABLE_TIME, SPIKE_TIME

from ..designs import EXAMPLES, MONITOR, NOTEBOOK, TELEVISION
from ..hdl.mutants import input_tied_low
from . import test_inputs as this_module
from .harness import implies, unproven, unreached
from .inputs import a_filter, the_filters

pytestmark = [pytest.mark.slow, pytest.mark.yices_smt2]

WORD_CLOCKS = 26


def top_of(path):
    design = read_design(path)
    return family_of(design).hardware.top(design.sheet)


@pytest.mark.parametrize("megahertz", [32, 36, 48, 50, 60, 100])
def test_rb_01_the_filters_outlast_a_spike_at_any_phase_and_no_more(megahertz):
    clocks = SPIKE_TIME * megahertz * 1e6
    assert clocks + 1 < pin_level.spike_samples(megahertz * 10**6) <= clocks + 2 + 1e-9
    assert pin_level.enable_samples(megahertz * 10**6) == round(ENABLE_TIME * megahertz * 1e6)


@pytest.mark.parametrize("name", ["lx1691", "sp5000", "imx112"])
def test_rb_01_rb_02_no_pulse_shorter_than_its_filter_reaches_a_core(name, tmp_path):
    top = top_of(EXAMPLES / f"{name}-extras.toml")
    assert unproven(top, lambda p: the_filters(p, 48_000_000), tmp_path) == set()


def alone(samples):
    return lambda p: a_filter(p, "it", p.inside, samples, 0)


def test_the_filters_covers_are_reached_and_its_proof_can_fail(tmp_path):
    assert unreached(SpikeFilter(samples=5), alone(5), tmp_path) == set()
    assert unproven(SpikeFilter(samples=4), alone(5), tmp_path)


class Words(wiring.Component):
    """Plays free bits into one slot of a median, word after word, as the reader does."""

    data: In(1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.median = median = SerialMedian()
        step = Signal(range(WORD_CLOCKS))
        m.d.sync += step.eq((step + 1) * (step < WORD_CLOCKS - 1))
        m.d.comb += [
            median.slot.eq(5),
            median.place.eq(step[1:] + 5),
            median.valid.eq(step[0] & (step < 24)),
            median.clear.eq(step == 24),
            median.bit.eq(self.data),
        ]
        return m


def the_median(p):
    median, words = p.inside.median, [Signal(12) for _ in range(3)]
    with p.m.If(median.valid):
        p.m.d.sync += words[0].eq(Cat(median.bit, words[0]))
    with p.m.If(median.clear):
        p.m.d.sync += [words[1].eq(words[0]), words[2].eq(words[1])]
    result = median.result
    for n, (a, b) in enumerate([words[1:], words[::2], words[:2]]):
        p.holds(
            f"rb_03_reading_{n}_alone_cannot_take_it_past_the_other_two",
            implies(
                median.clear, ((result >= a) | (result >= b)) & ((result <= a) | (result <= b))
            ),
            cover=median.clear & (words[n] > a) & (words[n] > b) & result.any(),
        )


def test_rb_03_the_result_lies_between_any_two_of_the_last_three_readings(tmp_path):
    assert unproven(Words(), the_median, tmp_path, depth=4 * WORD_CLOCKS) == set()
    assert unreached(Words(), the_median, tmp_path) == set()


def test_the_proof_fails_for_a_median_that_is_never_cleared(tmp_path):
    with input_tied_low(this_module, "SerialMedian", "clear"):
        assert unproven(Words(), the_median, tmp_path, depth=4 * WORD_CLOCKS)


#: A supply's channel, and the count under which the core resets.
LOCKOUTS = {MONITOR: (4, 1175), NOTEBOOK: (2, 950), TELEVISION: (7, 2200)}


def the_causes(path):
    def describe(p):
        adc, core = p.inside.adc, p.inside.core
        medians = adc.component.readings
        for channel in range(8):
            taken = p.past(adc.reader.done & (adc.channel == channel) & ~adc.median0.passes)
            if channel or path == TELEVISION:
                moved = medians[channel] != p.past(medians[channel])
                is_median = taken & (medians[channel] == p.past(adc.median0.result))
                p.lemma(f"channel_{channel}_is_a_median", is_median, when=moved)
        channel, counts = LOCKOUTS[path]
        p.lemma("a_reset", p.past(medians[channel]) < counts, when=p.fell(core.lockout.above))
        if path == TELEVISION:
            over = (medians[0] > 1364) | (medians[1] > 1364) | (medians[2] > 1461)
            for fault, cause in [
                (Fault.OVER_VOLTAGE, p.past(over, 4)),
                (Fault.OVER_TEMPERATURE, p.past(medians[6], 2) > 2000),
            ]:
                p.lemma(fault.name, cause, when=p.rose(core.modes.fault == fault.value))

    return describe


@pytest.mark.parametrize("path", LOCKOUTS, ids=lambda path: path.stem)
def test_rb_03_only_a_median_past_its_limit_resets_a_core_or_is_a_fault(path, tmp_path):
    assert unproven(top_of(path), the_causes(path), tmp_path) == set()
