"""Backlit for scripts and notebooks. The commands use it too; docs/python.md describes it."""

from backlit_boards.toolchain import BuildError
from backlit_sim.engine.tools import ToolError

from ..design.model import Design
from ..errors import InputError
from ..review.findings import Finding, Review
from ..simulation.waveforms import Window
from ..sweeps.sweep import Sweep, Trial
from .building import Build, build
from .loading import load
from .simulating import Run, simulate
from .sweeping import sweep
from .verdicts import VerdictError

__all__ = [
    "Build",
    "BuildError",
    "Design",
    "Finding",
    "InputError",
    "Review",
    "Run",
    "Sweep",
    "ToolError",
    "Trial",
    "VerdictError",
    "Window",
    "build",
    "load",
    "simulate",
    "sweep",
]
