"""What the pin benches of both CCFL cores do alike."""

from backlit_hdl.blocks.sequencer import State

from .exact import telling


async def next_width(bench, gate, *, active=1):
    """In clocks, of the next pulse on ``gate``."""
    pin = bench.dut[gate]
    await (pin.rising_edge if active else pin.falling_edge)
    start = bench.now
    await pin.value_change
    return bench.now - start


async def assert_lockout(bench, supply, starts, stops, first_state):
    bits = len(bench.dut[supply])
    for level in telling(bits, starts, stops):
        for before, edge in [(0, starts), (2**bits - 1, stops)]:
            for each in (before, level):
                bench.set(**{supply: each})
                await bench.clocks(3)
            assert State(bench.get("state")) == (first_state if level >= edge else State.OFF)
