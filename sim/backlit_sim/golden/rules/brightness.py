"""The 16-bit brightness and the host link, by the rules that the lamps share with the InnoMux."""

from backlit_chips.pins import Role

from ..extras.brightness import Brightness
from ..extras.light import Light
from ..extras.registers import CCFL_STATES, SUPPLY_WORD, RegisterMap
from ..observe.dimming import DimmingPins
from ..observe.lamp import Extra, LampTrace
from ..verdict import Verdict
from .rule import REFERENCE, rule

_SOURCES = (*REFERENCE, Extra.PWM, Extra.UART_RX, Extra.UART_TX)


@rule("XT-01 XT-02 XT-04 XT-10 XT-11 XT-12", *_SOURCES, Role.SUPPLY, Extra.BRIGHTNESS)
def source(lamp: LampTrace, verdict: Verdict, dimming: DimmingPins) -> None:
    chip, supply = lamp.chip, lamp.level(Role.SUPPLY)
    registers = RegisterMap(
        chip=chip.name,
        states=CCFL_STATES,
        faults=(None, *chip.faults.names),
        readings={SUPPLY_WORD: (supply, supply)},
        max_mv=4095 * chip.adc_inputs[Role.SUPPLY].divider,
    )
    duty = dimming.burst_duty() if lamp.extras.source == "dc" else None
    Brightness(lamp.extras, lamp.trace, duty).judge(registers, verdict)


@rule("XT-13 XT-14 XT-16", Extra.BRIGHTNESS, Extra.LIGHT_PULSE, Extra.FRAME)
def light_pulse(lamp: LampTrace, verdict: Verdict) -> None:
    Light(lamp.extras, lamp.trace, 1 / lamp.extras.depth).judge(verdict)
