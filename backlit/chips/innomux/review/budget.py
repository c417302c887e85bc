"""What each output takes, and what the flyback can give, one pulse at a time."""

from dataclasses import dataclass, replace
from functools import cached_property

from backlit_sim.engine.scenario import steady_volts
from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.innomux.datasheet import Mode
from backlit_sim.stage import flyback
from backlit_sim.stage.drives import Drive, Square, Word
from backlit_sim.stage.innomux import CONSTANTS, FRONT_END

from ..advice import working_volts
from ..tables import InnoMuxSheet

#: A flyback that is this busy on average has nothing left for a PWM pulse or a load step.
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
    """Of a logic pin."""
    if isinstance(drive, Square):
        return drive.duty
    return float(steady_volts(FRONT_END.pins[name], drive) > FRONT_END.comparators[name].rising)


def dimming_mode(first: InnoMuxSheet) -> Mode:
    """It is read once, at power-up."""
    adim = Word.HIGH if isinstance(first.pins.adim, Square) else first.pins.adim
    return datasheet.dimming_mode(steady_volts(FRONT_END.pins["adim"], adim))


@dataclass(frozen=True)
class Budget:
    sheet: InnoMuxSheet
    mode: Mode
    is_undimmed: bool = False

    @property
    def at_full_duty(self) -> "Budget":
        """As during a PWM pulse."""
        return replace(self, is_undimmed=True)

    def with_stage(self, **values: float) -> "Budget":
        stage = self.sheet.stage.model_copy(update=values)
        return replace(self, sheet=self.sheet.model_copy(update={"stage": stage}))

    def with_strings(self, strings: list[float | str]) -> "Budget":
        load = self.sheet.load.model_copy(update={"strings": tuple(strings)})
        return replace(self, sheet=self.sheet.model_copy(update={"load": load}))

    @property
    def has_own_pulses(self) -> bool:
        """Whether the 16-bit brightness is in force, and not the chip's own dimming."""
        is_from_host = isinstance(self.sheet.host.brightness, float)
        return is_from_host or self.sheet.config.extras.source != "pins"

    @property
    def gating_pins(self) -> tuple[str, ...]:
        """Those that switch the sinks directly."""
        return ("led_en",) if self.mode is Mode.ANALOG or self.has_own_pulses else ("pwm", "led_en")

    @property
    def is_filtered(self) -> bool:
        """Whether PWM sets the current, through the filter on an open ADIM (IM-29)."""
        return self.sheet.pins.adim is Word.OPEN and not self.has_own_pulses

    @property
    def asks_for_light(self) -> bool:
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
        """A lit sink's current, over its full scale."""
        pins = self.sheet.pins
        if self.mode is not Mode.ANALOG or self.sheet.config.extras.source != "pins":
            return 1.0
        if pins.adim is Word.OPEN or isinstance(pins.adim, Square):
            return duty("pwm", pins.pwm)
        return min(steady_volts(FRONT_END.pins["adim"], pins.adim) / datasheet.ADIM_FULL_SCALE, 1)

    @property
    def lit_share(self) -> float:
        """Of the time. The 16-bit brightness may ask for all of it."""
        if self.is_undimmed:
            return 1.0
        pins = self.sheet.pins
        gated = self.mode is not Mode.ANALOG and self.sheet.config.extras.source == "pins"
        return duty("led_en", pins.led_en) * (duty("pwm", pins.pwm) if gated else 1)

    @cached_property
    def strings(self) -> dict[int, float]:
        """The full current of each sound string, by its first pin."""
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
        amperes = [sum(self.strings.values()) * self.level * self.lit_share]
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
        most = stage.bus * flyback.InnoSwitch.most_on_time / stage.primary_inductance
        return max(min(stage.current_limit, most), 1e-3)

    @property
    def pulse_energy(self) -> float:
        return self.sheet.stage.primary_inductance * self.peak_current**2 / 2

    def pulse_rate(self, rail: Rail) -> float:
        """In DCM. A pulse in CCM carries less, so this is the least that the rail needs."""
        return rail.watts / self.pulse_energy

    def rate_limit(self, rail: Rail) -> float:
        return self.sheet.golden_parts.power_limit(rail.output)

    def pulse_lift(self, rail: Rail) -> float:
        """The share by which one pulse lifts a rail."""
        return self.pulse_energy / (rail.farads * rail.volts**2)

    def busy(self, rail: Rail, watts: float) -> float:
        """The share of the time that the flyback takes to give that, in DCM."""
        stage = self.sheet.stage
        flux = stage.primary_inductance * self.peak_current
        seconds = flux / max(stage.bus, 1) + flux / (rail.turns * rail.volts)
        seconds += stage.ack_delay + stage.qr_delay
        return watts / self.pulse_energy * max(seconds, 1 / stage.max_frequency)

    @property
    def loading(self) -> float:
        """Above 1, the loads need more than DCM gives."""
        return sum(self.busy(each, each.watts) for each in self.rails)

    @property
    def least_loading(self) -> float:
        """The same, if CCM doubled the power to the CV outputs, which is the most that it can."""
        led, *others = (self.busy(each, each.watts) for each in self.rails)
        return led + sum(others) / 2

    def charging_watts(self, rail: Rail) -> float:
        """Into its capacitor, at the top of the start-up ramp."""
        return rail.farads * rail.set_point**2 / self.sheet.golden_parts.ramp_time

    @property
    def ramp_loading(self) -> float:
        """At the top of the ramp, before the LEDs light."""
        loads = sum(self.busy(each, each.watts) for each in self.rails[1:])
        return loads + sum(self.busy(each, self.charging_watts(each)) for each in self.rails)

    @property
    def watts(self) -> float:
        return sum(each.watts for each in self.rails)
