"""The power budget: what each output draws, and what the flyback delivers with each pulse."""

from dataclasses import dataclass, replace
from functools import cached_property

from backlit_sim.engine.scenario import steady_volts
from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.innomux.datasheet import Mode
from backlit_sim.stage import flyback
from backlit_sim.stage.drives import Drive, Square, Word
from backlit_sim.stage.innomux import CONSTANTS, FRONT_END

from ....review.findings import shown
from ..facts import working_volts
from ..tables import InnoMuxSheet

#: At this average loading, a flyback has no reserve for a PWM pulse or a load step.
FULLY_LOADED = 0.9


@dataclass(frozen=True)
class Rail:
    """``name`` is as in the design's keys: led, cv1 or cv2."""

    output: datasheet.Output
    name: str
    volts: float
    set_point: float
    amperes: float
    watts: float
    turns: float
    farads: float

    @property
    def capacitor_key(self) -> str:
        return f"stage.c_{self.name}"

    @property
    def load_key(self) -> str:
        return "parts.r_led" if self.name == "led" else f"load.{self.name}"


def duty(name: str, drive: Drive) -> float:
    """The fraction of the time for which a logic pin is high."""
    if isinstance(drive, Square):
        return drive.duty
    return float(steady_volts(FRONT_END.pins[name], drive) > FRONT_END.comparators[name].rising)


def dimming_mode(first: InnoMuxSheet) -> Mode:
    """The chip reads the mode from ADIM once, at power-up."""
    adim = Word.HIGH if isinstance(first.pins.adim, Square) else first.pins.adim
    return datasheet.dimming_mode(steady_volts(FRONT_END.pins["adim"], adim))


