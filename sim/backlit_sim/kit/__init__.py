"""Backlit's checker and stimulus, for cocotb benches. See docs/cocotb.md.

``lamp`` serves any lamp chip. Each family also has a module: ``lx1691``, ``sp5000``, ``innomux``.
"""

from ..golden.extras.requirements import Extras
from .adc import Adc128s102
from .bench import Bench
from .simulators import run_bench

__all__ = ["Adc128s102", "Bench", "Extras", "run_bench"]
