"""Directed stimulus for the InnoMux core. Analog pins are in mV, except ICC, which is in volts."""

from backlit_hdl.innomux import Fault, State
from backlit_sim.golden.innomux.datasheet import REQUEST, Status

V_REF_MV, ICC_STEP = 1218, 0.032

#: In the order of the outputs' codes on GDR2 and GDR1.
FEEDBACK = ("fb3", "fb1", "fb2")

#: Every output is just above its set point, so the core requests no pulse by itself.
DEFAULTS = dict.fromkeys(FEEDBACK, 1300) | {"temperature": 750, "adim": 1500, "led_en": 1}


def state(bench):
    return State(bench.get("state"))


def fault(bench):
    return Fault(bench.get("fault"))


def requesting(bench):
    return bench.get("req") == REQUEST


def strings(bench):
    return [Status(bench.get("strings") >> 3 * pin & 7) for pin in range(4)]


def set_icc(bench, volts):
    bench.set(**{f"icc__{pin}": round(each / ICC_STEP) for pin, each in enumerate(volts)})


async def apply(bench, **pins):
    """Sets pins, and waits for longer than the latency from any of them to any output."""
    bench.set(**pins)
    await bench.clocks(40)


async def read_icc(bench, volts, times=1):
    """Gives the core readings of all four pins, taken with their sinks on."""
    set_icc(bench, volts)
    for _ in range(times):
        await bench.clocks(1)
        bench.set(icc_lit=0b1111)
        await bench.clocks(1)
        await apply(bench, icc_lit=0)


async def power_up(bench, bp=5000, **pins):
    await apply(bench, bp=0, **DEFAULTS | pins)
    await apply(bench, bp=bp)


async def switch(bench, on_clocks=10, ack=1):
    """One switching cycle, which answers a request if ``ack``. Returns the output that it fed."""
    bench.set(ack=ack, fwc=1)
    await bench.clocks(on_clocks)
    bench.set(ack=0, fwc=0)
    await bench.clocks(6)
    bench.set(sr=1)
    await bench.clocks(6)
    fed = FEEDBACK[bench.get("gdr1") + 2 * bench.get("gdr2")]
    await apply(bench, sr=0)
    return fed


async def take_control(bench, icc=(4, 4, 4, 4), **pins):
    """Powers up and answers the first request. The ramp and string detection follow."""
    set_icc(bench, icc)
    await power_up(bench, **pins)
    await switch(bench)


async def start_running(bench, icc=(4, 4, 4, 4), **pins):
    """Leaves CTRL at V_REF."""
    await take_control(bench, icc, **pins)
    await bench.wait(9.8e-3)
    assert state(bench) == State.RUN


async def feed_leds(bench, pulses):
    for _ in range(pulses):
        await apply(bench, fb3=0)
        bench.set(fb3=DEFAULTS["fb3"])
        await switch(bench)
        await bench.clocks(100)


async def sink_amperes(bench):
    """What the duty of ``iset`` asks of each sink."""
    highs = 0
    for _ in range(4096):
        await bench.clocks(1)
        highs += bench.get("iset")
    return 0.256 * highs / 4096
