"""The InnoMux core with a seeded random partner, judged by the golden model."""

from unittest.mock import patch

import numpy as np
import pytest

from backlit_hdl.innomux import (
    InnoMuxConfig,
    InnoMuxCore,
    ctrl,
    rail,
    selection,
    startup,
    supply,
)
from backlit_hdl.innomux import core as core_module

from ...sample import every, sampled
from ...verdicts import assert_holds, failed_ids, outcomes
from ..bench import CLOCK
from ..mutants import elaborated_under, input_tied_low
from ..runner import cocotb_bench
from .rig import CORES, RUNNING, Pinned, Rig, core

LIT = ["off", "startup", "run"]
CONFIG = InnoMuxConfig(**CORES["IMX112"])


@pytest.mark.parametrize("seed", sampled(range(6), every(3)))
@cocotb_bench(core)
async def test_start_up_and_load_steps_with_random_handshake_timing(bench, seed):
    rig = Rig(bench, seed)
    rig.partner.stray = 0.3
    for step in range(1, 5):  # load steps, which a CV output makes up in CCM
        await rig.until(RUNNING + step * 2e-3)
        rig.volts[1] -= 0.05
    trace, verdict = await rig.judged_at(RUNNING + 10e-3)
    assert_holds(verdict, "IM-02 IM-03 IM-05 IM-06 IM-07 IM-08 IM-09 IM-10 IM-20 IM-22 IM-26")
    assert outcomes(trace) == LIT

    # The random timing reached the corner cases of IM-03, and CCM.
    acks, requests = trace.logic["ack"], trace.levels["req"].equals(3)
    widths = (acks.falls - acks.rises)[:-1]
    assert widths.min() < 0.11e-6
    assert widths.max() > 1.95e-6
    assert (~requests.at(acks.rises)).sum() > 20
    assert acks.at(requests.rises - CLOCK).any()
    assert (acks.next_high(requests.rises) == requests.rises).any()
    assert trace.logic["sr"].at(trace.logic["fwc"].rises - CLOCK).sum() > 5


@pytest.mark.parametrize("omit", ["ack", "sr"])
@cocotb_bench(core)
async def test_im_04_im_17_a_missing_answer_is_a_fault_and_the_primary_restarts_it(bench, omit):
    rig = Rig(bench)
    await rig.until(5e-3)
    rig.partner.omit, rig.drain = omit, [1, 1, 1]
    await rig.until(18e-3)
    rig.partner.omit, rig.partner.alone = None, True
    trace, verdict = await rig.judged_at(20e-3)
    assert_holds(verdict, "IM-04 IM-17")
    assert outcomes(trace) == ["off", "startup", "handshake", "startup"]
    asked = trace.levels["req"].equals(3).rises
    assert trace.stays[2].start - asked[asked < 17e-3][-1] == pytest.approx(10e-3, abs=8 * CLOCK)


async def overload(rig):
    await rig.until(RUNNING)
    rig.drain[2] = 1e5
    return await rig.judged_at(RUNNING + 1e-3)


@cocotb_bench(core)
async def test_im_14_overload_takes_33_cycles(bench):
    trace, verdict = await overload(Rig(bench))
    assert_holds(verdict, "IM-14")
    assert outcomes(trace) == [*LIT, "overload"]
    low = trace.levels["fb2_high"].below(0.9 * 1.218).next_high(RUNNING)
    assert len(trace.logic["sr"].between(low, trace.stays[-1].start).rises) in (33, 34)


@cocotb_bench(core)
async def test_im_12_im_13_im_18_im_19_shunt_over_voltage_heat_and_reset(bench):
    rig = Rig(bench)
    await rig.until(5e-3)
    rig.volts[1], rig.drain[1] = 1.33, 0
    await rig.until(5.2e-3)
    rig.volts[1], rig.drain[1] = 1.38, 2000
    for at, pins in [
        (6, {"bp": 4.3}),
        (6.5, {"bp": 5}),
        (11, {"temperature": 143}),
        (12, {"temperature": 76}),
        (13, {"temperature": 74}),
        (15, {"temperature": 151}),
        (15.5, {"temperature": 20}),
    ]:
        await rig.until(at * 1e-3)
        rig.pins |= pins
        rig.drain[1] = 80
    trace, verdict = await rig.judged_at(16e-3)
    assert_holds(verdict, "IM-12 IM-13 IM-18 IM-19")
    expected = [
        "off",
        "startup",
        "over_voltage",
        "off",
        "startup",
        "cooling",
        "startup",
        "over_temperature",
    ]
    assert outcomes(trace) == expected
    assert np.sum(trace.levels["req"].values == 1) == 3


async def shorted_string(rig):
    await rig.until(RUNNING)
    rig.strings[1] = 0
    return await rig.judged_at(RUNNING + 19e-3)


@cocotb_bench(core)
async def test_im_23_a_string_that_shorts_in_run_is_disabled(bench):
    trace, verdict = await shorted_string(Rig(bench))
    assert_holds(verdict, "IM-22 IM-23")
    assert outcomes(trace) == LIT
    assert [bench.get(f"led{pin}") for pin in "1234"] == [1, 0, 1, 1]


async def stray_edges(rig):
    rig.partner.stray = 0.3
    return await rig.judged_at(RUNNING + 8e-3)


#: Each injected fault, the scenario that exposes it, and the requirement that must fail.
FAULTS = {
    "LED pulses in CCM": (lambda: input_tied_low(supply, "Handshake", "dcm"), stray_edges, "IM-06"),
    "a short refresh": (
        lambda: patch.object(selection, "REFRESH_TIME", 450e-9),
        stray_edges,
        "IM-07",
    ),
    "a long ring level": (lambda: patch.object(startup, "RING_TIME", 21e-6), stray_edges, "IM-09"),
    "a ramp 1 % fast": (
        lambda: patch.object(ctrl, "RAMP_CURRENT", ctrl.RAMP_CURRENT * 1.01),
        stray_edges,
        "IM-10",
    ),
    "overload after 24 cycles": (
        lambda: patch.object(rail, "OVERLOAD_PULSES", 24),
        overload,
        "IM-14",
    ),
    "no overload fault": (lambda: input_tied_low(supply, "Rail", "cycle"), overload, "IM-14"),
    "CTRL never falls": (
        lambda: input_tied_low(core_module, "Ctrl", "led_pulse"),
        shorted_string,
        "IM-22",
    ),
    "no string faults": (
        lambda: patch("backlit_hdl.innomux.strings.DEBOUNCE_READINGS", 2**20),
        shorted_string,
        "IM-23",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", sampled(FAULTS, every(3)))
@cocotb_bench(lambda fault: Pinned(elaborated_under(InnoMuxCore, CONFIG, FAULTS[fault][0])))
async def test_the_golden_model_objects_to(bench, fault):
    _, scenario, requirement = FAULTS[fault]
    _, verdict = await scenario(Rig(bench))
    assert requirement in failed_ids(verdict)


@pytest.mark.parametrize("chip", ["IMX101"])
@cocotb_bench(core)
async def test_im_01_im_11_one_output_and_one_string(bench, chip):
    trace, verdict = await Rig(bench, chip=chip).judged_at(RUNNING + 2e-3)
    assert_holds(verdict, "IM-01 IM-11")
    assert outcomes(trace) == LIT
