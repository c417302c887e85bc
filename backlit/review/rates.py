"""What the rate of a dimming signal does to the eye and the ear."""

from collections.abc import Iterator
from typing import Any

from backlit_hdl.extras.config import FRAME_LOCK_RANGE
from backlit_sim.golden.extras.requirements import FLICKER_HZ
from backlit_sim.stage.drives import Square

from .findings import Change, Finding, Remedy, advice, shown

#: Transformers and ceramic capacitors sing at the dimming rate. The ear hears these rates best.
AUDIBLE_HZ = (1e3, 20e3)

#: A beat that is slower than this shows as bands that drift over the picture.
VISIBLE_BEAT_HZ = 15


def flicker(what: str, hertz: float, remedy: Remedy) -> Iterator[Finding]:
    """``what`` begins the sentence, like "The bursts come"."""
    if hertz < FLICKER_HZ:
        happened = (
            f"{what} at {shown(hertz, 'Hz')}. Under {shown(FLICKER_HZ, 'Hz')} the dimmed light "
            f"visibly flickers."
        )
        yield advice("pwm_rate", happened, remedy)


def is_audible(hertz: float) -> bool:
    return AUDIBLE_HZ[0] < hertz < AUDIBLE_HZ[1]


def audible(what: str, hertz: float, remedy: Remedy) -> Iterator[Finding]:
    if is_audible(hertz):
        happened = (
            f"{what} at {shown(hertz, 'Hz')}, which is audible: the transformer and the ceramic "
            f"capacitors may whine."
        )
        yield advice("audible", happened, remedy)


def frame_beat(what: str, hertz: float, sheet: Any, also: Remedy) -> Iterator[Finding]:
    """``also`` has what else must change for ``frame_lock`` to take over the dimming."""
    frame = sheet.pins.frame
    if not isinstance(frame, Square) or sheet.extras.frame_lock:
        return
    multiple = round(hertz / frame.frequency)
    beat = abs(hertz - multiple * frame.frequency)
    if not 1 <= multiple <= FRAME_LOCK_RANGE[1] or beat >= VISIBLE_BEAT_HZ:
        return
    happened = (
        f"{what} at {shown(hertz, 'Hz')}, which is {shown(beat, 'Hz')} from {multiple} times the "
        f"frame rate of {shown(frame.frequency, 'Hz')}. The two rates beat, and bands of light "
        f"drift over the picture."
    )
    locked = max(multiple, int(-(-FLICKER_HZ // frame.frequency)))
    lock = Change("extras.frame_lock", locked, f"Set extras.frame_lock to {locked}")
    other = shown((locked + 0.5) * frame.frequency, "Hz")
    note = f"{also.note} Without that extra, a rate of about {other} avoids the beat.".strip()
    yield advice("frame_beat", happened, Remedy([lock, *also.changes], also.also, note))
