import random

import pytest

from backlit_hdl import lx1691, sp5000
from backlit_hdl.blocks.sequencer import State

from ..builds import built_into
from ..runner import cocotb_bench


@pytest.mark.slow
@pytest.mark.parametrize("family", ["lx1691", "sp5000"])
@cocotb_bench(lambda family: built_into(family, "sequencer"))
async def test_lx_03_lx_10_lx_16_sp_05_sequencer_only_moves_forwards(bench, family):
    faults, with_delay = {"lx1691": (lx1691.Fault, True), "sp5000": (sp5000.Fault, False)}[family]
    rng, seen = random.Random(1), set()
    await bench.clocks(1)
    for _ in range(3000):
        before = (State(bench.get("state")), faults(bench.get("fault")))
        ins = {port: rng.random() < 0.2 for port in ("delay_over", "ignited")}
        alarm = rng.choice(list(faults)[1:]) if rng.random() < 0.1 else faults.NONE
        powered = rng.random() < 0.95
        bench.set(**ins, powered=powered, alarm=alarm.value)
        await bench.clocks(1)

        state, expected = before[0], before
        if not powered:
            expected = (State.OFF, faults.NONE)
        elif state == State.OFF:
            expected = (State.DELAY if with_delay else State.STRIKE, faults.NONE)
        elif state in (State.STRIKE, State.RUN) and alarm != faults.NONE:
            expected = (State.FAULT, alarm)
        elif state == State.DELAY and ins["delay_over"]:
            expected = (State.STRIKE, faults.NONE)
        elif state == State.STRIKE and ins["ignited"]:
            expected = (State.RUN, faults.NONE)
        assert (State(bench.get("state")), faults(bench.get("fault"))) == expected
        assert bench.get("active") == (expected[0] in (State.STRIKE, State.RUN))
        assert bench.get("striking") == (expected[0] == State.STRIKE)
        assert bench.get("running") == (expected[0] == State.RUN)
        assert bench.get("entered") == (expected != before or not powered)
        seen.add(expected[1])
    assert seen == set(faults)
