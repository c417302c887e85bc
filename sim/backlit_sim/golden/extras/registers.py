"""The values that the host link's answers must hold, by the register map (XT-04)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..signals import Level
from ..trace import Trace
from .record import FIRST_WORD, SLOT_TIME, SLOT_WORDS, WRITE_TIME, Record

CHIPS = ("LX1691", "SP5000", "SP5001", "SP5002", "IMX101", "IMX102", "IMX111", "IMX112")
MAGIC, VERSION, CHIP, SLOT_MICROSECONDS, SET_BRIGHTNESS, COMMAND = 0, 1, 2, 3, 14, 15
STATUS, BRIGHTNESS = 16, 17

#: A word is fetched at most this long before it is sent.
FETCH_TIME = 0.25e-3

#: A reading may be off by this many mV, one count behind the largest divider, and be a scan old.
READING_MV, SCAN_TIME = 4, 0.1e-3

ADC_VOLTS = 4.095

#: A CCFL's supply, and an InnoMux's feedback pins.
SUPPLY_WORD, FEEDBACK_WORDS = 22, {"fb1": 18, "fb2": 19, "fb3": 20}

CCFL_STATES = ("off", "delay", "strike", "run", "fault")


@dataclass(frozen=True, kw_only=True)
class RegisterMap:
    """A chip's codes. ``readings`` has the lowest and highest volts of each word that is in mV."""

    chip: str
    states: Sequence[str]
    faults: Sequence[str | None]
    readings: Mapping[int, tuple[Level, Level]]
    #: Where those readings saturate.
    max_mv: int

    def wrong(
        self, trace: Trace, held: Level, record: Record, words: Mapping[int, tuple[float, int]]
    ) -> Iterator[float]:
        """The times of the words that are wrong. ``words`` has when each was sent, and its value.

        ``held`` is 1 while the host sets the brightness.
        """
        fixed = {MAGIC: 0xB1C7, VERSION: 1, CHIP: CHIPS.index(self.chip), SLOT_MICROSECONDS: 500}
        fixed |= {SET_BRIGHTNESS: 0, COMMAND: 0}
        slots = _Slots(self, trace, held, record)
        for address, (at, word) in words.items():
            if address in fixed:
                right = word == fixed[address]
            elif address >= FIRST_WORD:
                right = slots.is_recorded(address, word, at)
            else:
                right = slots.is_correct(address, word, at - FETCH_TIME - SLOT_TIME, at)
            if not right:
                yield at


@dataclass(frozen=True)
class _Slots:
    registers: RegisterMap
    trace: Trace
    held: Level
    record: Record

    def is_recorded(self, address: int, word: int, sent: float) -> bool:
        slot, place = divmod(address - FIRST_WORD, SLOT_WORDS)
        for written in self.record.contents(slot, sent - FETCH_TIME, sent):
            if written is None:
                right = word == 0
            else:
                at, lap = written
                right = self.is_correct(STATUS + place, word, at - WRITE_TIME, at + WRITE_TIME)
                right &= place > 0 or word >> 10 & 1 == lap
            if right:
                return True
        return False

    def is_correct(self, address: int, word: int, since: float, at: float) -> bool:
        """Whether a word of the live slot was correct at some time from ``since`` to ``at``."""
        registers = self.registers
        if address == STATUS:
            return self._is_status(word, since, at)
        if address == BRIGHTNESS:
            return word in self.trace.levels["brightness"].values_between(since, at)
        if address not in registers.readings:
            return True
        low, high = (
            1000 * each.values_between(since - SCAN_TIME, at)
            for each in registers.readings[address]
        )
        lowest = min(low.min(), registers.max_mv)
        error = READING_MV + self.trace.board.error * registers.max_mv / ADC_VOLTS
        return bool(lowest - error <= word <= high.max() + error)

    def _is_status(self, word: int, since: float, at: float) -> bool:
        registers, logic = self.registers, self.trace.logic
        modes = {
            (registers.states.index(each.state), registers.faults.index(each.fault))
            for each in self.trace.stays
            if each.start <= at and each.end >= since
        }
        dims = logic["dims"] if word >> 11 & 1 else ~logic["dims"]
        return (
            (word & 7, word >> 3 & 7) in modes
            and word >> 6 & 7 in self.record.cause.values_between(since, at)
            and bool(word >> 9 & 1 and dims.touches(since, at))
            and word >> 12 & 1 in self.held.values_between(since, at)
        )
