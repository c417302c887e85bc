"""Writes a power stage's netlist for ngspice.

What the engine takes as straight segments is drawn with ngspice's own models: each FET is a power
MOSFET with its body diode, and the core's knee is rounded.
"""

import math
from collections.abc import Iterator, Sequence

from . import lamp as law
from .lamp import Lamp
from .netlist import (
    Capacitor,
    Core,
    Fet,
    Inductor,
    LampLoad,
    Part,
    Resistor,
    Supply,
    Voltage,
    Winding,
)
from .power_stage import OPTIONAL_STATES, PowerStage

#: Every gate is driven from its own source, through a level shifter, by these volts.
GATE_VOLTS, THRESHOLD_VOLTS = 10, 2

#: The share of a FET's resistance that is its channel's.
CHANNEL_SHARE = 0.25

#: The width of the core's knee, as a share of its flux at saturation.
KNEE = 0.01

#: ngspice cannot do without some resistance in a FET.
MIN_FET_OHMS = 1e-3

#: The usual absolute tolerance is for picoamperes, and stalls on edges of tens of amperes. The
#: usual relative one takes steps too long for the drains' ringing.
OPTIONS = ".options abstol=1e-7 reltol=1e-4"

#: The time in which a lamp's discharge builds up once it has broken down.
BREAKDOWN_TIME = 50e-9


def spice_netlist(stage: PowerStage, lamps: Sequence[Lamp]) -> str:
    """The stage at rest, for a transient analysis with ``uic``; ``lamps`` has one for each group.

    The node ``gate_<fet>`` takes each gate's logic level, 0 or 1 V. The sources ``Vsource``,
    ``V<fet>`` and ``V<lamp>`` carry the current of the supply, of a FET with its capacitance, and
    of a group of lamps. The node ``flux`` has the core's flux, at 1 V for each V·µs. A lamp has no
    memory of being warm, and does not arc.
    """
    netlist = stage.netlist(rings=True)
    fets, remaining = {f"c_{each.name}": each for each in netlist.fets}, iter(lamps)
    lines: list[str] = []
    for part in netlist.parts:
        if isinstance(part, LampLoad):
            lines += _lamp(part, next(remaining))
        elif isinstance(part, Capacitor) and (fet := fets.get(part.name)):
            lines.append(f"C{part.name} drain_{fet.name} {part.minus} {part.farads:.9g}")
        else:
            lines += _part(part, stage.supply)
    charged = {e.plus for e in OPTIONAL_STATES if isinstance(e, Voltage) and stage.at_rest(e)}
    charged |= {f"drain_{each.name}" for each in fets.values() if each.plus in charged}
    lines += [f".ic v({node})={stage.supply:.9g}" for node in sorted(charged)]
    return "\n".join([*lines, OPTIONS])


def _part(part: Part, supply: float) -> Iterator[str]:
    name, placed = part.name, f"{part.name} {part.plus} {part.minus}"
    match part:
        case Resistor(ohms=ohms):
            yield f"R{placed} {ohms:.9g}" if ohms else f"V{placed} 0"
        case Capacitor(farads=farads):
            yield f"C{placed} {farads:.9g}"
        case Inductor(henries=henries):
            yield f"L{placed} {henries:.9g}"
        case Supply(ripple_peak=peak, ripple_frequency=hertz):
            wave = f"sin({supply:.9g} {peak:.9g} {hertz:.9g})" if peak else f"{supply:.9g}"
            yield f"V{placed} {wave}"
        case Winding(coupled=coupled, ratio=ratio):
            yield f"E{name} {part.plus} ideal_{name} {coupled} 0 {ratio:.9g}"
            yield f"V{name} ideal_{name} {part.minus} 0"
            yield f"F{name} 0 {coupled} V{name} {ratio:.9g}"
        case Core():
            yield from _core(part)
        case Fet():
            yield from _fet(part)


def _core(core: Core) -> Iterator[str]:
    yield f"Gflux 0 flux {core.plus} {core.minus} 1"
    yield "Cflux flux 0 1u"
    amperes = f"v(flux)*{1e-6 / core.henries:.9g}"
    if core.saturation < math.inf:
        knee = 1e6 * core.saturation
        below, above = (
            f"sqrt((v(flux){sign}{knee:.9g})^2+{(KNEE * knee) ** 2:.9g})" for sign in "+-"
        )
        slope = 1e-6 / core.saturated_henries - 1e-6 / core.henries
        amperes += f"+{slope:.9g}*(v(flux)+({above}-{below})/2)"
    yield f"B{core.name} {core.plus} {core.minus} I={amperes}"


def _fet(fet: Fet) -> Iterator[str]:
    name, ohms = fet.name, max(fet.ohms, MIN_FET_OHMS)
    yield f"V{name} {fet.plus} drain_{name} 0"
    if fet.stuck:
        yield f"R{name} drain_{name} {fet.minus} {ohms:.9g}"
        return
    level = f"(1-v(gate_{name}))" if fet.active_low else f"v(gate_{name})"
    on = level if fet.stuck is None else 0
    yield f"Bdriver_{name} driver_{name} {fet.minus} V={GATE_VOLTS}*{on}"
    yield f"M{name} drain_{name} driver_{name} {fet.minus} fet_{name}"
    yield (
        f".model fet_{name} vdmos(vto={THRESHOLD_VOLTS} rd={(1 - CHANNEL_SHARE) * ohms:.9g} "
        f"kp={1 / (CHANNEL_SHARE * ohms) / (GATE_VOLTS - THRESHOLD_VOLTS):.9g} "
        f"rg=5 cgs=400p cgdmin=2p cgdmax=2p cjo=0 is=2p rb=10m)"
    )


def _lamp(load: LampLoad, lamp: Lamp) -> Iterator[str]:
    """The node ``square_<lamp>`` is the mean square of its current, over that of its rating."""
    name = load.name
    yield f"V{name} {load.plus} arc_{name} 0"
    if not lamp.present:
        return
    volts, square = f"v(arc_{name},{load.minus})/{load.in_series}", f"v(square_{name})"
    share, rated = f"sqrt(max({square},1e-12))", load.strings * lamp.run_current
    is_lit = f"min(max({square}/{law.EXTINCTION_CURRENT**2:.9g}-1,0),1)"
    per_volt = f"{rated / lamp.drop(0):.9g}*{share}*(1+{law.NEGATIVE_SLOPE}*{share})"
    yield f"B{name} arc_{name} {load.minus} I={volts}*{per_volt}*{is_lit}"
    breaks_down = f"min(max(abs({volts})-{math.sqrt(2) * lamp.strike_voltage:.9g},0),1)"
    building = (
        f"max({law.BREAKDOWN_CURRENT**2}-{square},0)*{law.ENVELOPE_TIME / BREAKDOWN_TIME:.9g}"
    )
    following = f"(i(V{name})/{rated:.9g})^2-{square}"
    yield f"Bsquare_{name} 0 square_{name} I={following}+{breaks_down}*{building}"
    yield f"Csquare_{name} square_{name} 0 {law.ENVELOPE_TIME}"
