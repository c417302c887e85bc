"""The plant for a virtual top, which only records. See ``csrc/virtual_plant.h``."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from backlit_hdl.virtual.controls import BUTTONS
from backlit_hdl.virtual.tables import Words

from ..engine.lamp_plant import bin_record, cycle_declarations, longest_period
from ..engine.plant import FLOAT64, INT64, record
from ..engine.scenario import Scenario, Setting
from ..stage.drives import Word
from ..stage.front_end import CcflFrontEnd, Comparator, FrontEnd, Pin
from .ideal import BACKWARD_DIODES, FORWARD_DIODES
from .rig import SERIAL_INPUT, Rig

_SCALES = ("lamp_voltage", "lamp_current", "secondary")


class VirtualPlant:
    """A setting's ``stage`` is the tables' contents. With ``loads``, they are set at run time."""

    header = "virtual_plant.h"
    waveforms: tuple[str, ...] = ("lamp_v", "lamp_i")
    more_waveforms: tuple[str, ...] = ()
    logged_outputs: Sequence[str] = ()

    def __init__(self, front_end: CcflFrontEnd, rig: Rig, *, loads: bool = True) -> None:
        self._front_end, self._rig = front_end, rig
        self._sizes = {name: len(each) for name, each in rig.words[0].items() if loads}
        self.memories: Mapping[str, int] = {
            f"tables.{name}": size for name, size in self._sizes.items()
        }
        self.records_switching = front_end.records_switching
        settings = record(
            **dict.fromkeys(_SCALES, FLOAT64),
            longest_period=INT64,
            words=(INT64, (sum(self._sizes.values()) + 1,)),
        )
        self.records: Mapping[str, np.dtype[np.void]] = {
            "PlantSettings": settings,
            "Bin": bin_record(1),
        }

    def declarations(self) -> Iterator[str]:
        yield f"constexpr int LAMPS = 1, VOLTAGES = {self._rig.structure.winding + 1};"
        yield f"constexpr int FORWARD_DIODES = {FORWARD_DIODES};"
        yield f"constexpr int BACKWARD_DIODES = {BACKWARD_DIODES};"
        yield from cycle_declarations(self._front_end)

    def tables(self, stage: object, scenario: Scenario) -> NDArray[Any]:
        return np.empty(0)

    def rest(self, slot: Any) -> Set[int]:
        return frozenset()

    def pack(self, slot: Any, stage: Words, scenario: Scenario) -> None:
        for name in _SCALES:
            slot[name] = getattr(self._rig.scales, name)
        slot["longest_period"] = longest_period(scenario)
        slot["words"][:-1] = [word for name in self._sizes for word in stage[name]]


def virtual_scenario(scenario: Scenario, rig: Rig, *, loads: bool = True) -> Scenario:
    """``scenario`` with only the serial line and the buttons as inputs.

    A button is released unless ``scenario`` has a pin of its name. The chip's other inputs are
    recorded as the virtual stage drives them.
    """
    old = cast(CcflFrontEnd, scenario.front_end)
    inputs = [SERIAL_INPUT, *BUTTONS.values()]
    driven_inside = [port for port in old.comparators if port != SERIAL_INPUT]
    front_end = FrontEnd(
        pins=dict.fromkeys(inputs, Pin(high=2)),
        comparators={name: Comparator.at(name, 1) for name in inputs},
        recorded=[*old.recorded, *driven_inside, "overflowed"],
    )
    settings = [
        Setting(each.at, {name: each.pins.get(name, Word.LOW) for name in inputs}, words)
        for each, words in zip(scenario.settings, rig.words, strict=True)
    ]
    plant = VirtualPlant(old, rig, loads=loads)
    return replace(scenario, front_end=front_end, plant=plant, settings=settings)
