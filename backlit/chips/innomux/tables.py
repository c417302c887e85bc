"""The keys of an InnoMux design."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Annotated

from pydantic import PlainValidator, model_validator

from backlit_chips.pins import Unused
from backlit_hdl.extras import Extras as GatewareExtras
from backlit_hdl.innomux import config as gateware
from backlit_sim.golden.extras import Extras
from backlit_sim.golden.innomux import Parts, datasheet
from backlit_sim.stage.drives import Drive, Word
from backlit_sim.stage.flyback import InnoSwitch

from ...design.ambiguity import unambiguous
from ...design.fields import (
    MAX_RESTART_HZ,
    Amount,
    KeyProblem,
    Quantity,
    Table,
    optional_part,
    parse_word,
    pin,
    quantity,
    raise_together,
    word,
)
from ...design.model import Sheet
from ...design.parts import ChipParts
from ...design.primary import PrimaryKeys
from ...design.problems import run_checks
from ...design.values import (
    AMPERE,
    CELSIUS,
    FARAD,
    HENRY,
    HERTZ,
    OHM,
    PERCENT,
    RATIO,
    SECOND,
    VOLT,
    VOLT_RECTIFIED,
    parse_value,
)
from ...errors import quoted

#: The chip's absolute maximum on these pins.
MAX_PIN_VOLTS = 6

#: A PLIM resistor may be this far from its nominal value.
PLIM_TOLERANCE = 0.05

SHORT_OHMS = 0.01
MAX_LOAD_AMPERES = 500
STRING_WORDS = ("open", "short", "grounded", "unused", "tied")

#: By the number of the feedback pin. A CV output may be 3 to 22 V.
_RATIO_RANGES = {1: (2.4, 18.1), 2: (2.4, 18.1), 3: gateware.FB3_RATIO_RANGE}

_DividerResistor = Annotated[float | None, optional_part(OHM, 100, 100e6)]
_Turns = Annotated[float, quantity(RATIO, 0.5, 200)]
_Capacitor = Annotated[float, quantity(FARAD, 10e-6, 0.1)]


def _plim_resistor(given: object) -> float:
    ohms = parse_value(given, OHM, 0, 1e12)
    if abs(ohms / datasheet.PLIM_OHMS[datasheet.plim_index(ohms)] - 1) > PLIM_TOLERANCE:
        four = ", ".join(map(OHM.show, datasheet.PLIM_OHMS))
        raise ValueError(f"{OHM.show(ohms)} is none of the four that the chip reads: {four}")
    return ohms


class PartsTable(ChipParts):
    OTHER_PINS = {
        "bp": Unused.SUPPLY_FILTER,
        **dict.fromkeys(("vcv1", "vcv2", "vled"), "only the outputs' capacitors in [stage] count"),
        **dict.fromkeys(("gdr1", "gdr2", "cdr1", "cdr2"), Unused.GATE_NETWORK),
        **dict.fromkeys(("req", "ack", "sr", "fwc"), "the InnoSwitch's wires are taken as ideal"),
        **dict.fromkeys(("pwm", "led_en"), Unused.LOGIC_INPUT),
        "adim": "give its voltage in [pins]; left open, it has the datasheet's 75 kΩ and 10 nF",
        **dict.fromkeys(("fb1", "fb2", "fb3"), "only the divider's ratio counts"),
        **dict.fromkeys(("icc1", "icc2", "icc3", "icc4"), "the simulated sinks are ideal"),
        "is": "only r_led sets the current",
        "ctrl": "only c_ctrl sets the ramp and the headroom loop",
    }

    fb1_ratio: Annotated[float | None, quantity(RATIO, *_RATIO_RANGES[1])] = None
    fb2_ratio: Annotated[float | None, quantity(RATIO, *_RATIO_RANGES[2])] = None
    fb3_ratio: Annotated[float | None, quantity(RATIO, *_RATIO_RANGES[3])] = None
    r_fb1_top: _DividerResistor = None
    r_fb1_bottom: _DividerResistor = None
    r_fb2_top: _DividerResistor = None
    r_fb2_bottom: _DividerResistor = None
    r_fb3_top: _DividerResistor = None
    r_fb3_bottom: _DividerResistor = None
    r_led: Annotated[float, quantity(OHM, 1, 1e9)]
    c_ctrl: Annotated[float, quantity(FARAD, *gateware.C_CTRL_RANGE)]
    r_plim1: Annotated[float, Quantity(_plim_resistor, unit=OHM)]
    r_plim2: Annotated[float, Quantity(_plim_resistor, unit=OHM)]
    c_plim1: Annotated[float | None, optional_part(FARAD, 0, 1)] = None
    c_plim2: Annotated[float | None, optional_part(FARAD, 0, 1)] = None
    headroom: Annotated[float, quantity(VOLT, *gateware.HEADROOM_RANGE)] = 0.9

    def ratio(self, pin: int) -> float:
        """The divider's ratio, from either form of its keys; 0 if neither is given."""
        top, bottom = getattr(self, f"r_fb{pin}_top"), getattr(self, f"r_fb{pin}_bottom")
        return 1 + top / bottom if top and bottom else getattr(self, f"fb{pin}_ratio") or 0.0

    @model_validator(mode="after")
    def _check_dividers(self) -> "PartsTable":
        run_checks(partial(self._check_divider, number) for number in _RATIO_RANGES)
        return self

    def _check_divider(self, number: int) -> None:
        top, bottom = f"r_fb{number}_top", f"r_fb{number}_bottom"
        self.require_one_of(f"fb{number}_ratio", (top, bottom), needed=number != 2)
        low, high = _RATIO_RANGES[number]
        if (ratio := self.ratio(number)) and not low <= ratio <= high:
            cause = f"with {bottom} divides by {ratio:.4g}; allowed: {low:g} to {high:g}"
            raise KeyProblem(top, cause)

    @model_validator(mode="after")
    def _check_plim_capacitors(self) -> "PartsTable":
        run_checks(partial(self._check_plim, number) for number in (1, 2))
        return self

    def _check_plim(self, number: int) -> None:
        rc = getattr(self, f"r_plim{number}") * (getattr(self, f"c_plim{number}") or 0)
        low, high = datasheet.PLIM_RC
        if rc and not low * (1 - 1e-9) <= rc <= high * (1 + 1e-9):
            raise KeyProblem(
                f"c_plim{number}",
                f"with its resistor gives an RC of {SECOND.show(rc)}; allowed: "
                f"{SECOND.show(low)} to {SECOND.show(high)}",
            )


