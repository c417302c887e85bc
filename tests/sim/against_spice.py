"""Each stage in the engine and in ngspice, with the same gate waveforms."""

import itertools
import time
from dataclasses import dataclass, replace

import numpy as np
from amaranth import Cat, Module, Signal
from amaranth.lib import wiring

from backlit.chips.registry import family_of
from backlit_sim.engine.flyback_plant import FlybackPlant
from backlit_sim.engine.lamp_plant import LampStage
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario, Setting
from backlit_sim.engine.stepping import Engine
from backlit_sim.stage.drives import Square, Word
from backlit_sim.stage.flyback import Flyback, InnoSwitch, String
from backlit_sim.stage.innomux import FRONT_END
from backlit_sim.stage.lamp import NO_LAMP, Lamp
from backlit_sim.stage.power_stage import PowerStage, Topology
from backlit_sim.stage.secondary import Secondary
from backlit_sim.stage.tank import Tank

from ..designs import innomux
from ..spice import run_ngspice
from . import netlists
from .open_loop import waveforms

CLOCK_HZ, SECONDS, MEASURED_FROM = 48_000_000, 2e-3, 1.5e-3
TOLERANCE = 0.03

MONITOR = Tank(
    leakage=0.15,
    magnetizing=3,
    resistance=700,
    r_parallel=30e6,
    secondary=Secondary(capacitance=12e-12),
)
NOTEBOOK = replace(
    MONITOR,
    leakage=0.26,
    resistance=600,
    secondary=Secondary(capacitance=15e-12),
    series_capacitance=1e-6 / 93**2,
)

#: It strikes at once, since only the lit lamp is drawn for ngspice.
LAMP = Lamp(strike_voltage=600, run_voltage=600, run_current=6e-3)


def driven(at_rest, pulses, period):
    """The engine's settings and ngspice's sources for one drive.

    ``pulses`` has the clock at which each gate first rises, and for how many it stays high.
    """
    pins, settings, sources = dict.fromkeys(pulses, Word.LOW) | at_rest.pins, [], []
    for gate, (rise, high) in sorted(pulses.items(), key=lambda each: each[1]):
        pins = pins | {gate: Square(CLOCK_HZ / period, high / period)}
        settings.append(replace(at_rest, at=rise / CLOCK_HZ, pins=pins))
        times = (clocks / CLOCK_HZ for clocks in (rise + 1, high, period))
        sources.append(netlists.square(gate, *times))
    return settings, "\n".join(sources)


