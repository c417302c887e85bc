"""Several lamps, ballast, stray and divider capacitors: a design's keys in the engine and ngspice.

The netlist has the board's own parts: sense resistors, and the divider with the pin's resistor.
"""

from dataclasses import dataclass, replace

import numpy as np

from backlit.chips.registry import family_of
from backlit_sim.engine.scenario import Setting
from backlit_sim.stage.drives import Word

from ..designs import lx1691, sp5000
from ..spice import run_ngspice
from . import netlists
from .against_spice import CLOCK_HZ, MEASURED_FROM, SECONDS, bridge_pulses, driven, push_pull_pulses
from .open_loop import recorded

DIVIDER = {"ov_divider": None, "c_ov_top": 5e-12, "c_ov_bottom": 6.8e-9}
BALLASTED = {"lamp_wiring": "ballasted", "c_ballast": 22e-12, "leakage": 0.05, "r_isns": 50}

#: The stage's keys, and each kind of lamp's run voltage, that and a count, or its condition.
CIRCUITS = {
    "own, sum": ({"r_isns": 100, "r_ocsns": 300}, [600, 660]),
    "own, first": ({"sense": "first"}, [660, 600, 630]),
    "own, highest": ({"sense": "highest"}, [660, 600, 630, 570]),
    "own, one open": ({}, [600, "open"]),
    "own, one shorted": ({"sense": "highest"}, ["short", 600]),
    "ballasted": (BALLASTED, [600, 660, 630, 570]),
    "ballasted, one lamp": (BALLASTED, [600]),
    "ballasted, one open, stray": (BALLASTED | {"c_return": 3e-12}, [600, 660, "open", 570]),
    "ballasted, one shorted": (BALLASTED | DIVIDER, [600, "short", 630]),
    "series": ({"lamp_wiring": "series"}, [280, 320]),
    "series, four": ({"lamp_wiring": "series", "c_return": 4e-12}, [140, 160, 150, 155]),
    "series, second shorted": ({"lamp_wiring": "series", "c_return": 4e-12}, [500, "short"]),
    "own, three and two alike": ({"r_isns": 40, "r_ocsns": 100}, [(600, 3), (660, 2)]),
    "ballasted, two transformers": (BALLASTED | {"transformers": 2}, [(600, 4)]),
    "ballasted, three transformers, one open": (
        BALLASTED | {"transformers": 3, "c_return": 3e-12},
        [(600, 5), "open"],
    ),
    "ballasted, two transformers, first": (
        BALLASTED | {"transformers": 2, "sense": "first"},
        [(600, 3), 660],
    ),
    "series, two strings": ({"lamp_wiring": "series", "transformers": 2}, [(280, 3), 320]),
    "series, two strings, one shorted": (
        {"lamp_wiring": "series", "transformers": 2, "sense": "highest", "c_return": 4e-12},
        [(300, 3), "short"],
    ),
    "stray": ({"c_return": 5e-12}, [600]),
    "stray, open": ({"c_return": 3e-12}, ["open"]),
    "divider": (DIVIDER, [600]),
    "divider, open": (DIVIDER | {"c_parallel": 8e-12}, ["open"]),
}


def _transformers(stage, lamps):
    return stage.transformers or (len(lamps) if stage.wiring == "own transformer" else 1)


def _secondaries(stage, lamps, bridge):
    """Every lamp and transformer is drawn. The probes are sense, voltage, current and each lamp."""
    wiring, count, lines, ends = stage.wiring, len(lamps), [], []
    windings = _transformers(stage, lamps)
    size, sums = count // windings, stage.sense == "sum"
    for n in range(windings):
        back = "back" if sums else f"back{n}"
        lines.append(f"""
            Lmagnetizing{n} secondary 0 {stage.magnetizing}
            Ewinding{n} source{n} {back} secondary 0 1
            Fwinding{n} secondary 0 Vwinding{n} 1
            Vwinding{n} source{n} winding{n} 0
            Rwinding{n} winding{n} middle{n} {stage.winding_resistance}
            Lleakage{n} middle{n} top{n} {stage.leakage}
            Cparallel{n} top{n} 0 {stage.c_parallel}
            Rparallel{n} top{n} 0 {stage.r_parallel}""")
        if n == 0 or not sums:
            lines.append(f"Rocsns{n} {back} 0 {1e-3 if bridge else stage.r_ocsns}")
    for n, lamp in enumerate(lamps):
        top, place = f"top{n // size}", n % size
        hot = f"hot{n}" if wiring == "ballasted" else f"cold{n - 1}" if place else top
        is_last = wiring != "series" or place == size - 1
        cold = "cold" if sums and is_last else f"cold{n}"
        ends += [cold] * (is_last and cold not in ends)
        if wiring == "ballasted":
            lines.append(f"Cballast{n} {top} {hot} {stage.c_ballast}\nRleak{n} {hot} 0 1t")
        if is_last and (n == count - 1 or not sums):
            lines.append(f"Risns{n} {cold} 0 {stage.r_isns}")
        lines.append(f"Elamp{n} lamp{n} 0 {hot} {cold} 1")
        lines += [f"Creturn{n} {hot} {cold} {stage.c_return}"] * bool(stage.c_return)
        lines += [f"Rshort{n} {hot} 0 1m"] * (lamp.condition == "short")
        if lamp.condition == "good":
            lines.append(netlists.lit_lamp(lamp, hot, cold, n))

    def highest(nodes):
        first, *rest = (f"abs(v({each}))" for each in nodes)
        return "max(" * len(rest) + first + "".join(f",{each})" for each in rest)

    sensed = ends[:1] if stage.sense == "first" else ends
    lines.append(f"Bsense sense 0 V={highest(sensed)}")
    returns = ["back"] if sums else [f"back{n}" for n in range(windings)]
    lines.append(f"Bcurrent current 0 V={highest(returns)}")
    if stage.c_ov_top:
        lines.append(f"Ctop top0 tap_ov {stage.c_ov_top}\nCbottom tap_ov 0 {stage.c_ov_bottom}")
        lines.append(f"Rrestorer tap_ov 0 20k\nBvoltage voltage 0 V={highest(['tap_ov'])}")
    else:
        tops = highest(f"top{n}" for n in range(windings))
        lines.append(f"Bvoltage voltage 0 V={tops}/{stage.ov_divider}")
    return "\n".join(lines)


