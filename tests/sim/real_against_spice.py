"""Every drive with real parts, in the engine and in ngspice, under the same gate waveforms."""

import time
from dataclasses import dataclass

import numpy as np

from backlit_sim.engine import power
from backlit_sim.engine.lamp_plant import LampStage
from backlit_sim.engine.scenario import Setting
from backlit_sim.stage.condition import Condition
from backlit_sim.stage.drives import Word
from backlit_sim.stage.lamp import NO_LAMP, RELIGHT_RATIO, Lamp
from backlit_sim.stage.power_stage import PowerStage, Topology
from backlit_sim.stage.spice import spice_netlist

from ..spice import ngspice_waveforms
from .against_spice import CLOCK_HZ, MONITOR, NOTEBOOK, bridge_pulses, driven, push_pull_pulses
from .open_loop import recorded

#: By the start of an error's name. The efficiency's is a difference, and the others are ratios.
LIMITS = {"rms": 0.03, "flux": 0.05, "FET current": 0.15, "FET voltage": 0.15, "efficiency": 0.02}

#: A lamp that is warm from the last burst.
WARM_LAMP = Lamp(strike_voltage=RELIGHT_RATIO * 600, run_voltage=600, run_current=6e-3)

#: The engine leaves out the spike that charges the FETs' capacitance, which is over by then.
BLANKING = 400e-9

REAL = {
    "supply_resistance": 0.2,
    "supply_capacitance": 47e-6,
    "fet_resistance": 0.06,
    "fet_capacitance": 330e-12,
    "primary_resistance": 0.08,
    "primary_leakage": 100e-9,
    "core_resistance": 2e3,
}

#: The time from which the scene is measured, its end, and the keys that it changes. A
#: ``saturation`` is a share of the volt-seconds of one pulse.
SCENES = {
    "steady": (0.4e-3, 0.6e-3, {}),
    "burst start": (0, 0.15e-3, {}),
    "open lamp": (0, 0.3e-3, {}),
    "saturating start": (0, 0.15e-3, {"saturation": 0.7}),
    "saturated": (0.4e-3, 0.6e-3, {"saturation": 0.4}),
    "ripple": (0.4e-3, 0.6e-3, {"ripple_peak": 2, "ripple_frequency": 5e3}),
    "no capacitor": (0.4e-3, 0.6e-3, {"supply_capacitance": 0}),
    **{
        str(each): (0, 0.3e-3, {"condition": each})
        for each in Condition
        if each is not Condition.GOOD
    },
}

#: With a failed FET both halves of a push-pull primary carry tens of amperes at once, where the
#: engine's one shared leakage is too simple. These are checked only for being about right.
FAILED_FETS, ROUGH_LIMITS = ("fet shorted", "fet open"), {"": 0.5}


def half_bridge_pulses(hertz, duty):
    period, pulses = push_pull_pulses(hertz, duty)
    return period, {"low1": pulses["b"], "high1": pulses["a"]}


def phase_shifted_pulses(hertz, duty, dead=10):
    """Each leg runs at 50 %, and the second lags by the width of a pulse."""
    half = round(CLOCK_HZ / hertz / 2)
    lag = round(2 * duty * half)
    rises = {"low1": half, "low2": half + lag, "high1": 0, "high2": lag}
    return 2 * half, {gate: (rise, half - dead) for gate, rise in rises.items()}


#: The tank, turns ratio, supply, frequency and gate pulses of each drive.
DRIVES = {
    Topology.PUSH_PULL: (MONITOR, 80, 12, 65e3, push_pull_pulses),
    Topology.HALF_BRIDGE: (NOTEBOOK, 93, 24, 57e3, half_bridge_pulses),
    Topology.FULL_BRIDGE: (NOTEBOOK, 93, 12, 57e3, bridge_pulses),
    Topology.PHASE_SHIFTED: (NOTEBOOK, 93, 12, 57e3, phase_shifted_pulses),
}


def open_loop(stage, lamp, period, pulses, seconds):
    """The engine's waveforms by name, its recording, and the gates' sources for ngspice."""
    gates = {
        gate: f"gate_{fet.name}" for gate, fet in zip(pulses, stage.topology.fets, strict=True)
    }
    pulses = {gates[gate]: each for gate, each in pulses.items()}
    at_rest = Setting(0, {"sense": Word.STAGE}, LampStage(stage, [lamp]))
    settings, sources = driven(at_rest, pulses, period)
    return *recorded(list(pulses), settings, seconds, CLOCK_HZ / period), sources


