"""The signals that a board's pin cannot safely carry, and why."""

from collections.abc import Set
from dataclasses import dataclass
from enum import Enum


class Role(Enum):
    """What a signal does. Each value completes a message that starts with the signal's name."""

    GATE = "switches a FET"
    ADC_BUS = "drives the ADC"
    GUARD = "protects the stage"
    DIMMING = "sets the brightness"
    INDICATOR = "shows the state"
    LINK_IN = "receives from the host"
    LINK_OUT = "transmits to the host"


@dataclass(frozen=True)
class Limit:
    """A restriction on a pin.

    Attributes:
        refused: the roles that could burn a FET on this pin.
        needs_remedy: the roles that work on it only after the ``remedy``.
    """

    reason: str
    refused: Set[Role]
    needs_remedy: Set[Role] = frozenset()
    remedy: str = ""

    def joined(self, other: "Limit | None") -> "Limit":
        """The combined restriction of a pin that has both."""
        if other is None or self._covers(other):
            return self
        if other._covers(self):
            return other
        return Limit(
            f"{self.reason}, and {other.reason}",
            {*self.refused, *other.refused},
            {*self.needs_remedy, *other.needs_remedy},
            " and ".join(each.remedy for each in (self, other) if each.remedy),
        )

    def _covers(self, other: "Limit") -> bool:
        return other.refused <= self.refused and other.needs_remedy <= {
            *self.refused,
            *self.needs_remedy,
        }


_SAFETY_CRITICAL = frozenset({Role.GATE, Role.ADC_BUS, Role.GUARD})

OPEN_DRAIN = Limit(
    "is an open-drain pin, which cannot drive high",
    refused={Role.GATE, Role.ADC_BUS},
    needs_remedy={Role.INDICATOR, Role.LINK_OUT},
    remedy="give it a pull-up resistor",
)
BARE_LED = Limit("is an open-drain pin with an LED, which may have no resistor", set(Role))
CONFIGURES = Limit("toggles while the FPGA loads its bitstream", set(Role))
TAKEN_BY_PLL = Limit(
    "cannot be an input while the PLL runs", {Role.GUARD, Role.DIMMING, Role.LINK_IN}
)
READ_BY_BRIDGE = Limit("is an input of the USB bridge, which may pull it high", {Role.GATE})
LOADED_BY_LED = Limit("has an LED, which fights the gate's pull resistor", {Role.GATE})


def driven_by_bridge(remedy: str) -> Limit:
    return Limit(
        "is driven high by the USB bridge, even while the FPGA is unconfigured",
        refused=_SAFETY_CRITICAL,
        needs_remedy=set(Role) - _SAFETY_CRITICAL,
        remedy=remedy,
    )


def shared_with(part: str) -> Limit:
    return Limit(
        f"is shared with {part}",
        _SAFETY_CRITICAL,
        set(Role) - _SAFETY_CRITICAL,
        "check that the two do not interfere",
    )
