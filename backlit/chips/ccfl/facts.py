"""What ``info`` says of every lamp inverter."""

from ...results.run import Fact
from .tables import FORM_FACTOR, CcflSheet


def current_facts(sheet: CcflSheet, sense_volts: float) -> list[Fact]:
    """For the mean that the loop holds at the sense pin."""
    if not sheet.stage:
        return []
    sensed = FORM_FACTOR * sense_volts / sheet.stage.sense_resistance
    sharing = sheet.stage.sharing(sheet.arrangement)
    each = Fact("Lamp current, mean ÷ 0.9", "A", sensed / sharing)
    return [each, *[Fact(f"All {sharing} lamps together", "A", sensed)] * (sharing > 1)]
