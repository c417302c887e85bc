import random

import pytest

from backlit_hdl.blocks.sequencer import Sequencer, State
from backlit_hdl.lx1691 import Fault

from ..runner import cocotb_bench


@pytest.mark.parametrize("with_delay", [True, False])
@cocotb_bench(lambda with_delay: Sequencer(faults=Fault, with_delay=with_delay))
async def test_lx_03_lx_10_lx_16_sp_05_sequencer_only_moves_forwards(bench, with_delay):
    rng, seen = random.Random(1), set()
    await bench.clocks(1)
    for _ in range(5000):
        before = (State(bench.get("state")), Fault(bench.get("fault")))
        ins = {port: rng.random() < 0.2 for port in ("delay_over", "ignited")}
        alarm = rng.choice(list(Fault)[1:]) if rng.random() < 0.1 else Fault.NONE
        powered = rng.random() < 0.95
        bench.set(**ins, powered=powered, alarm=alarm.value)
        await bench.clocks(1)

        state, expected = before[0], before
        if not powered:
            expected = (State.OFF, Fault.NONE)
        elif state == State.OFF:
            expected = (State.DELAY if with_delay else State.STRIKE, Fault.NONE)
        elif state in (State.STRIKE, State.RUN) and alarm != Fault.NONE:
            expected = (State.FAULT, alarm)
        elif state == State.DELAY and ins["delay_over"]:
            expected = (State.STRIKE, Fault.NONE)
        elif state == State.STRIKE and ins["ignited"]:
            expected = (State.RUN, Fault.NONE)
        assert (State(bench.get("state")), Fault(bench.get("fault"))) == expected
        assert bench.get("active") == (expected[0] in (State.STRIKE, State.RUN))
        assert bench.get("entered") == (expected != before or not powered)
        seen.add(expected[1])
    assert seen == set(Fault)
