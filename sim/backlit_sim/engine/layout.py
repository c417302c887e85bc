"""The memory that Python and C++ share, and the header that describes it to the compiler."""

from collections.abc import Iterator, Mapping
from typing import Any

from amaranth import Value

from ..stage.front_end import FrontEnd
from .plant import REAL, SHORT_REAL, WHOLE, packer, record, table
from .scenario import Plant

#: A pin changes to ``volts`` on clock ``tick``.
EVENT = record(tick=WHOLE, pin=WHOLE, volts=REAL)

WORD_BITS = 63

#: The gates of the FETs themselves changed on clock ``tick``, with ``current`` in the winding.
SWITCHING = record(tick=WHOLE, gates=WHOLE, current=REAL)

_PIN = record(volts=REAL, sine_peak=REAL, gain=REAL)


class Layout:
    """Sized for one top, one front end and one plant. No value of a design is in it."""

    def __init__(self, top: Any, front_end: FrontEnd, plant: Plant) -> None:
        self.front_end, self.plant = front_end, plant
        self.bin = plant.records["Bin"]
        self.settings = record(
            plant=plant.records["PlantSettings"], pins=(_PIN, len(front_end.pins)), adc_delay=WHOLE
        )

        #: The lowest bit and the width of each recorded port in an edge's words. None spans two.
        self.fields: dict[str, tuple[int, int]] = {}
        offset = 0
        for port in [*front_end.recorded, *front_end.comparators]:
            width = len(Value.cast(getattr(top, port)))
            if offset % WORD_BITS + width > WORD_BITS:
                offset += -offset % WORD_BITS
            self.fields[port] = (offset, width)
            offset += width
        self.words = -(-offset // WORD_BITS)
        #: The recorded ports became ``words`` on clock ``tick``.
        self.edge = record(tick=WHOLE, words=(WHOLE, (self.words,)))

        self._records = {
            **plant.records,
            "Pin": _PIN,
            "Settings": self.settings,
            "Event": EVENT,
            "Edge": self.edge,
            "Switching": SWITCHING,
        }

    def header(self) -> str:
        lines = [*self._structs(), *self._wiring(), *self.plant.declarations()]
        return "\n".join([*lines, f'#define PLANT_HEADER "{self.plant.header}"', ""])

    def _structs(self) -> Iterator[str]:
        names: Mapping[Any, str] = {REAL: "double", SHORT_REAL: "float", WHOLE: "int64_t"} | {
            each: name for name, each in self._records.items()
        }
        for name, each in self._records.items():
            yield f"struct {name} {{"
            for field in each.names or ():
                shape = "".join(f"[{size}]" for size in each[field].shape)
                yield f"    {names[each[field].base]} {field}{shape};"
            yield f"}};\nstatic_assert(sizeof({name}) == {each.itemsize});"

    def _wiring(self) -> Iterator[str]:
        pins = self.front_end.pins
        probes = (-1 if pin.probe is None else int(pin.probe) for pin in pins.values())
        yield table("int", "PIN_PROBE", probes)
        places = {port: divmod(low, WORD_BITS) for port, (low, _) in self.fields.items()}
        for index in range(self.words):
            ports = ((port, bit) for port, (word, bit) in places.items() if word == index)
            yield packer(f"recorded_word{index}", ports)
        words = ", ".join(f"recorded_word{index}(top)" for index in range(self.words))
        yield "inline Edge edge_at(int64_t tick, const Top& top) {"
        yield f"    return {{tick, {{{words}}}}};\n}}"
        # A pin that senses nothing need only be looked at when it is set.
        for name, senses in [("compare_set_pins", False), ("compare_sense_pins", True)]:
            yield f"template <class Volts> inline void {name}(Top& top, Volts volts) {{"
            for port, each in self.front_end.comparators.items():
                if (pins[each.pin].probe is not None) == senses:
                    yield (
                        f"    top.{port} = std::fabs(volts({list(pins).index(each.pin)})) > "
                        f"(top.{port} ? {each.falling} : {each.rising});"
                    )
            yield "}"