@dataclass(frozen=True)
class RealPoint:
    topology: Topology
    scene: str
    duty: float = 0.35
    keys: tuple = ()

    @property
    def stage(self):
        return "a failed FET" if self.scene in FAILED_FETS else f"{self.topology} with real parts"

    def __str__(self):
        return f"{self.topology}, {self.scene}, {self.duty}" + f", {dict(self.keys)}" * any(
            self.keys
        )

    def power_stage(self):
        tank, turns_ratio, supply, hertz, _ = DRIVES[self.topology]
        keys = dict(SCENES[self.scene][2])
        # A half bridge starts with its whole supply on the primary, and runs with half of it.
        volts = supply if keys.setdefault("saturation", 2) > 1 else 12
        keys["saturation"] *= volts * self.duty / hertz
        return PowerStage(
            topology=self.topology,
            tank=tank,
            turns_ratio=turns_ratio,
            supply=supply,
            **REAL | keys | dict(self.keys),
        )

    def engine(self):
        """The engine's waveforms and its recording, and the deck for ngspice."""
        *_, hertz, pulses = DRIVES[self.topology]
        stage, end = self.power_stage(), SCENES[self.scene][1]
        lamp = NO_LAMP if self.scene == "open lamp" else WARM_LAMP
        waves, recording, sources = open_loop(stage, lamp, *pulses(hertz, self.duty), end)
        deck = [spice_netlist(stage, [lamp]), sources, f".tran 10n {end} 0 10n uic"]
        return waves, recording, "\n".join(["stage", *deck])

    @property
    def limits(self):
        return ROUGH_LIMITS if self.scene in FAILED_FETS else LIMITS

    def errors(self):
        """The engine's figures over ngspice's, less one."""
        stage, (start, end, _) = self.power_stage(), SCENES[self.scene]
        ours, recording, deck = self.engine()
        bins = recording.bins[recording.bin_starts >= start]
        start, end = recording.bin_starts[-len(bins)], bins["end"][-1] / CLOCK_HZ

        fets = stage.topology.fets
        sensor = "i(lprimary)" if stage.topology is not Topology.PUSH_PULL else "i(vprimary)"
        waves = {"lamp_v": "v(hot0)", "lamp_i": "i(vlamp0)", "primary_i": sensor, "flux": "v(flux)"}
        saved = [*waves.values(), "i(vsource)", "v(source)", "v(rail)", "v(leg1)"]
        saved += [f"{each}{fet.name})" for fet in fets for each in ("i(v", "v(gate_")]
        theirs = ngspice_waveforms(deck, saved + ["v(leg2)"] * (fets[1].plus == "leg2"))
        inside = (theirs["time"] >= start) & (theirs["time"] <= end)
        theirs = {name: each[inside] for name, each in theirs.items()} | {"v(0)": 0}
        theirs["v(flux)"] = theirs["v(flux)"] * 1e-6

        def mean(values):
            return np.trapezoid(values, theirs["time"]) / (end - start)

        errors = {}
        for name, vector in waves.items():
            samples = ours[name][round(start * CLOCK_HZ) : round(end * CLOCK_HZ)]
            if (rms := np.sqrt(mean(theirs[vector] ** 2))) > 1e-5:
                errors[f"rms {name}"] = np.sqrt(np.mean(samples**2)) / rms - 1

        edges = np.any([np.diff(theirs[f"v(gate_{e.name})"], prepend=0) for e in fets], axis=0)
        since = theirs["time"] - np.maximum.accumulate(np.where(edges, theirs["time"], 0))
        amperes = max(np.abs(theirs[f"i(v{fet.name})"][since > BLANKING]).max() for fet in fets)
        volts = max((theirs[f"v({fet.plus})"] - theirs[f"v({fet.minus})"]).max() for fet in fets)
        errors |= {
            "flux": power.flux_peaks(bins).max() / np.abs(theirs["v(flux)"]).max() - 1,
            "FET current": bins["fet_current_peak"].max() / amperes - 1,
            "FET voltage": power.fet_voltage_peaks(stage, bins).max() / volts - 1,
        }
        if start:  # at a start, much of the energy is still stored
            spent = power.energies(stage, bins)
            taken = -mean(theirs["v(source)"] * theirs["i(vsource)"])
            taken -= (
                stage.supply_capacitance
                / 2
                * np.diff(theirs["v(rail)"][[0, -1]] ** 2)[0]
                / (end - start)
            )
            efficiency = mean(theirs["v(hot0)"] * theirs["i(vlamp0)"]) / taken
            errors["efficiency"] = spent["lamps"] / sum(spent.values()) - efficiency
        return errors


def beyond_limits(point):
    return {
        name: error
        for name, error in point.errors().items()
        if any(name.startswith(kind) and abs(error) > each for kind, each in point.limits.items())
    }


def spice_cost(stage, hertz, duty, seconds=1e-3):
    """The seconds that ngspice takes for each simulated one, with the lamp lit."""
    pulses = DRIVES[stage.topology][-1](hertz, duty)
    sources = open_loop(stage, WARM_LAMP, *pulses, 1e-5)[2]
    deck = ["stage", spice_netlist(stage, [WARM_LAMP]), sources, f".tran 20n {seconds} 0 20n uic"]
    began = time.perf_counter()
    ngspice_waveforms("\n".join(deck), ["v(hot0)"])
    return (time.perf_counter() - began) / seconds


REAL_POINTS = sorted(
    (
        *(RealPoint(topology, scene) for topology in Topology for scene in SCENES),
        *(RealPoint(topology, "steady", duty) for topology in Topology for duty in (0.25, 0.46)),
    ),
    key=lambda each: each.stage,
)
