"""The power stage with its lamp, and the comparators that watch it."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less
from ..blocks.expose import expose
from .controls import SETTING, LampCondition
from .discharge import Discharge
from .drive import Drive
from .formats import MAGNETIZING_DIVISOR, SENSE_MV, STEP_CLOCKS, WEIGHT_BITS, WORD, Structure
from .multipliers import magnitude_of, word_of
from .network import LAST, Network
from .tables import Tables

#: Ports that only a simulator reads.
WAVEFORMS = ("lamp_voltage", "lamp_current", "winding_voltage", "drive_current", "secondary")


class Stage(wiring.Component):
    """The emulated FETs, tank and lamp, with the comparators on the chip's sense pins.

    Members:
        gates (In): the chip's gate outputs.
        setting (In): the lamp's condition and the supply level.
        tick (In): strobe that advances the lamp's cooling.
        halted (In): holds every voltage and current at zero.
        fets (Out): ``gates`` as they reach the FETs.
        sense_mv (Out, mV): the rectified current-sense pin.
        overflow (Out): strobe; a number is out of range.
        each of ``structure.trips`` (Out): that comparator's output.
        lamp_voltage (Out, LSB): across the lamp.
        lamp_current (Out, LSB): through the lamp.
        winding_voltage (Out, LSB): across the secondary winding.
        drive_current (Out, LSB): from the FETs.
        secondary (Out, LSB): the secondary's current; its LSB is twice that of ``drive_current``.
    """

    def __init__(self, structure: Structure, tables: Tables) -> None:
        self._structure, self._tables = structure, tables
        super().__init__(
            {
                "gates": In(len(structure.gates)),
                "setting": In(SETTING),
                "tick": In(1),
                "halted": In(1),
                "fets": Out(len(structure.gates)),
                "sense_mv": Out(WORD.width),
                "overflow": Out(1),
                **dict.fromkeys(structure.trips, Out(1)),
                **dict.fromkeys(WAVEFORMS, Out(WORD)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        structure, tables = self._structure, self._tables
        m.submodules.network = network = Network(structure, tables)
        m.submodules.drive = drive = Drive(structure, tables)
        m.submodules.lamp = lamp = Discharge(tables)
        expose(m, self, network, ["halted"])
        expose(m, self, drive, ["gates", "setting", "halted", "fets"])
        expose(m, self, lamp, ["tick", "halted"])
        m.d.comb += [
            drive.phase.eq(network.phase),
            lamp.phase.eq(network.phase),
            network.shorted.eq(self.setting.lamp == LampCondition.SHORT),
            network.drive_current.eq(drive.current),
            network.drive_charge.eq(drive.charge),
            network.lamp_current.eq(lamp.current),
            self.lamp_current.eq(lamp.current),
            self.drive_current.eq(drive.current),
        ]
        m.d.sync += [
            lamp.present.eq(self.setting.lamp == LampCondition.GOOD),
            self.overflow.eq(Cat(network.overflow, drive.overflow, lamp.overflow).any()),
        ]

        magnetizing, winding = Signal(WORD), Signal(WORD)
        taken = [
            (drive.opposing, network.opposing),
            (lamp.voltage, network.lamp_voltage),
            (winding, network.winding),
            (self.lamp_voltage, network.states[0]),
            (self.winding_voltage, network.states[structure.winding]),
            (magnetizing, network.states[structure.winding + 1]),
        ]
        finest = WEIGHT_BITS - (SENSE_MV.bit_length() - 1)
        with m.If(network.phase[LAST]):
            m.d.sync += [held.eq(word_of(total, WEIGHT_BITS)) for held, total in taken]
            m.d.sync += self.sense_mv.eq(magnitude_of(network.sense[finest:-1]))
        shift = MAGNETIZING_DIVISOR.bit_length() - 1
        m.d.sync += self.secondary.eq((drive.current - (magnetizing >> shift)) >> 1)

        self._compare(
            m, _interpolated_magnitude(m, winding, network.phase[LAST]), structure.voltage_trips
        )
        self._compare(m, self.sense_mv, structure.current_trips)
        self._compare(
            m, magnitude_of(self.secondary), structure.secondary_trips, structure.secondary_delay
        )
        return m

    def _compare(self, m: Module, magnitude: Value, ports: Sequence[str], delay: int = 0) -> None:
        for port in ports:
            threshold = self._tables.read(m, f"{port}_threshold", len(magnitude))
            delayed = Signal(delay + 1, name=f"{port}_past")
            m.d.sync += delayed.eq(Cat(is_less(threshold, magnitude), delayed))
            m.d.comb += getattr(self, port).eq(delayed[-1])


def _interpolated_magnitude(m: Module, held: Signal, update: Value) -> Signal:
    """The magnitude of ``STEP_CLOCKS × held``, interpolated linearly between steps.

    An over-voltage trip ends a pulse, so a whole step of jitter in it would show in the peak.
    """
    before = Signal.like(held)
    slope = Signal(signed(len(held) + 1))
    ramp = Signal(signed(len(held) + STEP_CLOCKS.bit_length()))
    magnitude = Signal(len(ramp) - 1)
    with m.If(update):
        m.d.sync += before.eq(held)
    m.d.sync += [slope.eq(held - before), ramp.eq(ramp + slope), magnitude.eq(magnitude_of(ramp))]
    return magnitude
