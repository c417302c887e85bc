"""A stand-in top that drives the stage at a fixed duty, set at run time through two pins."""

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backlit_sim.engine.lamp_plant import LampPlant
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Engine
from backlit_sim.stage.front_end import CcflFrontEnd, Channel, Comparator, Pin, Probe


class Passthrough(wiring.Component):
    """Each gate follows its input, so that square waves in the scenario are the drive."""

    def __init__(self, gates):
        self._gates = gates
        ports = {"adc_dout": In(1), "adc_sclk": Out(1), "adc_cs_n": Out(1), "adc_din": Out(1)}
        for gate in gates:
            ports |= {f"{gate}_in": In(1), gate: Out(1)}
        super().__init__(ports)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.adc_cs_n.eq(Signal(init=1))
        for gate in self._gates:
            m.d.sync += getattr(self, gate).eq(getattr(self, f"{gate}_in"))
        return m


def front_end(gates):
    return CcflFrontEnd(
        pins={gate: Pin(high=3) for gate in gates}
        | {"sense": Pin(high=3, probe=Probe.LAMP_CURRENT)},
        comparators={f"{gate}_in": Comparator.at(gate, 1.5) for gate in gates},
        channels=[Channel("sense")],
        sense="sense",
        gates=gates,
        halves=(gates[0], gates[1]),
        recorded=gates,
        records_switching=True,
    )


def recorded(gates, settings, seconds, frequency):
    """Every waveform at every clock, by its name, and the recording."""
    plant = LampPlant(front_end(gates), [each.stage for each in settings])
    scenario = Scenario(
        front_end(gates), plant, settings, seconds, 48_000_000, frequency, all_waveforms=True
    )
    engine, samples = Engine(Passthrough(gates), scenario), []
    recording = Recording(engine.layout, scenario.clock_hz)
    for chunk in engine.run(scenario):
        recording.add(chunk)
        samples.append(chunk.samples.astype(float))
    return dict(zip(scenario.waveforms, np.concatenate(samples).T, strict=True)), recording


def waveforms(gates, settings, seconds, frequency):
    """The first lamp's voltage and current."""
    waves = recorded(gates, settings, seconds, frequency)[0]
    return waves["lamp_v"], waves["lamp_i"]
