"""The iCE40 devices, and the special-purpose pins of each package."""

import tomllib
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cache
from importlib import resources

#: As nextpnr counts them. A 4K is the die of an 8K, and the open tools use all of it.
_LOGIC_CELLS = {"1K": 1280, "4K": 7680, "8K": 7680, "5K": 5280}

DEVICES = tuple(f"iCE40{each}" for each in ("LP1K", "HX1K", "LP4K", "HX4K", "LP8K", "HX8K", "UP5K"))


@dataclass(frozen=True)
class Fpga:
    """``packages.toml`` explains the groups of pins."""

    device: str
    package: str
    pins: Set[str]
    configuration: Sequence[str]
    pll_pads: Sequence[str]
    led_drivers: Sequence[str]

    @property
    def logic_cells(self) -> int:
        return _LOGIC_CELLS[self.device[-2:]]

    @property
    def series(self) -> str:
        """``LP``, ``HX`` or ``UP``."""
        return self.device[-4:-2]


@cache
def _packages() -> dict[str, dict[str, dict[str, str]]]:
    return tomllib.loads((resources.files(__package__) / "packages.toml").read_text("utf-8"))


def packages_of(device: str) -> list[str]:
    return list(_packages()[device[-2:]])


def fpga_of(device: str, package: str) -> Fpga:
    found = _packages()[device[-2:]][package]
    groups = (found.get(key, "").split() for key in ("configuration", "pll_pads", "led_drivers"))
    return Fpga(device, package, frozenset(found["pins"].split()), *groups)
