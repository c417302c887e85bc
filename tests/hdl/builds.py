"""Each family's pin-level top with every extra on, as mutation and coverage take it."""

from contextlib import suppress
from functools import cache

from backlit_hdl.extras import CcflExtras, Extras
from backlit_hdl.innomux import InnoMuxConfig, InnoMuxTop
from backlit_hdl.lx1691 import LX1691Config, LX1691Top
from backlit_hdl.sp5000 import SP5000Config, SP5000Top

from .innomux import rig as innomux
from .lx1691 import stimulus as lx1691
from .sp5000 import stimulus as sp5000

#: The times are among the shortest that a design may ask for, which keeps the benches short.
DIMMING = {"curve": "perceptual", "fade": 0.01, "output_rate": 1000, "frame_lock": 3}
STARTS = {"strike_timeout": 0.02, "retries": 2, "cool_down": 0.1, "lamp_check": "driven"}
DRIVE = {"soft_burst": True, "spread": 0.03, "supply_sense": True}

#: A build has one source of brightness. The LX1691 takes its own pins, so that both kinds are seen.
EXTRAS = {
    "lx1691": {"host": True, "brightness": "dc", **DIMMING, **STARTS, **DRIVE},
    "sp5000": {"host": True, "brightness": "pwm", **DIMMING, **STARTS, **DRIVE},
    "innomux": {"host": True, "brightness": "pwm", **DIMMING},
}
FAMILIES, LAMPS = tuple(EXTRAS), ("lx1691", "sp5000")

SCALES = (0.0055, 0.0034, 0.008)


def config(family):
    extras = (Extras if family == "innomux" else CcflExtras)(**EXTRAS[family], scales=SCALES)
    if family == "lx1691":
        return LX1691Config(**lx1691.FAST, extras=extras)
    if family == "sp5000":
        return SP5000Config(**sp5000.PARTS, extras=extras)
    return InnoMuxConfig(chip="IMX112", **innomux.PARTS, extras=extras)


def top(family):
    tops = {"lx1691": LX1691Top, "sp5000": SP5000Top, "innomux": InnoMuxTop}
    return tops[family](config(family))


@cache
def _elaborated(place):
    return block_at(place).elaborate(None)


def block_at(place):
    """With the very parameters that its top gives it. A place is like ``sp5000.core.bridge``."""
    parent, _, name = place.rpartition(".")
    return _elaborated(parent).submodules[name] if parent else top(name)


def has_part(place, name):
    with suppress(AttributeError):
        return bool(block_at(f"{place}.{name}"))
    return False


def built_into(family, path):
    return block_at(f"{family}.core.{path}")


def in_each(path, families=FAMILIES):
    return [f"{family}.{path}" for family in families]
