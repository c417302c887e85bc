"""What lies between the FPGA's pins and a core. The bench plays the core."""

import random
from collections import defaultdict

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In
from cocotb.triggers import FallingEdge, RisingEdge

from backlit.chips.registry import family_of, read_design
from backlit_hdl.blocks.expose import expose
from backlit_hdl.innomux.codes import State
from backlit_sim.golden.inputs import without_spikes
from backlit_sim.golden.trace import Trace
from backlit_sim.kit import Adc128s102

from ..designs import EXAMPLES
from .bench import CLOCK, CLOCK_HZ
from .runner import cocotb_bench

#: Each analog pin's channel and divider, as docs/circuit.md wires them.
CHANNELS = {
    "lx1691": {
        "i_sns": (0, 1),
        "brite_in": (1, 1),
        "brite_out": (2, 1),
        "dim_mode": (3, 1),
        "vddp": (4, 2),
        "supply": (5, 8),
    },
    "sp5000": {"inn": (0, 1), "dimdc": (1, 1), "vdd": (2, 4), "supply": (3, 8)},
    "innomux": {
        "fb1": (0, 1),
        "fb2": (1, 1),
        "fb3": (2, 1),
        "adim": (3, 2),
        "plim1": (4, 1),
        "plim2": (5, 1),
        "temperature": (6, 1),
        "bp": (7, 2),
    },
}
FILTERS = {
    "lx1691": {"enable": "enable"},
    "sp5000": {"enable": "ea"},
    "innomux": {"masked_by": {"sr": "fwc"}},
}
SYNCHRONISER_CLOCKS, FRAME_CLOCKS = 2, 68

EXAMPLE = {"lx1691": "lx1691-extras", "sp5000": "sp5000-extras", "innomux": "imx112-extras"}


def top_of(family):
    overrides = ["extras.supply_sense=true"] * (family != "innomux")
    design = read_design(EXAMPLES / f"{EXAMPLE[family]}.toml", overrides)
    return family_of(design).hardware.top(design.sheet)


