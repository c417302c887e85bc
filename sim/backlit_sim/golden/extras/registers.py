"""What the words in the host link's answers must say (XT-04), from the register map."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..signals import Level
from ..trace import Trace

SLOT_TIME = 0.5e-3
CHIPS = ("LX1691", "SP5000", "SP5001", "SP5002", "IMX101", "IMX102", "IMX111", "IMX112")
MAGIC, VERSION, CHIP, SLOT_MICROSECONDS, SET_BRIGHTNESS, COMMAND = 0, 1, 2, 3, 14, 15
STATUS, BRIGHTNESS = 16, 17

#: A live word is fetched a byte before it is sent, and may be a slot old by then.
MOST_AGE = SLOT_TIME + 0.25e-3

#: A reading is right within this many mV, a count behind the widest divider, and may be a scan old.
READING_MV, SCAN_TIME = 4, 0.1e-3

#: A CCFL's supply, and an InnoMux's feedback pins.
SUPPLY_WORD, FEEDBACK_WORDS = 22, {"fb1": 18, "fb2": 19, "fb3": 20}

CCFL_STATES = ("off", "delay", "strike", "run", "fault")


@dataclass(frozen=True, kw_only=True)
class RegisterMap:
    """A chip's codes. ``readings`` has the least and the most volts of each word that is in mV."""

    chip: str
    states: Sequence[str]
    faults: Sequence[str | None]
    readings: Mapping[int, tuple[Level, Level]]
    #: Where those readings saturate.
    most_mv: int

    def wrong(
        self, trace: Trace, held: Level, words: Mapping[int, tuple[float, int]]
    ) -> Iterator[float]:
        """The times of the words that are wrong. ``words`` has when each was sent, and its value.

        ``held`` is 1 while the host has the brightness.
        """
        fixed = {MAGIC: 0xB1C7, VERSION: 1, CHIP: CHIPS.index(self.chip), SLOT_MICROSECONDS: 500}
        fixed |= {SET_BRIGHTNESS: 0, COMMAND: 0}
        for address, (at, word) in words.items():
            since = at - MOST_AGE
            if address in fixed:
                right = word == fixed[address]
            elif address == STATUS:
                right = self._is_status(word, trace, held, since, at)
            elif address == BRIGHTNESS:
                right = word in trace.levels["brightness"].values_between(since, at)
            elif address in self.readings:
                low, high = (
                    1000 * each.values_between(since - SCAN_TIME, at)
                    for each in self.readings[address]
                )
                right = min(low.min(), self.most_mv) - READING_MV <= word <= high.max() + READING_MV
            else:
                continue
            if not right:
                yield at

    def _is_status(self, word: int, trace: Trace, held: Level, since: float, at: float) -> bool:
        modes = {
            (self.states.index(each.state), self.faults.index(each.fault))
            for each in trace.stays
            if each.start <= at and each.end >= since
        }
        dims = trace.logic["dims"] if word >> 11 & 1 else ~trace.logic["dims"]
        return (
            (word & 7, word >> 3 & 7) in modes
            and bool(word >> 9 & 1 and dims.touches(since, at))
            and word >> 12 & 1 in held.values_between(since, at)
        )
