"""The cold-cathode lamp. ``engine/csrc/lamp.h`` steps it; its numbers are here."""

import math
from dataclasses import dataclass

#: The time constant with which the discharge follows the square of the current.
ENVELOPE_TIME = 20e-6

#: The drop is ``run_voltage × (1 + s) / (1 + s × I / run_current)``.
NEGATIVE_SLOPE = 0.08

#: As fractions of the run current: the current just after breakdown, and that at extinction.
BREAKDOWN_CURRENT, EXTINCTION_CURRENT = 0.5, 0.02

#: A dark lamp relights at this multiple of its run voltage for ``WARM_TIME``. After that the
#: voltage it needs climbs to the strike voltage, with the time constant ``COOLING_TIME``.
RELIGHT_RATIO, WARM_TIME, COOLING_TIME = 1.15, 20e-3, 50e-3

#: A bad contact in series with the lamp breaks this long after each time that it has arced over,
#: and takes this peak voltage to arc over again. Both are assumptions; a real arc is erratic.
CONTACT_TIME, GAP_VOLTAGE = 0.5e-3, 700

#: Clocks between updates of the conductance; far shorter than ``ENVELOPE_TIME``.
UPDATE_CLOCKS = 16


@dataclass(frozen=True, kw_only=True)
class Lamp:
    """Voltages and the current are RMS."""

    strike_voltage: float
    run_voltage: float
    run_current: float
    present: bool = True
    #: A lit lamp that is disconnected draws an arc, which decays with this time constant.
    opening_time: float = 0.0
    arcs: bool = False

    def drop(self, amperes: float) -> float:
        """The voltage across the lit lamp at this current."""
        slope = NEGATIVE_SLOPE
        return self.run_voltage * (1 + slope) / (1 + slope * amperes / self.run_current)

    def coefficients(self, clock_hz: float) -> dict[str, float]:
        relight = min(RELIGHT_RATIO * self.run_voltage, self.strike_voltage)
        update = UPDATE_CLOCKS / clock_hz
        zero_current_drop = self.run_voltage * (1 + NEGATIVE_SLOPE)
        return {
            "present": self.present,
            "arc_decay": math.exp(-2 * update / self.opening_time) if self.opening_time else 0,
            "follow": -math.expm1(-1 / (clock_hz * ENVELOPE_TIME)),
            "per_volt": 1 / zero_current_drop,
            "slope": NEGATIVE_SLOPE / self.run_current,
            "breakdown_square": (BREAKDOWN_CURRENT * self.run_current) ** 2,
            "extinction_square": (EXTINCTION_CURRENT * self.run_current) ** 2,
            "contact_updates": self.arcs * CONTACT_TIME / update,
            "strike_peak": math.sqrt(2) * self.strike_voltage + self.arcs * GAP_VOLTAGE,
            "relight_peak": math.sqrt(2) * relight + self.arcs * GAP_VOLTAGE,
            "warm_updates": WARM_TIME / update,
            "cooling": math.exp(-update / COOLING_TIME),
        }


NO_LAMP = Lamp(strike_voltage=1, run_voltage=1, run_current=1, present=False)
