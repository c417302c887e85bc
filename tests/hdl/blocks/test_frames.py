"""The ADC's frames and what is kept of them, to the clock.

``test_readings.py`` holds both against a model of the converter.
"""

from ..as_built import Rack, standing_in_for
from ..builds import in_each
from ..exact import Registers, any_size, assert_joined, dither_rate, in_lockstep, one_of, strobes

SCHEDULES = {
    "lx1691": (0, 5, 1, 0, 5, 2, 0, 5, 3, 0, 5, 4),
    "sp5000": (0, 3, 1, 0, 3, 2),
    "innomux": tuple(channel for slow in range(3, 8) for channel in (0, 1, 2, slow)),
}

#: In periods of SCLK, which has four clocks; and 0.8 µs in clocks.
FIRST_BIT, REST, LONGEST_WAIT = 5, 16, 39


def _timing(r, i, dither_rate):
    """Gives whether SCLK falls, and the registers that follow."""
    waits = r.at_hold and i.wait and r.waited < LONGEST_WAIT
    more_rest = (dither_rate and r.frames >= 1024) + 8 * (r.spoiled and r.drops == 2)
    turns, resting, falling = r.phase == 3, r.period >= REST, r.phase == 0 and not waits
    begins = turns and r.period == REST + more_rest
    return falling, {
        "waited": r.at_hold * (r.waited + 1),
        "phase": (r.phase + (not waits)) % 4,
        "period": 0 if begins else (r.period + turns) % 32,
        "at_hold": r.period == 2 if turns else waits,
        "drops": (r.drops + (begins and r.spoiled)) % 3,
        "frames": (r.frames + begins) % 2048,
        "cs_n": resting if falling else r.cs_n and not begins,
        "sclk": resting if falling else r.sclk or r.phase == 2,
    }


def reader(schedule, dither_rate):
    r = Registers(
        "waited phase at_hold drops frames slot command addressed din channel tracking heard dout "
        "steps garbled in_code bits place spoiled valid done",
        period=REST,
        cs_n=1,
        sclk=1,
    )
    i = yield
    while True:
        falling, timing = _timing(r, i, dither_rate)
        takes, passes_on, leads = r.steps >> 1 & 1, r.steps >> 3, r.period < FIRST_BIT
        spoils = i.spoils if r.place == FIRST_BIT else r.spoiled
        following, moves_on = (r.slot + 1) % len(schedule), falling and r.period == 1
        address = r.channel if r.spoiled else schedule[following]
        command = r.command << 1 & 15 if r.period else address
        r.clock(
            **timing,
            din=r.command >> 3 if falling else r.din,
            command=command if falling else r.command,
            addressed=r.command if moves_on else r.addressed,
            channel=r.addressed if moves_on else r.channel,
            slot=following if moves_on and not r.spoiled else r.slot,
            tracking=leads,
            heard=i.dout,
            dout=r.heard,
            steps=r.steps << 1 & 15 | (falling and not r.cs_n),
            bits=r.dout * (not r.garbled) if takes else r.bits,
            place=r.period % 16 if takes else r.place,
            in_code=not leads if takes else r.in_code,
            garbled=r.period > 0 and bool(r.garbled or r.dout) if takes and leads else r.garbled,
            spoiled=spoils if passes_on else r.spoiled,
            valid=passes_on and r.in_code and not spoils,
            done=r.valid and r.place == 0,
        )
        ports = ("sclk", "cs_n", "din", "tracking", "channel", "place", "bits", "valid", "done")
        i = yield {port: getattr(r, port) for port in ports}


@Rack(*in_each("adc.reader")).bench()
async def test_rb_03_rb_09_the_frames_at_every_clock(bench, family):
    most = 2 ** len(bench.dut.dout)
    seen = await in_lockstep(
        bench,
        reader(SCHEDULES[family], family == "innomux"),
        6000,
        pause=(0.03, [20, 45, 70, 3500 if family == "innomux" else 200]),
        dout=one_of([0] * (most + 1) + [*range(most)], every=9),
        wait=dither_rate(8, 8),
        spoils=dither_rate(12, 5),
    )
    assert seen["channel"] == set(SCHEDULES[family]) and len(seen["place"]) == 16
    assert family != "innomux" or bench.now > 2048 * 76, "the wander must come full circle"


def kept(schedule, ripples):
    """With ``ripples``, channel 0 leaves out a reading that jumps, if the last eight did not."""
    r, readings = Registers("passes move compared takes", calm=8), [0] * 8
    i = yield
    while True:
        is_rippling = ripples and i.reader__channel == 0
        fresh, jumps = i.reader__done and is_rippling, abs(r.move) > 2
        move = (i.median0__result >> 7) - (readings[0] >> 7)
        if r.takes:
            readings[0] = i.median0__result
        if i.reader__done and i.reader__channel in schedule and not is_rippling:
            readings[i.reader__channel] = i.median0__result
        r.clock(
            passes=is_rippling,
            move=move if fresh else r.move,
            compared=fresh,
            calm=0 if r.compared and jumps else r.calm + r.compared,
            takes=r.compared and not (jumps and r.calm >= 8),
        )
        i = yield {
            **{f"readings__{channel}": each for channel, each in enumerate(readings)},
            "median0__passes": r.passes,
            "median0__clear": i.reader__done,
            "median0__slot": i.reader__channel,
            "median0__place": i.reader__place,
            "median0__bit": i.reader__bits & 1,
            "median0__valid": i.reader__valid,
            "aux_valid": i.reader__done,
            "channel": i.reader__channel,
            "tracking": i.reader__tracking,
        }


on_each_converter = standing_in_for(
    "reader", "median0", "median1", "after_gates", "after_heard", of=in_each("adc")
)


@on_each_converter
async def test_rb_03_the_reader_is_joined_to_the_pins_the_edges_and_the_medians(bench, family):
    pairs = {port: f"reader__{port}" for port in ("sclk", "cs_n", "din")} | {"reader__dout": "dout"}
    edges, port = ("heard", "spoils") if family == "innomux" else ("gates", "wait")
    pairs |= {f"after_{edges}__i": edges, f"reader__{port}": f"after_{edges}__o"}
    if family == "innomux":
        pairs |= {f"median1__{each}": f"reader__{each}" for each in ("place", "valid")}
        pairs |= {"median1__clear": "reader__done", "median1__slot": "other_slot__0"}
        pairs |= {"aux_readings__0": "median1__result"}
        for bits in range(4):
            bench.set(reader__bits=bits)
            await bench.clocks(1)
            assert (bench.get("median1__bit"), bench.get("median1__passes")) == (bits >> 1, 0)
    await assert_joined(bench, pairs)


@on_each_converter
async def test_rb_03_each_channel_keeps_its_own_reading_but_no_lone_jump(bench, family):
    def near(rng, last):
        return any_size(12, every=60)(rng, min(max(last + round(rng.gauss(0, 75)), 0), 4095))

    seen = await in_lockstep(
        bench,
        kept(SCHEDULES[family], family != "innomux"),
        6000,
        reader__done=strobes(0.4),
        reader__channel=one_of([0] * 6 + [*range(8)], every=2),
        reader__place=any_size(4, every=1),
        reader__bits=any_size(len(bench.dut.reader__bits), every=1),
        reader__valid=strobes(0.5),
        reader__tracking=strobes(0.5),
        median0__result=near,
    )
    assert all(len(seen[f"readings__{channel}"]) > 30 for channel in SCHEDULES[family])
