"""A lamp stage inside the FPGA, from the settings that the engine would get."""

from dataclasses import replace

from backlit_chips.pins import Role
from backlit_hdl.ccfl.config import LampConfig
from backlit_hdl.ccfl.top import LampTop
from backlit_hdl.virtual.controls import BRIGHTNESSES, SUPPLIES, LampCondition
from backlit_hdl.virtual.top import VirtualTop
from backlit_sim.engine.scenario import Setting
from backlit_sim.stage.drives import Drive, Square
from backlit_sim.virtual.rig import Choices, Rig, rig_for
from backlit_sim.virtual.scales import Misfit
from backlit_sim.virtual.stage_tables import MAX_LAMP_CURRENT

from ...design.model import Design, Moment
from ..family import Virtual
from .choices.dimming import dimmer_of
from .controller import inverter_of
from .model import CcflModel
from .real_parts import SIMULATED_KEYS
from .review.failed_parts import failures_of
from .sheet import CcflSheet

#: A lamp's current may overshoot its set value by this factor as it strikes.
STRIKE_MARGIN = 3

#: The frequency at which the button dims through the ``pwm`` pin, unless the design pulses it.
PWM_HZ = 1000


class VirtualLamp(Virtual[CcflSheet]):
    def __init__(self, model: CcflModel) -> None:
        self._model = model

    def top(self, sheet: CcflSheet, rig: Rig) -> VirtualTop:
        extras = replace(sheet.config.extras, virtual=True)
        inner = LampTop(LampConfig(sheet.lamp_parts, sheet.clock_hz, extras))
        return VirtualTop(inner, rig.structure, rig.words[0])

    def rig(self, design: Design[CcflSheet]) -> Rig:
        moments = [self._choices(each) for each in design.timeline]
        enable = design.sheet.description.port(Role.ENABLE)
        return rig_for(self._model.scenario(design), moments, enable)

    def left_out(self, design: Design[CcflSheet]) -> list[str]:
        stages = [each.sheet.stage for each in design.timeline if each.sheet.stage]
        defaults = {key: type(stages[0]).model_fields[key].default for key in SIMULATED_KEYS}
        given = (
            key for key, usual in defaults.items() if any(getattr(e, key) != usual for e in stages)
        )
        return [f"stage.{key}" for key in given]

    def _choices(self, moment: Moment[CcflSheet]) -> Choices:
        sheet = moment.sheet
        if not (inverter := inverter_of(sheet)):
            raise Misfit("stage", "missing; a virtual stage is made from [stage] and [lamp]")
        stage, lamp = inverter.stage, inverter.lamps[0]
        for key, condition in failures_of(inverter):
            raise Misfit(key, f'a virtual stage cannot show "{condition}"; simulate without it')
        if inverter.count > 1:
            raise Misfit("lamp", f"there are {inverter.count} lamps, and a virtual stage has one")
        if (ratio := inverter.full_current / lamp.run_current) > MAX_LAMP_CURRENT / STRIKE_MARGIN:
            cause = (
                f"it sets {ratio:.1f} times the lamp's run_current, and a virtual lamp takes "
                f"{MAX_LAMP_CURRENT / STRIKE_MARGIN:.0f} times"
            )
            raise Misfit("stage.r_isns", cause)

        loop_pin = inverter.chip.current_pins[0]

        def setting(condition: str, share: float) -> Setting:
            changes = {
                "stage": stage.model_copy(update={"supply": share * stage.supply}),
                "lamp": lamp.model_copy(update={"condition": condition}),
            }
            found = self._model.setting(replace(moment, sheet=sheet.model_copy(update=changes)))
            # The virtual stage rectifies both half-waves, so half the gain stands in for one.
            return replace(
                found, sense_gains={**found.sense_gains, loop_pin: stage.sense_resistance}
            )

        return Choices(
            condition=LampCondition[lamp.condition.upper()],
            supplied=[setting("good", share) for share in SUPPLIES],
            shorted=setting("short", 1),
            dimmed=[self._dimmed(sheet, share) if share else {} for share in BRIGHTNESSES],
        )

    def _dimmed(self, sheet: CcflSheet, share: float) -> dict[str, Drive]:
        extras = sheet.config.extras
        if extras.source == "pwm":
            hertz = getattr(dict(sheet.pins)["pwm"], "frequency", PWM_HZ)
            return {"pwm": Square(hertz, share if extras.pwm_active == "high" else 1 - share)}
        change = dimmer_of(sheet).dimming_change(share)
        return {change.key.removeprefix("pins."): change.value}