@dataclass(frozen=True)
class LampsPoint:
    circuit: str
    bridge: bool

    stage = "several lamps, and their capacitors"

    def _design(self):
        keys, entries = CIRCUITS[self.circuit]
        # Each strikes at once, since only the lit lamp is drawn for ngspice.
        lamps = [
            {"run_voltage": 600, "condition": each}
            if isinstance(each, str)
            else dict(zip(("run_voltage", "count"), np.atleast_1d(each).tolist(), strict=False))
            for each in entries
        ]
        lamps = [
            each | {"strike_voltage": each["run_voltage"], "run_current": 6e-3} for each in lamps
        ]
        if self.bridge:
            keys = {key: value for key, value in keys.items() if key != "r_ocsns"}
        return (sp5000 if self.bridge else lx1691)(duration=1, stage=keys, lamp=lamps)

    def errors(self):
        """The engine's RMS and peak values over ngspice's, less one."""
        design = self._design()
        stage = design.sheet.stage
        lamps = [lamp for _, lamp in design.sheet.kinds for _ in range(lamp.count)]
        windings = _transformers(stage, lamps)
        load = _secondaries(stage, lamps, self.bridge)
        if self.bridge:
            period, pulses = bridge_pulses(57e3, 0.4)
            farads = windings * stage.c_series
            netlist = netlists.full_bridge(load, stage.supply, stage.turns_ratio, farads)
        else:
            period, pulses = push_pull_pulses(65e3, 0.4)
            netlist = netlists.push_pull(load, stage.supply, stage.turns_ratio)

        plant = replace(family_of(design).model.setting(design.timeline[0]).stage, rise_delays={})
        at_rest = Setting(0, {"sense": Word.STAGE}, plant, {"sense": stage.r_isns})
        settings, sources = driven(at_rest, pulses, period)
        samples, recording = recorded(list(pulses), settings, SECONDS, CLOCK_HZ / period)
        late = [each[round(MEASURED_FROM * CLOCK_HZ) :] for each in samples.values()]
        bins = recording.bins[recording.bin_starts > MEASURED_FROM]

        ours = {
            "max v(sense)": bins["sense_peak"].max(),
            "avg v(sense)": bins["sense_mean"].mean(),
            "max v(voltage)": bins["voltage_peak"].max() / stage.divider,
        }
        if not self.bridge:
            ours["max v(current)"] = bins["secondary_peak"].max() * stage.r_ocsns
        groups = design.sheet.arrangement.groups
        for n, lamp in enumerate(lamps):
            (group,) = (index for index, each in enumerate(groups) if n + 1 in each.numbers)
            waves = {f"v(lamp{n})": late[2 * group], f"i(Varc{n})": late[2 * group + 1]}
            for name, wave in list(waves.items())[: {"good": 2, "open": 1}.get(lamp.condition, 0)]:
                ours[f"rms {name}"] = np.sqrt(np.mean(wave**2))
                # Whatever charge the start leaves on a dark lamp is no part of the comparison.
                ours[f"pp {name}"] = np.ptp(wave)
        ours = {name: value for name, value in ours.items() if value > 1e-9}

        lines = ["lamps", netlist, sources, f".tran 20n {SECONDS} {MEASURED_FROM} 20n uic"]
        lines += [f".meas tran m{index} {name}" for index, name in enumerate(ours)]
        theirs = run_ngspice("\n".join([*lines, ".end"]))
        return {name: value / theirs[f"m{n}"] - 1 for n, (name, value) in enumerate(ours.items())}


LAMPS_POINTS = [LampsPoint(circuit, bridge) for circuit in CIRCUITS for bridge in (False, True)]
