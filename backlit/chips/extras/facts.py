"""What ``info`` says of the extras."""

from typing import Any

from backlit_hdl.host.registers import BAUD_RATE

from ...results.run import Fact

_SOURCES = {"pins": "its pins", "host": "the host", "pwm": "the PWM input", "dc": "its DC pin"}


def extras_facts(sheet: Any, min_current: float) -> list[Fact]:
    """``min_current`` is the share of the full current at brightness code 1."""
    extras, clock_hz, facts = sheet.config.extras, sheet.clock_hz, []
    if extras.host:
        facts.append(Fact("Host link", "Bd", BAUD_RATE, clock_hz / round(clock_hz / BAUD_RATE)))
    if extras.dims:
        also = ", or the host" * (extras.host and extras.source != "host")
        rate = extras.output_rate
        facts += [
            Fact("Brightness from", "", _SOURCES[extras.source] + also),
            Fact(
                "Output rate" + " without frames" * bool(extras.frame_lock),
                "Hz",
                rate,
                clock_hz / round(clock_hz / rate),
            ),
            Fact("Full current over that of code 1", "", f"{1 / min_current:.0f} : 1"),
        ]
    if getattr(extras, "retries", 0):
        facts.append(
            Fact(f"Cool-down before each retry, of {extras.retries}", "s", extras.cool_down)
        )
    if getattr(extras, "spread", 0):
        facts.append(Fact("Spread of the lamp period, each way", "%", extras.spread))
    return facts