@dataclass(frozen=True)
class Budget:
    """The power budget at one moment of a design."""

    sheet: InnoMuxSheet
    mode: Mode
    is_undimmed: bool = False

    @property
    def at_full_duty(self) -> "Budget":
        """The budget while a PWM pulse is on."""
        return replace(self, is_undimmed=True)

    def with_stage(self, **values: float) -> "Budget":
        stage = self.sheet.stage.model_copy(update=values)
        return replace(self, sheet=self.sheet.model_copy(update={"stage": stage}))

    def with_strings(self, strings: list[float | str]) -> "Budget":
        load = self.sheet.load.model_copy(update={"strings": tuple(strings)})
        return replace(self, sheet=self.sheet.model_copy(update={"load": load}))

    @property
    def uses_brightness_extra(self) -> bool:
        """Whether the 16-bit brightness is in force, and not the chip's own dimming."""
        is_from_host = isinstance(self.sheet.host.brightness, float)
        return is_from_host or self.sheet.config.extras.source != "pins"

    @property
    def gating_pins(self) -> tuple[str, ...]:
        """The pins that switch the sinks directly."""
        return (
            ("led_en",)
            if self.mode is Mode.ANALOG or self.uses_brightness_extra
            else ("pwm", "led_en")
        )

    @property
    def is_filtered(self) -> bool:
        """Whether PWM sets the current, through the filter on an open ADIM (IM-29)."""
        return self.sheet.pins.adim is Word.OPEN and not self.uses_brightness_extra

    @property
    def requests_light(self) -> bool:
        sheet, pins = self.sheet, self.sheet.pins
        if not all(duty(name, getattr(pins, name)) for name in self.gating_pins):
            return False
        if isinstance(level := sheet.host.brightness, float):
            return level > 0
        if (source := sheet.config.extras.source) == "pwm":
            dark_duty = float("pwm" in sheet.dark_when_high)
            return pins.pwm is not Word.OPEN and duty("pwm", pins.pwm) != dark_duty
        return source == "pins"

    @property
    def level(self) -> float:
        """A lit sink's current, as a fraction of full scale."""
        pins = self.sheet.pins
        if self.mode is not Mode.ANALOG or self.sheet.config.extras.source != "pins":
            return 1.0
        if pins.adim is Word.OPEN or isinstance(pins.adim, Square):
            return duty("pwm", pins.pwm)
        return min(steady_volts(FRONT_END.pins["adim"], pins.adim) / datasheet.ADIM_FULL_SCALE, 1)

    @property
    def on_duty(self) -> float:
        """The fraction of the time that the sinks are on. The 16-bit brightness may reach 1."""
        if self.is_undimmed:
            return 1.0
        pins = self.sheet.pins
        gated = self.mode is not Mode.ANALOG and self.sheet.config.extras.source == "pins"
        return duty("led_en", pins.led_en) * (duty("pwm", pins.pwm) if gated else 1)

    @cached_property
    def strings(self) -> dict[int, float]:
        """The full current of each working string, by its first pin."""
        sheet = self.sheet
        return {
            pin: len(sinks) * sheet.golden_parts.full_current
            for pin, sinks in sheet.sinks.items()
            if isinstance(sheet.icc_pins[pin], float)
        }

    @cached_property
    def rails(self) -> list[Rail]:
        """In the order LED, CV1, CV2."""
        sheet, volts = self.sheet, working_volts(self.sheet)
        amperes = [sum(self.strings.values()) * self.level * self.on_duty]
        for load, each in zip((sheet.load.cv1, sheet.load.cv2), volts[1:], strict=False):
            amperes.append(load.conductance(each) * each)
        feeds_bp = 2 if sheet.has_cv2 and volts[2] >= CONSTANTS["BP_FROM_CV2"] else 0
        return [
            Rail(
                output,
                name,
                volts[n],
                sheet.ratios[n] * datasheet.V_REF,
                amperes[n],
                (amperes[n] + CONSTANTS["BP_CURRENT"] * (n == feeds_bp))
                * (volts[n] + flyback.DROPS[n]),
                sheet.turns[n],
                getattr(sheet.stage, f"c_{name}"),
            )
            for n, (output, name) in enumerate(
                zip(sheet.golden_parts.outputs, ("led", "cv1", "cv2"), strict=False)
            )
        ]

    @property
    def peak_current(self) -> float:
        stage = self.sheet.stage
        at_max_on_time = stage.bus * flyback.InnoSwitch.max_on_time / stage.primary_inductance
        return max(min(stage.current_limit, at_max_on_time), 1e-3)

    @property
    def pulse_energy(self) -> float:
        """What reaches the secondaries."""
        henries, leakage = self.sheet.stage.primary_inductance, self.sheet.stage.primary_leakage
        return henries * self.peak_current**2 / 2 * (1 - flyback.clamp_share(leakage, henries))

    def pulse_rate(self, rail: Rail) -> float:
        """The rate in DCM. A pulse in CCM carries less energy, so this is a lower bound."""
        return rail.watts / self.pulse_energy

    def rate_limit(self, rail: Rail) -> float:
        return self.sheet.golden_parts.power_limit(rail.output)

    def pulse_ripple(self, rail: Rail) -> float:
        """The fraction by which one pulse raises a rail."""
        return self.pulse_energy / (rail.farads * rail.volts**2)

    def time_share(self, rail: Rail, watts: float) -> float:
        """The fraction of its time that the flyback needs to deliver that power, in DCM."""
        stage = self.sheet.stage
        flux = stage.primary_inductance * self.peak_current
        seconds = flux / max(stage.bus, 1) + flux / (rail.turns * rail.volts)
        seconds += stage.ack_delay + stage.qr_delay
        return watts / self.pulse_energy * max(seconds, 1 / stage.max_frequency)

    @property
    def loading(self) -> float:
        """The fraction of the flyback's time that the loads need. Above 1, DCM is not enough."""
        return sum(self.time_share(each, each.watts) for each in self.rails)

    @property
    def min_loading(self) -> float:
        """The loading if CCM doubled the power to the CV outputs, which is its best case."""
        led, *others = (self.time_share(each, each.watts) for each in self.rails)
        return led + sum(others) / 2

    def charging_watts(self, rail: Rail) -> float:
        """The power into the rail's capacitor at the top of the start-up ramp."""
        return rail.farads * rail.set_point**2 / self.sheet.golden_parts.ramp_time

    @property
    def ramp_loading(self) -> float:
        """At the top of the ramp, before the LEDs light."""
        loads = sum(self.time_share(each, each.watts) for each in self.rails[1:])
        return loads + sum(self.time_share(each, self.charging_watts(each)) for each in self.rails)

    @property
    def watts(self) -> float:
        return sum(each.watts for each in self.rails)

    @property
    def ramp_watts(self) -> float:
        return sum(map(self.charging_watts, self.rails))

    @property
    def shortfall(self) -> str:
        """A sentence for a stage that is too weak."""
        return (
            f"The loads draw {shown(self.watts, 'W')}, and in DCM the stage delivers about "
            f"{shown(self.watts / self.loading, 'W')}."
        )
