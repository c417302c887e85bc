"""The InnoMux core: connects its blocks."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backlit_chips.values import exact

from ..blocks.expose import expose
from ..blocks.hysteresis import Hysteresis
from ..blocks.scaler import Scaler
from ..blocks.sigma_delta import SigmaDelta
from ..extras.config import HOST_PORTS
from ..host.link import HostLink
from ..host.registers import INNOMUX_CHANNELS
from .codes import STRINGS, Fault, State
from .config import ICC_STEP_MV, PINS, InnoMuxConfig, icc_counts
from .ctrl import Ctrl
from .detection import Detection
from .dimmer import Dimmer
from .lighting import DeepLighting, PlainLighting
from .modes import Modes
from .readers import Readers
from .recovery import Recovery
from .strings import StringMonitor
from .supply import Supply

BP_RESETS_BELOW_MV = 4400  # IM-19
SHORT_WITHIN_VOLTS = 3  # IM-23

#: The core's ports that ``Supply`` has under the same name.
_SUPPLY_PORTS = ("fb1", "fb2", "fb3", "ack", "sr", "fwc", "req", "req_n", "gdr1", "gdr2")


_PORTS = {
    "ack": In(1),
    "sr": In(1),
    "fwc": In(1),
    "pwm": In(1),
    "led_en": In(1),
    "fb1": In(12),
    "fb2": In(12),
    "fb3": In(12),
    "bp": In(13),
    "adim": In(13),
    "plim1": In(12),
    "plim2": In(12),
    "temperature": In(12),
    "icc": In(12).array(PINS),
    "icc_lit": In(PINS),
    "req_n": Out(4, init=0b1111),
    "gdr1": Out(1),
    "gdr2": Out(1),
    "lv_shunt": Out(1),
    "hv_shunt": Out(1),
    "led1": Out(1),
    "led2": Out(1),
    "led3": Out(1),
    "led4": Out(1),
    "iset": Out(1),
    "probe": Out(1),
    "req": Out(3),
    "state": Out(State),
    "fault": Out(Fault),
    "ctrl": Out(11),
    "strings": Out(STRINGS.size),
    "tied": Out(PINS),
    "limits": Out(6),
    "dimming": Out(2),
}


class InnoMuxCore(wiring.Component):
    """The controller without its ADCs and input filters. Every input is synchronous to the clock.

    It also has the ports of ``config.extras``. Those from ``req`` on are status, and need no pin.

    Members:
        ack (In): the InnoSwitch acknowledges a request.
        sr (In): the secondary is conducting.
        fwc (In): the primary switch is on.
        pwm (In): the PWM dimming pin.
        led_en (In): the LED enable pin.
        fb1, fb2, fb3 (In, mV): the feedback pins of CV1, CV2 and VLED.
        bp (In, mV): the controller's supply.
        adim (In, mV): the analog dimming pin.
        plim1, plim2 (In, mV): the pins that set the power limits.
        temperature (In, mV): the sensor, 500 mV + 10 mV/°C.
        icc (In, 32 mV): the voltage across each current sink.
        icc_lit (In, strobe for each pin): that ``icc`` is new, and was sampled with its sink on.
        req_n (Out): the taps of the REQ ladder, active low.
        gdr1, gdr2 (Out): the gates of the selection FETs of CV1 and CV2.
        lv_shunt, hv_shunt (Out): turn on the shunts of CV1 and VLED.
        led1, led2, led3, led4 (Out): turn on the current sinks.
        iset (Out): its duty sets the sinks' current, 256 mA at 100 %.
        probe (Out): turns on the current sources into both PLIM pins and ADIM.
        req (Out, ``Req``): the level on REQ.
        state (Out, ``State``): the operating mode.
        fault (Out, ``Fault``): the cause of a restart or latch-off.
        ctrl (Out, mV): the CTRL voltage.
        strings (Out): a 3-bit ``StringStatus`` for each ICC pin.
        tied (Out): a bit for each ICC pin that is tied to the one before.
        limits (Out): a 2-bit index of the power limit for each ``Output``.
        dimming (Out, ``Dimming``): the mode that ADIM selected.
    """

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__(_PORTS | config.extras.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self._config
        m.submodules.lockout = lockout = Hysteresis(
            width=len(self.bp), rising=BP_RESETS_BELOW_MV, falling=BP_RESETS_BELOW_MV
        )
        m.submodules.modes = modes = Modes(config)
        m.submodules.readers = readers = Readers(config)
        m.submodules.supply = supply = Supply(config)
        m.submodules.ctrl = ctrl = Ctrl(config)
        m.submodules.detection = detection = Detection(config)
        m.submodules.monitor = monitor = StringMonitor(config)
        m.submodules.recovery = recovery = Recovery()
        m.submodules.dimmer = dimmer = Dimmer(config)
        m.submodules.lighting = lighting = (
            DeepLighting(config) if config.extras.dims else PlainLighting()
        )
        expose(m, self, lighting, config.extras.dimming_ports)
        m.submodules.dac = dac = SigmaDelta(width=len(dimmer.current))
        m.submodules.vled = vled = Scaler(width=12, gain=exact(config.fb3_ratio) / ICC_STEP_MV)

        fwc_prev = Signal()
        fwc_rise = Signal()
        outputs_on = Signal()
        m.d.sync += [
            fwc_prev.eq(self.fwc),
            fwc_rise.eq(self.fwc & ~fwc_prev),
            outputs_on.eq(supply.in_control & (modes.starting | modes.running)),
            modes.regulated.eq(outputs_on & ctrl.at_max & supply.cv_regulated & detection.done),
        ]
        any_shorted = detection.shorted[: config.strings].any()
        string_short = config.high_voltage & detection.done & any_shorted  # IM-21
        m.d.comb += modes.alarm.eq(Mux(string_short, Fault.STRING_SHORT, supply.alarm))
        m.d.comb += [
            lockout.level.eq(self.bp),
            modes.powered.eq(lockout.above),
            modes.temperature.eq(self.temperature),
            modes.fwc_rise.eq(fwc_rise),
            readers.powered.eq(lockout.above),
            readers.plim1.eq(self.plim1),
            readers.plim2.eq(self.plim2),
            readers.adim.eq(self.adim),
            Cat(supply.limits).eq(Cat(readers.limits)),
            recovery.powered.eq(lockout.above),
            recovery.fault.eq(modes.fault),
            recovery.starting.eq(modes.starting),
            recovery.grounded.eq(detection.done & ~detection.connected[: config.strings].all()),
            supply.hold_floor.eq(recovery.hold_floor),
            ctrl.load_floor.eq(recovery.hold_floor & modes.running),
            supply.ctrl.eq(ctrl.ctrl),
            supply.fwc_rise.eq(fwc_rise),
            self.lv_shunt.eq(supply.lv_shunt & lockout.above),
            self.hv_shunt.eq(supply.hv_shunt & lockout.above),
        ]
        for name in ("live", "starting", "running", "cooling", "latched", "resume"):
            m.d.comb += getattr(supply, name).eq(getattr(modes, name))
        expose(m, self, supply, _SUPPLY_PORTS)

        # While VLED is only a few volts, a shorted string looks like any other.
        short_above = Signal(12)
        margin = icc_counts(SHORT_WITHIN_VOLTS)
        m.d.sync += short_above.eq(Mux(vled.o > 2 * margin, vled.o - margin, 4095))
        lit = dimmer.gates & monitor.working
        m.d.sync += ctrl.conducting.eq(lit.any() & monitor.lowest_valid)  # IM-22, IM-31
        m.d.comb += [
            vled.i.eq(self.fb3),
            ctrl.en.eq(outputs_on),
            ctrl.ramping.eq(modes.starting),
            ctrl.lowest.eq(monitor.lowest),
            ctrl.led_pulse.eq(supply.led_pulse),
            detection.en.eq(outputs_on),
            monitor.detected.eq(detection.done),
            monitor.shorted.eq(detection.shorted),
            monitor.running.eq(modes.running),
            monitor.icc_lit.eq(self.icc_lit),
            # VLED must have followed CTRL, or a lost bus would look like open strings.
            monitor.vled_at_max.eq(ctrl.at_max & supply.led_regulated),
            lighting.i.mode.eq(readers.dimming),
            lighting.i.pwm.eq(self.pwm),
            lighting.i.current.eq(dimmer.current),
            lighting.running.eq(modes.running),
            dimmer.mode.eq(lighting.o.mode),
            dimmer.running.eq(modes.running),
            dimmer.pwm.eq(lighting.o.pwm),
            dimmer.led_en.eq(self.led_en),
            dimmer.adim.eq(self.adim),
            dimmer.tied.eq(detection.tied),
            dac.level.eq(lighting.o.current),
        ]
        for block in (detection, monitor):
            m.d.comb += [Cat(block.icc).eq(Cat(self.icc)), block.short_above.eq(short_above)]
        m.d.comb += [block.connected.eq(detection.connected) for block in (monitor, dimmer)]

        if config.strings == 1:  # IM-01: sinks that are tied to the first one follow it
            lit = Mux(lit[0], detection.tied | 1, 0)
        m.d.comb += [
            Cat(self.led1, self.led2, self.led3, self.led4).eq(lit | detection.sinks),
            self.iset.eq(dac.o),
            self.probe.eq(readers.probe | dimmer.filter_source),
            self.state.eq(modes.state),
            self.fault.eq(modes.fault),
            self.ctrl.eq(ctrl.ctrl),
            self.strings.eq(Cat(monitor.status)),
            self.tied.eq(detection.tied),
            self.limits.eq(Cat(readers.limits)),
            self.dimming.eq(readers.dimming),
        ]

        if config.extras.host:
            m.submodules.link = link = HostLink(
                config.extras, config.clock_hz, chip=config.chip, channels=INNOMUX_CHANNELS
            )
            expose(m, self, link, HOST_PORTS)
            wiring.connect(m, link.control, lighting.host)
            m.d.comb += [
                link.state.eq(modes.state),
                link.fault.eq(modes.fault),
                link.sensed.v_cv1.eq(self.fb1),
                link.sensed.v_cv2.eq(self.fb2 if config.has_cv2 else 0),
                link.sensed.v_led.eq(self.fb3),
                link.sensed.headroom.eq(monitor.lowest),
                link.sensed.temperature.eq(self.temperature),
                link.sensed.strings.eq(self.strings),
            ]
        return m
