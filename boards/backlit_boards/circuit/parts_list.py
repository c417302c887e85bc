"""What to order for a circuit."""

import csv
import io

from . import parts
from .diagram import GROUND, Circuit
from .values import shown

BYPASS_FARADS = 100e-9


def parts_list(circuit: Circuit) -> str:
    """As CSV. The last column says which figures were read in a datasheet; all else is assumed."""
    rows: dict[str, tuple[parts.Part, str, dict[str, None]]] = {}
    supply_pins = set()
    for element, (package, _) in circuit.references.items():
        part = element.part
        value = "" if element.value is None else shown(element.value, part.unit)
        rows.setdefault(part.number, (part, value, {}))[2][package] = None
        supply_pins |= {(package, rail) for rail in element.supplies if rail != GROUND}

    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["references", "quantity", "part", "value", "description", "datasheet"])
    for part, value, packages in sorted(rows.values(), key=lambda row: row[0].letter):
        read = f"read: {part.read}" if part.read else "not opened"
        names = " ".join(packages)
        writer.writerow([names, len(packages), part.number, value, part.description, read])
    bypass, value = parts.capacitor(BYPASS_FARADS), shown(BYPASS_FARADS, "F")
    where = "at each supply pin"
    writer.writerow(
        [where, len(supply_pins), bypass.number, value, bypass.description, "not opened"]
    )
    return stream.getvalue()