class PinsTable(Table):
    adim: Annotated[Drive, pin(MAX_PIN_VOLTS, max_hz=MAX_RESTART_HZ)] = Word.OPEN
    pwm: Annotated[Drive, pin(MAX_PIN_VOLTS, max_hz=100e3, logic=True)] = Word.OPEN
    led_en: Annotated[Drive, pin(MAX_PIN_VOLTS, max_hz=100e3, logic=True)] = Word.OPEN
    bp: Annotated[Drive, pin(MAX_PIN_VOLTS, max_hz=MAX_RESTART_HZ)] = 5.0
    fb1: Annotated[Drive, pin(MAX_PIN_VOLTS, max_hz=MAX_RESTART_HZ, staged=True)] = Word.STAGE
    fb2: Annotated[Drive, pin(MAX_PIN_VOLTS, max_hz=MAX_RESTART_HZ, staged=True)] = Word.STAGE
    fb3: Annotated[Drive, pin(MAX_PIN_VOLTS, max_hz=MAX_RESTART_HZ, staged=True)] = Word.STAGE
    frame: Annotated[Drive, pin(MAX_PIN_VOLTS, max_hz=MAX_RESTART_HZ, logic=True)] = Word.OPEN


class StageTable(PrimaryKeys):
    bus: Annotated[float, quantity(VOLT_RECTIFIED, 0, 1000)]
    primary_inductance: Annotated[float, quantity(HENRY, 50e-6, 20e-3)]
    current_limit: Annotated[float, quantity(AMPERE, 0.1, 10)]
    turns_cv1: _Turns
    turns_cv2: _Turns | None = None
    turns_led: _Turns
    c_cv1: _Capacitor
    c_cv2: _Capacitor | None = None
    c_led: _Capacitor
    temperature: Annotated[float, quantity(CELSIUS, -40, 250)] = 25
    restart_delay: Annotated[float, quantity(SECOND, 5e-3, 60)] = InnoSwitch.restart_delay
    start_time: Annotated[float, quantity(SECOND, 1e-3, 60)] = InnoSwitch.start_time
    start_frequency: Annotated[float, quantity(HERTZ, 5e3, 100e3)] = InnoSwitch.start_frequency
    max_frequency: Annotated[float, quantity(HERTZ, 20e3, 200e3)] = InnoSwitch.max_frequency
    ack_delay: Annotated[float, quantity(SECOND, 20e-9, 50e-6)] = InnoSwitch.ack_delay
    ack_width: Annotated[float, quantity(SECOND, 100e-9, 2e-6)] = InnoSwitch.ack_width
    qr_delay: Annotated[float, quantity(SECOND, 0, 10e-6)] = InnoSwitch.qr_delay
    sr_delay: Annotated[float, quantity(SECOND, 100e-9, 1e-6)] = InnoSwitch.sr_delay

    @model_validator(mode="after")
    def _the_leakage_is_a_small_part_of_the_inductance(self) -> "StageTable":
        if self.primary_leakage > self.primary_inductance / 5:
            cause = (
                f"is over a fifth of primary_inductance, {HENRY.show(self.primary_inductance)}; "
                f"measure it with the other windings shorted"
            )
            raise KeyProblem("primary_leakage", cause)
        return self


