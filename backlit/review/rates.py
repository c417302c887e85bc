"""Checks of a dimming frequency: flicker, audible noise, and a beat with the frame rate."""

from collections.abc import Iterator
from typing import Any

from backlit_hdl.extras.config import FRAME_LOCK_RANGE
from backlit_sim.golden.extras.requirements import FLICKER_HZ
from backlit_sim.stage.drives import Square

from .findings import Change, Finding, Remedy, advice, shown

#: Transformers and ceramic capacitors whine at the dimming frequency, most audibly in this range.
AUDIBLE_HZ = (1e3, 20e3)

#: A slower beat than this shows as bands that drift across the picture.
VISIBLE_BEAT_HZ = 15


def flicker(what: str, hertz: float, remedy: Remedy) -> Iterator[Finding]:
    """``what`` starts the sentence, for example "The bursts repeat"."""
    if hertz < FLICKER_HZ:
        message = (
            f"{what} at {shown(hertz, 'Hz')}. Below {shown(FLICKER_HZ, 'Hz')} the dimmed light "
            f"visibly flickers."
        )
        yield advice("pwm_rate", message, remedy)


def is_audible(hertz: float) -> bool:
    return AUDIBLE_HZ[0] < hertz < AUDIBLE_HZ[1]


def audible(what: str, hertz: float, remedy: Remedy) -> Iterator[Finding]:
    if is_audible(hertz):
        message = (
            f"{what} at {shown(hertz, 'Hz')}, which is audible: the transformer and the ceramic "
            f"capacitors may whine."
        )
        yield advice("audible", message, remedy)


def frame_beat(what: str, hertz: float, sheet: Any, extra_changes: Remedy) -> Iterator[Finding]:
    """``extra_changes`` has what else must change before ``frame_lock`` can time the dimming."""
    frame = sheet.pins.frame
    if not isinstance(frame, Square) or sheet.extras.frame_lock:
        return
    multiple = round(hertz / frame.frequency)
    beat = abs(hertz - multiple * frame.frequency)
    if not 1 <= multiple <= FRAME_LOCK_RANGE[1] or beat >= VISIBLE_BEAT_HZ:
        return
    message = (
        f"{what} at {shown(hertz, 'Hz')}, within {shown(VISIBLE_BEAT_HZ, 'Hz')} of {multiple} "
        f"times the frame rate of {shown(frame.frequency, 'Hz')}. The two beat, so bands of light "
        f"drift across the picture."
    )
    locked = max(multiple, int(-(-FLICKER_HZ // frame.frequency)))
    lock = Change("extras.frame_lock", locked, f"Set extras.frame_lock to {locked}")
    other = shown((locked + 0.5) * frame.frequency, "Hz")
    note = f"{extra_changes.note} Without frame_lock, a frequency of about {other} avoids the beat."
    remedy = Remedy([lock, *extra_changes.changes], extra_changes.other_keys, note.strip())
    yield advice("frame_beat", message, remedy)
