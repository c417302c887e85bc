"""The memory that Python and C++ share, and the header that describes it to the compiler."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from amaranth import Value

from ..stage.front_end import FrontEnd
from . import noise
from .plant import FLOAT32, FLOAT64, INT64, packer, record, table, unpacker
from .scenario import Plant

#: A pin changes to ``volts`` on clock ``tick``.
EVENT = record(tick=INT64, pin=INT64, volts=FLOAT64)

WORD_BITS = 63

#: The gates changed at the FETs on clock ``tick``. ``diodes`` has a bit for each FET whose body
#: diode was conducting.
SWITCHING = record(tick=INT64, gates=INT64, diodes=INT64)

_PIN = record(volts=FLOAT64, sine_peak=FLOAT64, gain=FLOAT64)


class Layout:
    """The structs for one top, front end and plant. They depend on no value of a design."""

    def __init__(self, top: Any, front_end: FrontEnd, plant: Plant) -> None:
        self.front_end, self.plant = front_end, plant
        self._converters = len(top.adc_dout)
        self.bin = plant.records["Bin"]
        self.settings = record(
            plant=plant.records["PlantSettings"],
            pins=(_PIN, len(front_end.pins)),
            logs_all=INT64,
            adc_delay=INT64,
            comparator_delays=(INT64, (noise.MAX_INPUTS,)),
            noise=noise.SETTINGS,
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
        self.edge = record(tick=INT64, words=(INT64, (self.words,)))

        self._records = {
            **plant.records,
            "Pin": _PIN,
            "NoiseSettings": noise.SETTINGS,
            "Settings": self.settings,
            "Event": EVENT,
            "Edge": self.edge,
            "Switching": SWITCHING,
        }

    def header(self) -> str:
        lines = [*self._structs(), *self._wiring(), *self.plant.declarations()]
        return "\n".join([*lines, f'#define PLANT_HEADER "{self.plant.header}"', ""])

    def _structs(self) -> Iterator[str]:
        names: Mapping[Any, str] = {FLOAT64: "double", FLOAT32: "float", INT64: "int64_t"} | {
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
        inputs = [*self.front_end.comparators, *self.front_end.plant_inputs]
        yield f"constexpr int INPUTS = {len(inputs)}, CONVERTERS = {self._converters};"
        yield packer("input_bits", ((port, bit) for bit, port in enumerate(inputs)))
        yield unpacker("set_inputs", inputs)
        yield from self._comparators()
        yield from self._pin_log(inputs)

    def _pin_log(self, inputs: Sequence[str]) -> Iterator[str]:
        """One word holds the outputs that the plant reads, and above them all inputs."""
        outputs = [*self.plant.logged_outputs, "adc_cs_n", "adc_sclk", "adc_din"]
        logged = [*outputs, *inputs, "adc_dout"]
        yield f"constexpr bool CAN_REPLAY = {int(bool(self.plant.logged_outputs))};"
        yield packer("logged_bits", ((port, bit) for bit, port in enumerate(logged)))
        yield unpacker("set_outputs", outputs)

    def _comparators(self) -> Iterator[str]:
        """A comparator on a sense pin runs on every clock, and keeps its last 64 levels in a word
        of ``past``. The others run only when their pin is set."""
        pins, comparators = self.front_end.pins, self.front_end.comparators
        set_pins: list[str] = []
        sense_pins: list[str] = []
        for number, (port, each) in enumerate(comparators.items()):
            senses = pins[each.pin].probe is not None
            past = f"past[{len(sense_pins) // 2}]"
            was_high = f"{past} & 1" if senses else f"top.{port}"
            shift = " + s.noise.trip_shift" * each.is_trip
            level = (
                f"std::fabs(volts({list(pins).index(each.pin)}){shift}) > "
                f"({was_high} ? {each.falling} : {each.rising}) + s.noise.thresholds[{number}]"
            )
            if senses:
                sense_pins.append(f"    {past} = {past} << 1 | ({level});")
                sense_pins.append(f"    top.{port} = {past} >> s.comparator_delays[{number}] & 1;")
            else:
                set_pins.append(f"    top.{port} = {level};")
        start = (
            "template <class Volts>\ninline void {}(Top& top, const Settings& s, Volts volts{}) {{"
        )
        yield f"using PastLevels = uint64_t[{max(len(sense_pins) // 2, 1)}];"
        yield from [start.format("compare_set_pins", ""), *set_pins, "}"]
        yield from [start.format("compare_sense_pins", ", PastLevels& past"), *sense_pins, "}"]
