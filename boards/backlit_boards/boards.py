"""The supported boards, and where each family's signals sit on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from amaranth_boards.icebreaker import ICEBreakerPlatform


@dataclass(frozen=True)
class Board:
    """An iCE40 board. Package pins come from its amaranth-boards platform.

    ``headers`` names the platform's connectors as the silkscreen does. ``wiring`` gives, for
    each family, the header and header pin of every port bit.
    """

    name: str
    platform: Any
    nextpnr_device: str
    headers: Mapping[str, tuple[str, int]]
    wiring: Mapping[str, Mapping[str, tuple[str, int]]]

    @property
    def speed_family(self) -> str:
        """As yosys names it."""
        return "u" if self.nextpnr_device.startswith("up") else "hx"

    @property
    def oscillator_hz(self) -> int:
        return round(self._resource(self.platform.default_clk).clock.frequency)

    def package_pins(self, family: str) -> dict[str, str]:
        """The package pin of each port bit, the board's own oscillator and LEDs included."""
        connectors = {(each.name, each.number): each.mapping for each in self.platform.connectors}
        own = {
            "oscillator": self.platform.default_clk,
            "led_run_n": "led_g",
            "led_fault_n": "led_r",
        }
        pins = {port: self._resource(name).ios[0].names[0] for port, name in own.items()}
        for port, (header, pin) in self.wiring[family].items():
            pins[port] = connectors[self.headers[header]][str(pin)]
        return pins

    def _resource(self, name: str) -> Any:
        return next(each for each in self.platform.resources if each.name == name)


def _on(header: str, ports: str) -> dict[str, tuple[str, int]]:
    """Ports on a PMOD's signal pins in order, the top row first."""
    return {
        port: (header, pin)
        for port, pin in zip(ports.split(), (1, 2, 3, 4, 7, 8, 9, 10), strict=True)
    }


# The top row is in the order of an SPI PMOD.
_ADC_AND_STATE = {
    "adc_cs_n": ("PMOD1B", 1),
    "adc_din": ("PMOD1B", 2),
    "adc_dout": ("PMOD1B", 3),
    "adc_sclk": ("PMOD1B", 4),
    "state[0]": ("PMOD1B", 7),
    "state[1]": ("PMOD1B", 8),
    "state[2]": ("PMOD1B", 9),
}

ICEBREAKER = Board(
    name="icebreaker",
    platform=ICEBreakerPlatform,
    nextpnr_device="up5k",
    headers={"PMOD1A": ("pmod", 0), "PMOD1B": ("pmod", 1), "PMOD2": ("pmod", 2)},
    wiring={
        "lx1691": {
            "a_out": ("PMOD1A", 1),
            "b_out": ("PMOD1A", 2),
            "enable": ("PMOD1A", 3),
            "dd_clk": ("PMOD1A", 4),
            "ov_trip": ("PMOD1A", 7),
            "oc_trip": ("PMOD1A", 8),
            "i_strike": ("PMOD1A", 9),
            "i_run": ("PMOD1A", 10),
            **_ADC_AND_STATE,
            # These three drive LEDs, not buttons, while the break-off section is attached.
            "fault[0]": ("PMOD2", 1),
            "fault[1]": ("PMOD2", 2),
            "fault[2]": ("PMOD2", 3),
        },
        "sp5000": {
            "nout1": ("PMOD1A", 1),
            "nout2": ("PMOD1A", 2),
            "pout1": ("PMOD1A", 3),
            "pout2": ("PMOD1A", 4),
            "ea": ("PMOD1A", 7),
            "olp_above": ("PMOD1A", 8),
            "clamp_trip": ("PMOD1A", 9),
            "pwmout": ("PMOD1A", 10),
            **_ADC_AND_STATE,
            "load": ("PMOD1B", 10),
            "fault": ("PMOD2", 1),
        },
        # Every PMOD pin is taken, so the break-off section must come off.
        "innomux": {
            **_on("PMOD1A", "req_n[0] req_n[1] req_n[2] req_n[3] ack sr fwc probe"),
            **_on("PMOD1B", "adc_cs_n adc_din adc_dout[0] adc_sclk adc_dout[1] pwm led_en iset"),
            **_on("PMOD2", "led1 led2 led3 led4 gdr1 gdr2 lv_shunt hv_shunt"),
        },
    },
)

BOARDS = {board.name: board for board in (ICEBREAKER,)}
