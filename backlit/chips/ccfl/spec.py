"""The rules that every CCFL design file keeps."""

from abc import abstractmethod

from backlit_sim.notation import si

from ...design.fields import KeyProblem
from ...design.lamps import LAMP_TABLES
from ...design.model import Spec
from .chip import CcflSheetT


class CcflSpec(Spec[CcflSheetT]):
    stepped = ("pins", "stage", *LAMP_TABLES, "host")
    tolerances = {
        "stage.supply": "10 %",
        "stage.leakage": "30 %",
        "stage.c_parallel": "20 %",
        "stage.c_ballast": "5 %",
        "stage.c_series": "10 %",
        "stage.r_isns": "1 %",
        "stage.r_ocsns": "1 %",
        "stage.ov_divider": "10 %",
        "stage.c_ov_top": "10 %",
        "stage.c_ov_bottom": "5 %",
        "lamps.strike_voltage": ["0 %", "+33 %"],  # cold
        "lamps.run_voltage": ["-5 %", "+15 %"],  # worn
    }

    @abstractmethod
    def lamp_frequency(self, sheet: CcflSheetT) -> float: ...

    @abstractmethod
    def retuned(self, sheet: CcflSheetT, share: float) -> str:
        """The ``--set`` that multiplies the lamp frequency by ``share``."""

    def off_clock(self, sheet: CcflSheetT, error: float) -> list[str]:
        hertz = self.lamp_frequency(sheet)
        low, high = (hertz * share for share in (1 - error, 1 + error))
        text = (
            f"So the lamp's {si(hertz, 'Hz', 3)} may be anywhere from {si(low, 'Hz', 3)} to "
            f"{si(high, 'Hz', 3)}."
        )
        if sheet.stage:
            slow, fast = (self.retuned(sheet, share) for share in (1 - error, 1 + error))
            text += (
                f" The unlit tank resonates at "
                f"{si(sheet.stage.resonance(sheet.arrangement), 'Hz', 3)}. Simulate both ends, "
                f"with --set {slow} and with --set {fast}."
            )
        return [text]

    def vet_step(self, first: CcflSheetT, later: CcflSheetT) -> None:
        if first.stage and later.stage and later.stage.wiring is not first.stage.wiring:
            key = "lamp_wiring" if later.stage.lamp_wiring else "c_ballast"
            raise KeyProblem(f"stage.{key}", "the lamps' wiring is fixed for the run")
        for (table, lamp), (_, then) in zip(first.kinds, later.kinds, strict=True):
            if then.count != lamp.count:
                cause = "is fixed for the run; give a lamp that changes a [[lamp]] of its own"
                raise KeyProblem(f"{table}.count", cause)
        if first.stage and later.arrangement != first.arrangement:
            raise KeyProblem("stage.transformers", "is fixed for the run")

    def warnings(self, sheet: CcflSheetT) -> list[str]:
        if sheet.lamp and not sheet.stage:
            return ["There is no [stage], so the chip is on the bench and [lamp] is not used."]
        return []
