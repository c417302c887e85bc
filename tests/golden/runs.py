"""Closed-loop runs of working gateware, for the golden model to judge again."""

from functools import cache

from backlit.chips.registry import read_design
from backlit.simulation import simulate

from ..designs import EXAMPLES, lx1691, sp5000


def _example(name, duration):
    return read_design(EXAMPLES / name, ["step=[]", "host.brightness=50%", f"duration={duration}"])


DESIGNS = {
    "lx1691": lambda: lx1691(
        duration=0.17,
        pins={"brite_in": 1.08},
        steps=[{"at": 0.14, "pins": {"dim_mode": "low", "brite_in": 1, "brite_out": 1.08}}],
    ),
    "sp5000": lambda: sp5000(duration=0.05, pins={"dimdc": 1.25}),
    "lx1691 with extras": lambda: _example("lx1691-extras.toml", 0.17),
    "sp5000 with extras": lambda: _example("sp5000-extras.toml", 0.13),
}


@cache
def run_of(name):
    """The parts, the extras and the trace."""
    design = DESIGNS[name]()
    expected = design.sheet.golden_parts
    return expected.parts, expected.extras, simulate(design).trace
