"""Builds the engine's scenario from an InnoMux design, and the golden trace from its recording."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace

from backlit_hdl.innomux import Fault, State
from backlit_sim.engine.flyback_plant import FlybackPlant
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario, Setting
from backlit_sim.golden.innomux.datasheet import V_REF, Wiring
from backlit_sim.golden.inputs import without_spikes
from backlit_sim.golden.signals import Level, Logic
from backlit_sim.golden.trace import Trace
from backlit_sim.stage.drives import Word
from backlit_sim.stage.flyback import Flyback, InnoSwitch, String
from backlit_sim.stage.innomux import FRONT_END

from ...design.model import Design
from .tables import InnoMuxSheet

STATE_NAMES = tuple(name.lower() for name in State.__members__)
FAULT_NAMES = (None, *(name.lower() for name in list(Fault.__members__)[1:]))

_FEEDBACK = ("fb3", "fb1", "fb2")
_WIRING = {
    "open": Wiring.OPEN,
    "short": Wiring.SHORT,
    "grounded": Wiring.GROUND,
    "unused": Wiring.GROUND,
    "tied": Wiring.TIED,
}


def _strings(sheet: InnoMuxSheet, last_volts: list[float]) -> Iterator[String]:
    """A grounded string keeps the voltage that it last had, which is noted in ``last_volts``."""
    for pin, sinks in sheet.sinks.items():
        entry, pins = sheet.icc_pins[pin], len(sinks)
        if isinstance(entry, float):
            last_volts[pin] = entry
        if isinstance(entry, float) or entry == "grounded":
            amperes = pins * sheet.golden_parts.full_current
            yield String.of(last_volts[pin], amperes, pins=pins, grounded=entry == "grounded")
        else:
            yield String(pins, 0 if entry == "short" else math.inf, grounded=entry == "unused")


def scenario(design: Design[InnoMuxSheet]) -> Scenario:
    first, settings = design.sheet, []
    known = [each for each in first.strings if isinstance(each, float)]
    last_volts = [sum(known) / len(known) if known else 0.8 * first.parts.ratio(3) * V_REF] * 4
    for moment in design.timeline:
        sheet, stage, parts = moment.sheet, moment.sheet.stage, moment.sheet.parts
        loads = zip((sheet.load.cv1, sheet.load.cv2), sheet.ratios[1:], strict=False)
        timing = {each.name for each in fields(InnoSwitch)}
        flyback = Flyback(
            bus=stage.bus,
            inductance=stage.primary_inductance,
            current_limit=stage.current_limit,
            leakage=stage.primary_leakage,
            primary_resistance=stage.primary_resistance,
            fet_resistance=stage.fet_resistance,
            fet_capacitance=stage.fet_capacitance or 0,
            turns=sheet.turns,
            capacitances=(stage.c_led, stage.c_cv1, stage.c_cv2 or 1.0),
            loads=[0, *(load.conductance(ratio * V_REF) for load, ratio in loads), 0][:3],
            has_cv2=sheet.has_cv2,
            strings=list(_strings(sheet, last_volts)),
            plim=((parts.r_plim1, parts.c_plim1 or 0), (parts.r_plim2, parts.c_plim2 or 0)),
            celsius=stage.temperature,
            innoswitch=replace(
                InnoSwitch(), **{key: value for key, value in stage if key in timing}
            ),
        )
        pins = dict(sheet.pins)
        if pins["adim"] is Word.OPEN:  # IM-29: an open ADIM has its filter
            pins["adim"] = Word.STAGE
        gains = {pin: 1 / ratio for pin, ratio in zip(_FEEDBACK, sheet.ratios, strict=False)}
        settings.append(Setting(moment.at, pins, flyback, gains | {"adim": 1}))
    return Scenario(
        FRONT_END,
        FlybackPlant(),
        settings,
        first.longest_run,
        first.clock_hz,
        first.stage.max_frequency,
    )


def trace(design: Design[InnoMuxSheet], scenario: Scenario, recording: Recording) -> Trace:
    timeline = design.timeline
    levels = {
        port: recording.level(port)
        for port in ("req", "req_n", "strings", "tied", "limits", "dimming")
    }
    ctrl = recording.level("ctrl")
    levels |= {
        "ctrl": Level(ctrl.times, ctrl.values / 1000),
        "bp": scenario.level("bp"),
        "temperature": Level.from_steps(
            (each.at, each.sheet.stage.temperature) for each in timeline
        ),
        "adim": recording.binned("adim"),
        "sink_current": recording.binned("sink_current"),
    }
    if design.sheet.config.extras.dims:
        levels["brightness"] = recording.level("brightness")
        levels |= {f"string{n + 1}": recording.binned("amperes", n) for n in range(4)}
    for end in ("low", "high"):
        levels |= {
            f"{pin}_{end}": recording.binned(f"fb_{end}", n) for n, pin in enumerate(_FEEDBACK)
        }
        levels |= {f"icc{n + 1}_{end}": recording.binned(f"icc_{end}", n) for n in range(4)}
    for pin in range(4):
        codes = (
            (each.at, _WIRING.get(str(each.sheet.icc_pins[pin]), Wiring.STRING))
            for each in timeline
        )
        levels[f"wiring{pin + 1}"] = Level.from_steps(codes)

    # A forced feedback pin leaves its rail unregulated until long after it is released.
    forced = (
        s.at for s in scenario.settings if any(s.pins[pin] is not Word.STAGE for pin in _FEEDBACK)
    )
    steady = Logic.from_spans(0, next(forced, math.inf))
    stays = recording.stays(STATE_NAMES, FAULT_NAMES)
    board = design.sheet.noise.board
    whole = Trace(scenario.clock_hz, stays, recording.logic(), levels, steady, board=board)
    # RB-02: a valid ACK may be as short as a spike, so it is not filtered.
    inputs = [*scenario.front_end.comparators, "sr", "fwc"]
    return without_spikes(whole, inputs, masked_by={"sr": "fwc"})