class WithoutCore(wiring.Component):
    """A top whose core is empty, and has its ports brought out as ``core``."""

    def __init__(self, family):
        self._top = top_of(family)
        self._core = self._top._core
        self._core.elaborate = lambda platform: Module()
        super().__init__({**self._top.signature.members, "core": In(self._core.signature)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.top = self._top
        expose(m, self, self._top, self._top.signature.members)
        wiring.connect(m, wiring.flipped(self.core), wiring.flipped(self._core))
        return m


def _without_core(family):
    return WithoutCore(family)


def on_tops(*families):
    return lambda test: pytest.mark.parametrize("family", families)(
        cocotb_bench(_without_core)(test)
    )


on_each_top = on_tops(*EXAMPLE)


def pins(family, *, inputs):
    members = top_of(family).signature.members.items()
    return [name for name, each in members if (each.flow == In) == inputs and "adc_" not in name]


class _Wire:
    """One converter's DOUT, among the bits of ``adc_dout``."""

    def __init__(self, port, levels, index):
        self._port, self._levels, self._index = port, levels, index

    def _drive(self, level):
        self._levels[self._index] = level
        self._port.value = sum(each << index for index, each in enumerate(self._levels))

    value = property(fset=_drive)


def converters(bench):
    levels, found = [0] * len(bench.dut.adc_dout), []
    for index in range(len(levels)):
        bench.ports["adc_dout"] = _Wire(bench.dut.adc_dout, levels, index)
        found.append(Adc128s102(bench))
    return found


@on_each_top
async def test_each_output_reaches_its_pin_a_clock_later(bench, family):
    rng, outputs = random.Random(0), pins(family, inputs=False)
    await bench.clocks(2)
    for _ in range(20):
        before = {name: bench.get(name) for name in outputs}
        given = {name: rng.getrandbits(len(bench.port(name))) for name in outputs}
        bench.set(**{f"core__{name}": value for name, value in given.items()})
        for expected in (before, given):
            assert {name: bench.get(name) for name in outputs} == expected
            await bench.clocks(1)


@on_each_top
async def test_each_input_reaches_the_core_as_the_golden_model_says(bench, family):
    rng, inputs, events = random.Random(1), pins(family, inputs=True), [(0, "uart_rx", 1)]
    for name in inputs:
        lengths = [rng.choice([1, 4, 5, 6, 20, 239, 240, 241]) for _ in range(150)]
        edges = enumerate((10 + np.cumsum(lengths)).tolist(), name != "uart_rx")
        events += [(at, name, index % 2) for index, at in edges]
    bench.watch(*(f"core__{name}" for name in inputs))
    await bench.play(events, max(events)[0] + 300)

    trace = Trace(CLOCK_HZ, [], {name: bench.logic(name) for name in inputs}, {})
    filtered = [name for name in inputs if name != "ack"]
    for name, signal in without_spikes(trace, filtered, **FILTERS[family]).logic.items():
        due = np.rint(signal.between(CLOCK, 1).changes * CLOCK_HZ) + SYNCHRONISER_CLOCKS
        clocks = bench.changes(f"core__{name}")[0]
        assert len(clocks) > 10
        due = due[(due > 9) & (due < bench.now)]
        np.testing.assert_array_equal(clocks[clocks > 9], due, name)
        after = (due + 0.5) * CLOCK
        given = signal.at(after - SYNCHRONISER_CLOCKS * CLOCK)
        np.testing.assert_array_equal(bench.logic(f"core__{name}").at(after), given, name)


@on_each_top
async def test_each_analog_pin_reaches_the_core_in_millivolts(bench, family):
    rng, converter = random.Random(2), converters(bench)[0]
    for _ in range(5):
        codes = [rng.getrandbits(12) for _ in range(8)]
        for converter.codes in (codes, [4095 - each for each in codes]):
            await bench.clocks(FRAME_CLOCKS * (2 * 20 + 2))
            for port, (channel, divider) in CHANNELS[family].items():
                assert bench.get(f"core__{port}") == divider * converter.codes[channel], port


#: For each gate, how much longer the ADC waits after a rise, and after a fall. An NMOS turns on a
#: dead time of 10 clocks after its pin has risen.
GATES = {
    "lx1691": {"a_out": (0, 0), "b_out": (0, 0)},
    "sp5000": {"pout1": (0, 0), "pout2": (0, 0), "nout1": (12, 0), "nout2": (12, 0)},
}


@on_tops(*GATES)
async def test_no_input_is_held_within_250_ns_of_any_fets_edge(bench, family):
    (converter,) = converters(bench)
    await bench.clocks(200)
    for gate, delays in GATES[family].items():
        for lead in (5, 0):
            for level, delay in zip((1, 0), delays, strict=True):
                await FallingEdge(bench.dut.adc_cs_n)
                edge = bench.now + 11 - lead
                await bench.play([(edge, f"core__{gate}", level)], edge + 50)
                assert converter.holds[-1][0] == edge + delay + 14, (gate, level)


@on_tops("innomux")
async def test_a_reading_that_met_the_primarys_switching_is_dropped(bench, family):
    _, converter = converters(bench)
    bench.watch(*(f"core__icc__{pin}" for pin in range(4)))
    converter.codes = [1000] * 8
    for frame in range(60):
        await FallingEdge(bench.dut.adc_cs_n)
        await bench.play([(bench.now + 10, "fwc", 1 - frame % 2)], bench.now + 11)
    assert not any(len(bench.changes(f"core__icc__{pin}")[0]) for pin in range(4))
    await bench.clocks(45 * FRAME_CLOCKS)
    assert [bench.get(f"core__icc__{pin}") for pin in range(4)] == [1000] * 4


@on_tops("innomux")
async def test_a_reading_is_lit_only_if_its_sink_was_on_throughout(bench, family):
    """Lit and unlit readings each have a median of their own. The first in a run does not count."""
    rng, (_, converter) = random.Random(3), converters(bench)
    history, due = defaultdict(lambda: [0, 0]), [0] * 4
    bench.watch("core__icc_lit")
    strobes, renewed = [], set()
    for _ in range(400):
        converter.codes = [rng.getrandbits(12) for _ in range(8)]
        sinks, blinks = (
            rng.choice([15, rng.getrandbits(4)]),
            rng.getrandbits(4) & rng.getrandbits(4),
        )
        bench.set(**{f"core__led{pin + 1}": sinks >> pin & 1 for pin in range(4)})
        await FallingEdge(bench.dut.adc_cs_n)
        began, blinks_at = bench.now, bench.now + rng.randint(1, 20)
        state = rng.choice([*State, *[State.RUN] * 60])
        await bench.play(
            [
                (blinks_at + late, f"core__led{pin + 1}", levels >> pin & 1)
                for late, levels in enumerate([sinks & ~blinks, sinks])
                for pin in range(4)
            ],
            began + rng.randint(28, 31),
        )
        assert [bench.get(f"core__icc__{pin}") for pin in range(4)] == due
        channel = converter.holds[-1][1]
        pin = min(channel, 3)
        is_lit = (sinks & ~blinks) >> pin & 1
        history[pin, is_lit].append(converter.codes[channel])
        due[pin] = sorted(history[pin, is_lit][-3:])[1]
        bench.set(core__state=state.value)
        strobes += [1 << pin, 0] * (is_lit and pin in renewed and state == State.RUN)
        renewed = (renewed | {pin} if is_lit else renewed) if state == State.RUN else set()
        await RisingEdge(bench.dut.adc_cs_n)
    await bench.clocks(20)
    assert bench.changes("core__icc_lit")[1].tolist() == strobes
