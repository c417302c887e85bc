"""The review of a lamp's design."""

from ....design.model import Design
from ....results.run import Simulation
from ....review.reviewer import Reviewer
from ..chip import CcflChip, CcflSheetT
from .run import CcflRunReview
from .static import CcflStaticReview


class CcflReviewer(Reviewer[CcflSheetT]):
    def __init__(self, chip: CcflChip[CcflSheetT]) -> None:
        self._chip = chip

    def static(self, design: Design[CcflSheetT]) -> CcflStaticReview:
        return CcflStaticReview(self._chip, design)

    def of_run(self, simulation: Simulation) -> CcflRunReview:
        return CcflRunReview(self._chip, simulation)
