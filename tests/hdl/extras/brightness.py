"""What the benches of the 16-bit brightness do alike, at each level of a top."""

from ..bench import pulse

#: A period of 1 kHz, and a fade's clocks for each code.
PERIOD, FADE = 48_000, 7.33

#: What code 1 gives, in 20 bits: a thousandth for a lamp, and 5 mA of 100 for 1/256 of the time.
LEAST = {"lx1691": 1048, "sp5000": 1048, "innomux": 205}

CODES = (0x0000, 0x0001, 0x0555, 0x0AAA, 0x0E33, 0x1CCC, 0x30F0, 0x4F0F, 0x80FF, 0xD300, 0xFFFF)


def share_of(code, family):
    return code * code // 4096 + LEAST[family]


def square_wave(port, start, period, high, end):
    """It stops just after its rise at ``end``."""
    events = [each for rise in range(start, end, period) for each in pulse(port, rise, high)]
    return events + pulse(port, end, min(high, 3))


def fade_clocks(bench, code, port="brightness"):
    return round(FADE * abs(code - bench.get(port)))


async def give(bench, family, code, port="brightness"):
    """From the build's own source, and until the fade of ``port`` has ended."""
    if family == "lx1691":
        bench.set(dc=code)
    else:
        start = bench.now + 50
        end = start + 5 * 65536
        await bench.play(square_wave("pwm", start, 65536, code, end), end + 4)
    await bench.clocks(fade_clocks(bench, code, port) + 60)


async def hold_from(bench, host, code, into_period):
    """Until the fade has ended, and then so many clocks into the next period."""
    clocks = fade_clocks(bench, code) + 100
    bench.set(**{f"{host}__value": code})
    await bench.strobe(f"{host}__hold")
    await bench.until(-(-(bench.now + clocks) // PERIOD) * PERIOD + into_period)
