"""The memory that Python and C++ share, and the header that describes it to the compiler."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from amaranth import Value

from ..stage.circuit import Circuit
from ..stage.front_end import FrontEnd
from ..stage.lamp import NO_LAMP, UPDATE_CLOCKS

GUARDS = 2
REAL, WHOLE = np.dtype(np.float64), np.dtype(np.int64)


def _record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()))


#: A pin changes to ``volts`` on clock ``tick``.
EVENT = _record(tick=WHOLE, pin=WHOLE, volts=REAL)

#: The recorded ports became ``word`` on clock ``tick``.
EDGE = _record(tick=WHOLE, word=WHOLE)

#: The gates of the FETs themselves changed on clock ``tick``, with ``current`` in the winding.
SWITCHING = _record(tick=WHOLE, gates=WHOLE, current=REAL)

#: One or more whole drive cycles, or a stretch without drive, ending before clock ``end``.
BIN = _record(
    end=WHOLE,
    sense_mean=REAL,
    current_mean=REAL,
    current_rms=REAL,
    voltage_peak=REAL,
)


class Layout:
    """Sized for one top, one front end and one topology. No value of a design is in it."""

    def __init__(self, top: Any, front_end: FrontEnd, circuit: Circuit) -> None:
        self.front_end = front_end
        self.states = len(next(iter(circuit.values())).a)
        vector, matrix = (REAL, self.states), (REAL, (self.states, self.states))
        guard = _record(weights=vector, offset=REAL, target=WHOLE)
        mode = _record(
            a=matrix,
            source=vector,
            load=vector,
            enter=matrix,
            on_gates=(WHOLE, 2 ** len(front_end.gates)),
            guards=(guard, GUARDS),
        )
        lamp = _record(**dict.fromkeys(NO_LAMP.coefficients(1), REAL))
        pin = _record(volts=REAL, sine_peak=REAL, gain=REAL)
        self.settings = _record(
            modes=(mode, len(circuit)),
            lamp=lamp,
            pins=(pin, len(front_end.pins)),
            rise_delays=(WHOLE, len(front_end.gates)),
            shorted=WHOLE,
            filter_follow=REAL,
            adc_delay=WHOLE,
            half_period=WHOLE,
        )
        self._records = {
            "Guard": guard,
            "Mode": mode,
            "LampSettings": lamp,
            "Pin": pin,
            "Settings": self.settings,
            "Event": EVENT,
            "Edge": EDGE,
            "Switching": SWITCHING,
            "Bin": BIN,
        }

        #: The lowest bit and the width of each recorded port in an edge's word.
        self.fields: dict[str, tuple[int, int]] = {}
        offset = 0
        for port in [*front_end.recorded, *front_end.comparators]:
            width = len(Value.cast(getattr(top, port)))
            self.fields[port] = (offset, width)
            offset += width

    def header(self) -> str:
        return "\n".join([*self._structs(), *self._wiring()]) + "\n"

    def _structs(self) -> Iterator[str]:
        names: Mapping[Any, str] = {REAL: "double", WHOLE: "int64_t"} | {
            record: name for name, record in self._records.items()
        }
        for name, record in self._records.items():
            yield f"struct {name} {{"
            for field in record.names or ():
                shape = "".join(f"[{size}]" for size in record[field].shape)
                yield f"    {names[record[field].base]} {field}{shape};"
            yield f"}};\nstatic_assert(sizeof({name}) == {record.itemsize});"

    def _wiring(self) -> Iterator[str]:
        wiring = self.front_end
        number = {name: index for index, name in enumerate(wiring.pins)}

        def table(kind: str, name: str, values: Any) -> str:
            return f"constexpr {kind} {name}[] = {{{', '.join(map(str, values))}}};"

        def word(name: str, ports: Any) -> str:
            terms = " | ".join(f"int64_t(top.{port}) << {bit}" for port, bit in ports)
            return f"inline int64_t {name}(const Vtop& top) {{ return {terms}; }}"

        yield f"constexpr int STATES = {self.states}, LAMP_UPDATE_CLOCKS = {UPDATE_CLOCKS};"
        yield f"constexpr int GATES = {len(wiring.gates)};"
        yield f"constexpr int SENSE_PIN = {number[wiring.sense]};"
        probes = (-1 if pin.probe is None else int(pin.probe) for pin in wiring.pins.values())
        yield table("int", "PIN_PROBE", probes)
        yield table("int", "CHANNEL_PIN", (number[each.pin] for each in wiring.channels))
        yield table("double", "CHANNEL_GAIN", (each.gain for each in wiring.channels))
        yield word("gate_bits", ((port, bit) for bit, port in enumerate(wiring.gates)))
        yield word("half_bits", ((port, bit) for bit, port in enumerate(wiring.halves)))
        yield f"constexpr int64_t HALVES_AT_REST = {3 * wiring.halves_active_low};"
        yield word("recorded_word", ((port, low) for port, (low, _) in self.fields.items()))
        yield "template <class Volts> inline void compare(Vtop& top, Volts volts) {"
        for port, each in wiring.comparators.items():
            yield (
                f"    top.{port} = std::fabs(volts({number[each.pin]})) > "
                f"(top.{port} ? {each.falling} : {each.rising});"
            )
        yield "}"