@dataclass(frozen=True)
class Load:
    """A resistor, given as itself or by the current that it draws at the set point."""

    ohms: float = math.inf
    amperes: float = 0.0

    def conductance(self, set_point: float) -> float:
        return 1 / self.ohms + self.amperes / set_point


def _load(given: object) -> Load:
    if isinstance(given, str):
        if given.strip()[:1].isalpha() and not given.strip()[1:2].isdigit():
            return Load(SHORT_OHMS if parse_word(given, ("open", "short")) == "short" else math.inf)
        if any(each in given.lower() for each in ("ω", "ohm", "r")):
            return Load(parse_value(given, OHM, SHORT_OHMS, 1e9))
    return Load(amperes=parse_value(given, AMPERE, 0, MAX_LOAD_AMPERES))


def _written_ohms(ohms: float) -> str:
    return f"{unambiguous(repr(ohms))} ohm"


def _strings(given: object) -> tuple[float | str, ...]:
    if not isinstance(given, list) or not 1 <= len(given) <= 4:
        raise ValueError(
            f'{quoted(given)} is not a list of one to four strings, like ["40 V", "unused"]'
        )
    strings: list[float | str] = []
    causes = []
    for number, each in enumerate(given, 1):
        try:
            is_word = isinstance(each, str) and each.strip()[:1].isalpha()
            strings.append(
                parse_word(each, STRING_WORDS) if is_word else parse_value(each, VOLT, 5, 125)
            )
        except ValueError as error:
            causes.append(f"string {number}: {error}")
    if causes:
        raise ValueError(". And ".join(causes))
    if strings[0] == "tied":
        raise ValueError("string 1: it has no pin before it to be tied to")
    return (*strings, *["unused"] * (4 - len(strings)))


