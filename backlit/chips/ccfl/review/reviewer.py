"""The review of a lamp's design."""

from ....design.model import Design
from ....results.run import Simulation
from ....review.reviewer import Reviewer
from ..sheet import CcflSheet
from .run import CcflRunReview
from .static import CcflStaticReview


class CcflReviewer(Reviewer[CcflSheet]):
    def static(self, design: Design[CcflSheet]) -> CcflStaticReview:
        return CcflStaticReview(design)

    def of_run(self, simulation: Simulation) -> CcflRunReview:
        return CcflRunReview(simulation)
