"""The review of a lamp's design."""

from ....design.model import Design
from ....results.run import Simulation
from ....review.reviewer import Reviewer
from ..chip import CcflChip, CcflSheetT
from .paper import CcflPaper
from .watch import CcflWatch


class CcflReviewer(Reviewer[CcflSheetT]):
    def __init__(self, chip: CcflChip[CcflSheetT]) -> None:
        self._chip = chip

    def paper(self, design: Design[CcflSheetT]) -> CcflPaper:
        return CcflPaper(self._chip, design)

    def watch(self, simulation: Simulation) -> CcflWatch:
        return CcflWatch(self._chip, simulation)