class LoadTable(Table):
    cv1: Annotated[Load, PlainValidator(_load)] = Load()
    cv2: Annotated[Load, PlainValidator(_load)] = Load()
    strings: Annotated[tuple[float | str, ...], PlainValidator(_strings)]
    rated_current: Annotated[float | None, quantity(AMPERE, 1e-3, 5)] = None

    def amount(self, key: str) -> Amount | None:
        if key == "strings":
            return Amount(PERCENT, 1, self._scaled_strings, is_factor=True)
        if not isinstance(load := getattr(self, key, None), Load):
            return super().amount(key)
        if load.ohms < math.inf:
            return Amount(OHM, load.ohms, _written_ohms)
        return Amount(AMPERE.within(0, MAX_LOAD_AMPERES), load.amperes)

    def _scaled_strings(self, factor: float) -> list[float | str]:
        return [
            round(factor * each, 4) if isinstance(each, float) else each for each in self.strings
        ]


class InnoMuxSheet(Sheet):
    fault_response: Annotated[str, word("restart", "latch")] = "restart"
    hybrid_dimming: Annotated[str, word("together", "sequenced")] = "together"
    parts: PartsTable
    pins: PinsTable
    stage: StageTable
    load: LoadTable

    @property
    def config(self) -> gateware.InnoMuxConfig:
        parts = self.parts
        scales = (parts.ratio(1), parts.ratio(2) * self.has_cv2, parts.ratio(3))
        return gateware.InnoMuxConfig(
            chip=self.chip,
            fb3_ratio=parts.ratio(3),
            r_led=parts.r_led,
            c_ctrl=parts.c_ctrl,
            headroom=parts.headroom,
            latches=self.fault_response == "latch",
            sequences_hybrid=self.hybrid_dimming == "sequenced",
            clock_hz=self.clock_hz,
            extras=GatewareExtras(**dict(self.extras), scales=scales if self.extras.host else ()),
        )

    @property
    def golden_parts(self) -> Parts:
        parts = {key: value for key, value in self.parts if "fb" not in key}
        return Parts(
            **parts,
            fb3_ratio=self.parts.ratio(3),
            chip=self.chip,
            latches=self.fault_response == "latch",
            sequences_hybrid=self.hybrid_dimming == "sequenced",
            extras=Extras(**dict(self.extras), locked_source="pwm"),
        )

    @property
    def has_cv2(self) -> bool:
        return datasheet.VARIANTS[self.chip][0] == 2

    @property
    def strings(self) -> tuple[float | str, ...]:
        """What is on each ICC pin that can have a string of its own."""
        return self.load.strings[: datasheet.VARIANTS[self.chip][1]]

    @property
    def icc_pins(self) -> tuple[float | str, ...]:
        """What is on all four pins. A one-string part uses only the pins tied to its string."""
        tied = takewhile(lambda each: each == "tied", self.load.strings[len(self.strings) :])
        return (*self.strings, *tied, "unused", "unused", "unused")[:4]

    @property
    def sinks(self) -> dict[int, range]:
        """The ICC pins of each string, by its first pin. Pins count from zero."""
        firsts = [pin for pin, each in enumerate(self.icc_pins) if each != "tied"]
        return {pin: range(pin, past) for pin, past in zip(firsts, [*firsts[1:], 4], strict=True)}

    @property
    def ratios(self) -> tuple[float, ...]:
        """The feedback ratio of each of the part's outputs, in the order LED, CV1, CV2."""
        parts = self.parts
        return (parts.ratio(3), parts.ratio(1), parts.ratio(2))[: 2 + self.has_cv2]

    @property
    def turns(self) -> tuple[float, float, float]:
        return self.stage.turns_led, self.stage.turns_cv1, self.stage.turns_cv2 or 1.0

    @model_validator(mode="after")
    def _check_cv2_keys(self) -> "InnoMuxSheet":
        if self.has_cv2:
            second = {
                "parts.fb2_ratio": self.parts.ratio(2),
                "stage.turns_cv2": self.stage.turns_cv2,
                "stage.c_cv2": self.stage.c_cv2,
            }
            cause = f"missing; the {self.chip} has two CV outputs"
            raise_together([KeyProblem(key, cause) for key, value in second.items() if not value])
        return self
