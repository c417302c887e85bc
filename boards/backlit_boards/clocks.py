"""Where a board's clock comes from, and which clocks it can make."""

from dataclasses import dataclass

from .pll import CLOCK_RANGE_HZ, INPUT_RANGE_HZ, nearest_pll

#: All measurements and the sign-off use this clock.
USUAL_CLOCK_HZ = 48_000_000

#: The UltraPlus's HFOSC, from table 4.11 of Lattice's data sheet FPGA-DS-02008: its frequency, and
#: its ± tolerance for a junction at 0 to 85 °C and at -40 to 100 °C.
RC_HZ, RC_ERROR, RC_WIDE_ERROR = 48_000_000, 0.10, 0.20


def megahertz(hertz: int) -> str:
    """With every digit, so that it can be typed back in. Three decimals would be ambiguous."""
    number = f"{hertz / 1e6:.9g}"
    return f"{number}{'0' * (len(number.partition('.')[2]) == 3)} MHz"


@dataclass(frozen=True)
class Oscillator:
    hertz: int
    #: Its package pin, or ``None`` for the FPGA's own RC oscillator.
    pin: str | None
    #: If false, the oscillator clocks the logic directly.
    feeds_pll: bool

    @property
    def error(self) -> float:
        """The ± tolerance. A crystal's is negligible."""
        return 0 if self.pin else RC_ERROR

    def __str__(self) -> str:
        return f"{self.hertz / 1e6:g} MHz" + " RC" * (not self.pin)

    @property
    def problem(self) -> str | None:
        """Why no design can be clocked from it, if that is so."""
        low, high = INPUT_RANGE_HZ if self.feeds_pll else CLOCK_RANGE_HZ
        if low <= self.hertz <= high:
            return None
        needs = f"{low / 1e6:g} to {high / 1e6:g} MHz"
        if self.feeds_pll:
            return f"the PLL needs {needs}, and the oscillator gives {self}"
        return f"it needs a clock of {needs}, and the board has {self} and no PLL"

    def nearest(self, wanted_hz: int) -> int:
        if self.feeds_pll:
            return round(nearest_pll(self.hertz, wanted_hz).output_hz)
        return self.hertz

    def fastest(self, clock_hz: int) -> int:
        """``clock_hz`` at the upper end of the tolerance."""
        return round(clock_hz * (1 + self.error))
