"""The clock, the reset and the LEDs around a top, with the test in place of the vendor's cells."""

import pytest
from amaranth import Fragment, Instance, Module, Signal
from amaranth.hdl import IOBufferInstance
from amaranth.lib import wiring
from amaranth.sim import Simulator

from backlit.design.boards import read_board
from backlit_boards.boards import BOARDS
from backlit_boards.shell import Shell

from ..designs import EXAMPLES

WITHOUT_PLL = {
    "name": "bare",
    "device": "HX1K",
    "package": "VQ100",
    "oscillator": "50 MHz",
    "oscillator_pin": 15,
    "headers": {"j1": "1 2 3 4"},
}


class AlwaysOn(wiring.Component):
    gate: wiring.Out(1)
    unwired, floats_at = frozenset(), {}

    def __init__(self):
        super().__init__()
        self.gates, self.running, self.faulted = {"gate": self.gate}, Signal(), Signal()

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.gate.eq(1)
        return m


def taken_apart(board, clock_hz=None):
    """The shell without its cells, and those by their names."""
    shell = Fragment.get(Shell(AlwaysOn(), board, clock_hz or board.usual_clock_hz), None)
    cells = {
        name: each
        for each, name, _ in shell.subfragments
        if isinstance(each, Instance | IOBufferInstance)
    }
    shell.subfragments = [each for each in shell.subfragments if each[1] not in cells]
    return shell, cells


def simulate(shell, bench):
    simulator = Simulator(shell)
    simulator.add_testbench(bench)
    simulator.run()


def clocks_until_driven(ctx, clock, cells):
    enable = cells["gate_pad0"].ports["OUTPUT_ENABLE"][0]
    for count in range(10_000):
        if ctx.get(enable):
            return count
        ctx.set(clock, 1)
        ctx.set(clock, 0)
    raise AssertionError("the reset never ends")


@pytest.mark.parametrize("clock_hz", [33_000_000, 48_000_000, 67_500_000, 69_000_000, 99_000_000])
def test_the_gates_are_tri_stated_for_15_microseconds_after_each_lock(clock_hz):
    shell, cells = taken_apart(BOARDS["icebreaker"], clock_hz)
    clock, locked = (cells["pll"].ports[name][0] for name in ("PLLOUTGLOBAL", "LOCK"))
    enable = cells["gate_pad0"].ports["OUTPUT_ENABLE"][0]

    async def bench(ctx):
        for level in [1, 0] * 2100:  # a PLL has an output before it locks
            ctx.set(clock, level)
            assert not ctx.get(enable)
        for _ in range(2):
            ctx.set(locked, 1)
            assert 15e-6 <= clocks_until_driven(ctx, clock, cells) / clock_hz <= 30e-6
            for level in [1, 0] * 2100:
                ctx.set(clock, level)
                assert ctx.get(enable)
            ctx.set(locked, 0)
            assert not ctx.get(enable)

    simulate(shell, bench)


def test_the_rc_oscillator_gets_100_microseconds_even_at_its_fastest():
    shell, cells = taken_apart(BOARDS["upduino_v3"])

    async def bench(ctx):
        assert clocks_until_driven(ctx, cells["rc"].ports["CLKHF"][0], cells) / 57.6e6 >= 100e-6

    simulate(shell, bench)


def test_a_board_without_a_pll_is_reset_too():
    shell, cells = taken_apart(read_board(WITHOUT_PLL, EXAMPLES)[0])

    async def bench(ctx):
        assert clocks_until_driven(ctx, cells["oscillator_pad"].i, cells) / 50e6 >= 15e-6

    simulate(shell, bench)


@pytest.mark.parametrize(
    ("board", "cell"),
    [("icestick", "CORE"), ("blackice", "PAD"), ("icesugar", "PAD"), ("upduino_v3_12mhz", "CORE")],
)
def test_only_an_oscillator_on_the_plls_pad_enters_there(board, cell):
    assert taken_apart(BOARDS[board])[1]["pll"].type == f"SB_PLL40_{cell}"


def test_an_led_without_a_resistor_gets_a_current_source_and_never_a_plain_pin():
    cells = taken_apart(BOARDS["upduino_v3"])[1]
    assert not cells.keys() & {"led_run", "led_fault"}
    driver = cells["leds"]
    # Green is on package pin 39, blue on 40 and red on 41.
    assert [int(driver.parameters[f"RGB{n}_CURRENT"], 2) for n in range(3)] == [1, 0, 1]
    assert [driver.ports[f"RGB{n}"][0].name for n in (0, 2)] == ["led_run", "led_fault"]
