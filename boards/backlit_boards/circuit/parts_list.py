"""A circuit's bill of materials."""

import csv
import io

from .circuit import Circuit
from .diagram import Element
from .values import shown


def value_of(element: Element) -> str:
    part = element.part
    return part.name if element.value is None else shown(element.value, part.unit)


def parts_list(circuit: Circuit) -> str:
    """As CSV. ``datasheet`` says which figures were read there; all else is assumed."""
    rows: dict[str, list[Element]] = {}
    for first, *_ in circuit.packages.values():
        if first.part.number:
            rows.setdefault(first.part.number, []).append(first)

    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    heads = ["references", "quantity", "part", "value", "description", "datasheet"]
    writer.writerow([*heads, "pin numbers", "footprint"])
    for same in sorted(rows.values(), key=lambda same: same[0].part.letter):
        part, names = same[0].part, " ".join(each.package for each in same)
        value = "" if same[0].value is None else value_of(same[0])
        read = f"read: {part.read}" if part.read else "not opened"
        row = [names, len(same), part.number, value, part.description, read]
        writer.writerow([*row, part.pinout, part.footprint])
    return stream.getvalue()
