"""The flyback, its InnoSwitch and its strings, for ``csrc/flyback_plant.h``."""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..stage import innomux
from ..stage.flyback import Flyback, coefficient_shapes
from .plant import FLOAT32, FLOAT64, INT64, record
from .scenario import Scenario

BIN_CLOCKS = 480

#: The fields of a bin that ``energy_in`` goes to. That of the strings includes ``energy_sinks``.
SPENT = tuple(
    f"energy_{each}"
    for each in ("conduction", "switching", "clamp", "rectifiers", "strings", "loads", "controller")
)

#: A summary of the ``BIN_CLOCKS`` clocks before clock ``end``. Outputs are ordered LED, CV1, CV2.
#: The ICC ranges cover only the time that each sink was on, and are empty (low above high) if it
#: never was. Energies are joules within the bin, but ``stored`` is the total at its end.
BIN = record(
    end=INT64,
    fb_low=(FLOAT32, 3),
    fb_high=(FLOAT32, 3),
    volts=(FLOAT32, 3),
    amperes=(FLOAT32, 4),
    icc_low=(FLOAT32, 4),
    icc_high=(FLOAT32, 4),
    adim=FLOAT32,
    sink_current=FLOAT32,
    energy_in=FLOAT32,
    **dict.fromkeys((*SPENT, "energy_sinks", "current_peak", "drain_peak"), FLOAT32),
    stored=FLOAT32,
)


class FlybackPlant:
    header = "flyback_plant.h"
    waveforms: tuple[str, ...] = ("v_cv1", "v_cv2", "v_led", "i_led1", "i_led2", "i_led3", "i_led4")
    more_waveforms: tuple[str, ...] = ("primary_i", "flux", "fet_v")
    records_switching = False
    #: The primary starts by itself, so runs with different stages diverge at once.
    logged_outputs: Sequence[str] = ()

    def __init__(self) -> None:
        self.memories: Mapping[str, int] = {}
        fields = {
            name: (FLOAT64, shape) if shape else FLOAT64
            for name, shape in coefficient_shapes().items()
        }
        self.records: Mapping[str, np.dtype[np.void]] = {
            "PlantSettings": record(**fields),
            "Bin": BIN,
        }

    def declarations(self) -> Iterator[str]:
        yield f"constexpr int BIN_CLOCKS = {BIN_CLOCKS};"
        for number, name in enumerate(innomux.FRONT_END.pins):
            yield f"constexpr int {name.upper()}_PIN = {number};"
        for name, value in innomux.CONSTANTS.items():
            yield f"constexpr double {name} = {value};"

    def tables(self, stage: object, scenario: Scenario) -> NDArray[Any]:
        return np.empty(0)

    def rest(self, slot: Any) -> Set[int]:
        """There are none, since the primary starts switching by itself."""
        return frozenset()

    def pack(self, slot: Any, stage: Flyback, scenario: Scenario) -> None:
        for name, value in stage.coefficients(scenario.clock_hz).items():
            slot[name] = value