def push_pull_pulses(hertz, duty):
    period = 2 * round(CLOCK_HZ / hertz / 2)
    return period, {"a": (0, round(duty * period)), "b": (period // 2, round(duty * period))}


def bridge_pulses(hertz, duty):
    """With 10 clocks of overlap and of dead time."""
    half = round(CLOCK_HZ / hertz / 2)
    width = min(round(2 * duty * half), half - 30)
    # The wave is entered as a pulse ends, with leg 2 held high until its own first edge.
    pulses = {"nout1": (half - width - 20, half + 10), "nout2": (2 * half - width - 20, half + 10)}
    return 2 * half, pulses | {"pout1": (0, 2 * half - width), "pout2": (half, 2 * half - width)}


def _lamp_stage(circuit, netlist, period, pulses, lit):
    at_rest = Setting(0, {"sense": Word.STAGE}, LampStage(circuit, [LAMP if lit else NO_LAMP]))
    settings, sources = driven(at_rest, pulses, period)
    volts, amperes = waveforms(list(pulses), settings, SECONDS, CLOCK_HZ / period)
    if lit:
        netlist += netlists.lit_lamp(LAMP, "lamp", "0", "")
    return f"{netlist}\n{sources}", {"v(lamp)": volts} | ({"i(Varc)": amperes} if lit else {})


def _push_pull(hertz, duty, lit):
    circuit = PowerStage(topology=Topology.PUSH_PULL, tank=MONITOR, supply=12, turns_ratio=80)
    netlist = netlists.push_pull(netlists.secondary(MONITOR), 12, 80)
    return _lamp_stage(circuit, netlist, *push_pull_pulses(hertz, duty), lit)


def _full_bridge(hertz, duty, lit):
    circuit = PowerStage(topology=Topology.FULL_BRIDGE, tank=NOTEBOOK, supply=12, turns_ratio=93)
    netlist = netlists.full_bridge(netlists.secondary(NOTEBOOK), 12, 93, 1e-6)
    return _lamp_stage(circuit, netlist, *bridge_pulses(hertz, duty), lit)


class RoundRobin(wiring.Component):
    """Stands in for the InnoMux: pulses go to VLED, CV1, VLED and CV2. Each sink draws 64 mA."""

    def __init__(self):
        design = innomux(duration=1)
        super().__init__(family_of(design).hardware.top(design.sheet).signature)

    def elaborate(self, platform):
        m = Module()
        was_on, turn, clocks = Signal(), Signal(2), Signal(2)
        m.d.sync += [
            was_on.eq(self.fwc),
            turn.eq(turn + (self.fwc & ~was_on)),
            clocks.eq(clocks + 1),
        ]
        m.d.sync += [self.gdr1.eq(turn == 1), self.gdr2.eq(turn == 3), self.iset.eq(clocks == 0)]
        m.d.sync += Cat(self.led1, self.led2, self.led3, self.led4).eq(15)
        return m


def _flyback(hertz, peak_current, lit):
    """The primary runs by itself; its peak current sets the duty. 130 kHz and 1.5 A are CCM."""
    string = String.of(36, 0.064) if lit else String()
    stage = Flyback(
        bus=325,
        inductance=490e-6,
        current_limit=2 * peak_current,
        turns=(3.6, 15, 8),
        capacitances=(2.2e-6, 22e-6, 10e-6),
        loads=(0, 0.3, 0.1),
        strings=(string,) * 4,
        innoswitch=InnoSwitch(start_frequency=hertz),
    )
    pins = dict.fromkeys(FRONT_END.pins, Word.LOW) | {"bp": Word.HIGH}
    scenario = Scenario(
        FRONT_END, FlybackPlant(), [Setting(0, pins, stage)], SECONDS, CLOCK_HZ, hertz
    )
    engine = Engine(RoundRobin(), scenario)
    recording, samples = Recording(engine.layout, CLOCK_HZ), []
    for chunk in engine.run(scenario):
        recording.add(chunk)
        samples.append(chunk.samples.astype(float))
    cv1, cv2, led, *strings = np.concatenate(samples).T

    seen = {"i(Vstrings)": sum(strings)} if lit else {}
    for n, volts in enumerate((led, cv1, cv2)):
        charging = np.diff(volts) * CLOCK_HZ * stage.capacitances[n]
        seen |= {f"v(out{n})": volts, f"i(Vcapacitor{n})": charging}
    gates = [netlists.replayed(each, recording.logic()[each]) for each in ("fwc", "gdr1", "gdr2")]
    return "\n".join([netlists.three_outputs(stage, 0.064), *gates]), seen


@dataclass(frozen=True)
class Point:
    """``drive`` is the duty, or a flyback's peak current."""

    stage: str
    hertz: float
    drive: float
    lit: bool

    def _both(self):
        """ngspice's netlist, and the engine's value for each of its measurements."""
        build = {"push-pull": _push_pull, "full bridge": _full_bridge, "flyback": _flyback}
        netlist, seen = build[self.stage](self.hertz, self.drive, self.lit)
        lines, ours = ["stage", netlist, f".tran 20n {SECONDS} {MEASURED_FROM} 20n uic"], {}
        for index, (vector, samples) in enumerate(seen.items()):
            late = samples[round(MEASURED_FROM * CLOCK_HZ) :]
            for kind, value in [("rms", np.sqrt(np.mean(late**2))), ("max", late.max())]:
                lines.append(f".meas tran {kind}{index} {kind} {vector}")
                ours[f"{kind}{index}"] = (f"{kind} {vector}", value)
        return "\n".join([*lines, ".end"]), ours

    def errors(self):
        """The engine's RMS and peak values over ngspice's, less one."""
        netlist, ours = self._both()
        theirs = run_ngspice(netlist)
        return {name: value / theirs[key] - 1 for key, (name, value) in ours.items()}

    def spice_cost(self):
        """In seconds for each simulated one."""
        netlist, began = self._both()[0], time.perf_counter()
        run_ngspice(netlist)
        return (time.perf_counter() - began) / SECONDS


POINTS = [
    Point(stage, hertz, drive, lit)
    for stage, frequencies, drives in [
        ("push-pull", (50e3, 65e3, 80e3, 100e3), (0.25, 0.35, 0.47)),
        ("full bridge", (45e3, 57e3, 68e3, 90e3), (0.25, 0.35, 0.47)),
        ("flyback", (60e3, 80e3, 100e3, 130e3), (1.0, 1.25, 1.5)),
    ]
    for hertz, drive, lit in itertools.product(frequencies, drives, (True, False))
]
