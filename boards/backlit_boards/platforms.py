"""Reads a board's clock, LEDs, serial port and shared pins from its Amaranth platform."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from amaranth.build import Subsignal

from .abilities import LOADED_BY_LED, READ_BY_BRIDGE, Limit, driven_by_bridge, shared_with
from .clocks import RC_HZ, Oscillator
from .fpgas import Fpga

#: What Amaranth calls the FPGA's own RC oscillator.
RC_CLOCK = "SB_HFOSC"

#: The run and the fault LED, in the order of preference. A lone LED shows a fault.
_LED_PAIRS = (("led_g0", "led_r0"), ("rgb_led0.g", "rgb_led0.r"), ("led1", "led0"))

_PARTS = {"spi_flash": "the flash", "sram": "the SRAM", "usb": "USB", "clk": "an oscillator"}


class Wire(NamedTuple):
    """One package pin of a resource."""

    #: Like ``led0`` or ``uart0.rx``.
    name: str
    pin: str
    is_active_low: bool
    is_input: bool


def wires(platform: Any) -> Iterator[Wire]:
    for resource in platform.resources:
        for each in resource.ios:
            name, pins = f"{resource.name}{resource.number}", each
            if isinstance(each, Subsignal):
                name, pins = f"{name}.{each.name}", each.ios[0]
            yield from (Wire(name, pin, pins.invert, pins.dir == "i") for pin in pins.names)


def connector(platform: Any, name: str, number: int, shift: int = 0) -> dict[int, str]:
    """The package pin of each connector pin, whose numbers are raised by ``shift``.

    A package pin that is listed twice is left out, because either entry may be the wrong one.
    """
    (pins,) = (e.mapping for e in platform.connectors if (e.name, e.number) == (name, number))
    listed = list(pins.values())
    return {int(key) + shift: pin for key, pin in pins.items() if listed.count(pin) == 1}


def oscillator_of(platform: Any, fpga: Fpga, clock: str) -> Oscillator:
    if clock == RC_CLOCK:
        return Oscillator(RC_HZ, None, feeds_pll=False)
    (found,) = (each for each in platform.resources if each.name == clock)
    return Oscillator(round(found.clock.frequency), found.ios[0].names[0], bool(fpga.pll_pads))


def leds_of(platform: Any, pair: tuple[str, str] | None = None) -> dict[str, Wire]:
    """The run and fault LEDs, by port name."""
    found = {each.name: each for each in wires(platform)}
    pair = pair or next((each for each in _LED_PAIRS if found.keys() & each), ("", ""))
    ports = zip(("led_run", "led_fault"), pair, strict=True)
    return {port: found[name] for port, name in ports if name in found}


def serial_pins_of(platform: Any) -> dict[str, str]:
    ports = {"uart0.rx": "uart_rx", "uart0.tx": "uart_tx"}
    return {ports[each.name]: each.pin for each in wires(platform) if each.name in ports}


def _limit(wire: Wire) -> Limit:
    if wire.name.startswith(("led", "rgb_led")):
        return LOADED_BY_LED
    if wire.name.startswith("uart"):
        return driven_by_bridge("cut it from the bridge") if wire.is_input else READ_BY_BRIDGE
    part = next((text for start, text in _PARTS.items() if wire.name.startswith(start)), None)
    return shared_with(part or f"the board's {wire.name.partition('.')[0].rstrip('0123456789')}")


def limits_of(platform: Any) -> Mapping[str, Limit]:
    """The restriction on each package pin that is wired to a part on the board."""
    limits: dict[str, Limit] = {}
    for each in wires(platform):
        limits[each.pin] = _limit(each).joined(limits.get(each.pin))
    return limits
