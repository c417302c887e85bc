"""Simulates the top that ``--virtual`` builds."""

from collections.abc import Callable, Generator
from typing import Any

from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Chunk, Engine
from backlit_sim.golden.verdict import Verdict
from backlit_sim.virtual.plant import virtual_scenario

from ..chips.virtual import virtual_parts
from ..design.model import Design


class VirtualEngine:
    """Takes the design's usual scenario, so that the same golden model and review judge the run."""

    def __init__(
        self, design: Design[Any], scenario: Scenario, on_compile: Callable[[], None]
    ) -> None:
        top, self._rig = virtual_parts(design)
        self._engine = Engine(
            top,
            virtual_scenario(scenario, self._rig),
            identity=repr((design.sheet.config, self._rig.structure)),
            on_compile=on_compile,
        )
        self.layout = self._engine.layout

    def run(self, scenario: Scenario) -> Generator[Chunk, None, None]:
        return self._engine.run(virtual_scenario(scenario, self._rig))


def judge_overflow(recording: Recording, verdict: Verdict) -> None:
    what = "No number in the virtual stage overflows"
    verdict.none_of("virtual", what, recording.logic()["overflowed"].rises, 1, "run")
