"""``backlit sim --serve``: connects the simulated gateware's serial port to a client."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from backlit_sim.engine.stepping import Chunk
from backlit_sim.stage.serial_line import SerialLine, SerialReceiver

from ..chips.extras.scenario import FIRST_MESSAGE, host_messages
from ..chips.registry import family_of
from ..design.model import Design
from ..simulation import Reporter, runner_for
from .endpoints import Endpoint
from .framing import Frames

#: In simulated seconds, which is several weeks of wall-clock time.
ENDLESS = 1e6


class _Line:
    """Shares the wire between a client and the design's own messages, which go first."""

    def __init__(self, design: Design[Any], endpoint: Endpoint) -> None:
        self._clock_hz, self._endpoint = design.sheet.clock_hz, endpoint
        self.wire, self._receiver = SerialLine(self._clock_hz), SerialReceiver(self._clock_hz)
        self._own, self._frames = deque(host_messages(design)), Frames()
        self._last_edge = 0
        self._client_awaits_answer = False

    def exchange(self, chunk: Chunk) -> None:
        now, (ticks, levels) = chunk.end, chunk.changes["uart_tx"]
        self._frames.receive(self._endpoint.read())
        answer = self._receiver.receive(ticks, levels, now)
        # If another frame has come since, this would be taken for the answer to that.
        if answer and self._client_awaits_answer and not self._frames:
            self._endpoint.write(answer)

        # The gateware does not receive while it transmits, and needs silence between frames.
        self._last_edge = int(ticks.max(initial=self._last_edge))
        if now <= max(self.wire.free_at, self._last_edge) + FIRST_MESSAGE * self._clock_hz:
            return
        is_own = bool(self._own) and self._own[0][0] * self._clock_hz <= now
        if frame := self._own.popleft()[1] if is_own else self._frames.take():
            self.wire.send(frame, now)
            self._client_awaits_answer = not is_own


def serve(
    design: Design[Any],
    endpoint: Endpoint,
    *,
    report: Reporter,
    on_ready: Callable[[], None],
    on_state: Callable[[float, str, str | None], None],
) -> None:
    """Plays the design's steps, then runs on with the last settings until an exception."""
    family, line = family_of(design), _Line(design, endpoint)
    scenario = family.model.scenario(design)
    settings = [
        replace(each, pins={**each.pins, "uart_rx": line.wire}) for each in scenario.settings
    ]
    scenario = replace(scenario, settings=settings, duration=ENDLESS)
    engine = runner_for(design, scenario, report)
    on_ready()
    for chunk in engine.run(scenario):
        line.exchange(chunk)
        faults = dict(zip(*(each.tolist() for each in chunk.changes["fault"]), strict=True))
        for tick, code in zip(*(each.tolist() for each in chunk.changes["state"]), strict=True):
            fault = family.fault_names[faults.get(tick, 0)]
            on_state(tick / scenario.clock_hz, family.state_names[code], fault)
